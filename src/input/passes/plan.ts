// From the roles of the columns and the options, to what a parser is told.

import { Role } from '../../kernel/layout.js';
import type { Needs, ReadPlan } from '../columns/schema.js';
import type { Traits } from '../columns/traits.js';
import type { InputOptions } from '../options.js';
import { firstCategory } from '../parse/categories.js';
import { canonicalLabel } from '../parse/labels.js';
import type { Reader } from './reader.js';

function unlabelledOf({ missingLabel, skipBadRows }: InputOptions, { groupings }: Needs): ReadPlan['unlabelled'] {
  if (missingLabel !== undefined) return groupings ? 'kept' : 'skipped';
  // Under --skip-bad-rows alone, earlier releases drop such a row from every figure, so that stays.
  return groupings && !skipBadRows ? 'kept' : 'bad';
}

export function planOf({ schema, survey, dialect }: Reader, options: InputOptions, needs: Needs): ReadPlan {
  const { roles, dimensions, sparse, categories } = schema;
  const isCode = ({ numeric, position }: Traits): boolean => numeric && roles[position] >= firstCategory(schema);
  const { missingLabel, keepTotals, skipBadRows = false } = options;
  const unlabelled = unlabelledOf(options, needs);
  // People add totals to tables. A vector or a bare array is written by a program.
  const isTable =
    dialect.format !== 'npy' && survey.columns.some(({ vector }, column) => !vector && roles[column] >= 0);
  return {
    roles,
    dimensions: sparse ? 0 : dimensions,
    sparse: sparse ? dimensions : undefined,
    numericLabels: schema.numericLabels,
    missingLabels: [false, true].flatMap((typed) => canonicalLabel(missingLabel, '.', false, typed) ?? []),
    unlabelled,
    skipsBadRows: skipBadRows,
    summed: isTable && !keepTotals && !needs.matrix,
    booleans: schema.booleans,
    categories,
    codes: categories ? survey.columns.filter(isCode).map(({ position }) => position) : undefined,
    weighted: needs.weight !== undefined,
    groupingCount: roles.filter((role) => role === Role.grouping).length,
    wholeWeights: needs.weight?.flag === '--count',
    numbered: skipBadRows || unlabelled === 'skipped',
    withText: needs.text === true || sparse,
    rawText: options.rawText === true,
    rule: dimensions > 0 ? needs.rule : undefined,
    columnsListed: options.columns !== undefined,
  };
}

/** For each option, the formats that it says something about. */
const FORMATS_OF = {
  delimiter: ['csv', 'orange'],
  decimal: ['csv', 'orange', 'xlsx'],
  header: ['csv', 'xlsx'],
  encoding: ['csv', 'orange', 'json', 'jsonl', 'libsvm', 'mtx', 'arff', 'word2vec'],
};

/** A notice for each flag that has no effect on this input. */
export function idleFlags({ dialect: { format = 'csv' }, schema }: Reader, options: InputOptions): string[] {
  const idle = Object.entries(FORMATS_OF)
    .map(([name, formats]) => ({ name, formats, value: options[name as keyof typeof FORMATS_OF] }))
    .filter(({ formats, value }) => value !== undefined && !formats.includes(format))
    .map(({ name, value }) => `--${value === false ? 'no-' : ''}${name} has no effect on the format ${format}`);
  if (options.sparse && !schema.sparse) idle.push('--sparse has no effect, since the coordinates are no vector');
  return idle;
}
