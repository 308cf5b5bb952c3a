// The one place where columns get their roles, for every format.

import { InputError, UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { MAX_SPARSE_COLUMNS } from '../../limits.js';
import { listed, quote } from '../../text.js';
import type { InputOptions } from '../options.js';
import { isBoolean, isMissing, meantAsNumber, readNumber } from '../parse/numbers.js';
import { tooWideError } from '../parse/sparse-cell.js';
import type { Table } from '../parse/table.js';
import { guessCoordinates, looksLikeDistances, namedCoordinates, suspects } from './coordinates.js';
import { describeColumn, findColumn, findColumns } from './find.js';
import { chooseGroupings } from './groupings.js';
import { guessLabel } from './label.js';
import { type Needs, readsLabels, type Schema } from './schema.js';
import { type Traits, traitsOf } from './traits.js';

/** The first rows of an input. */
export interface Survey {
  /** The input's name, for messages. */
  source: string;
  columns: Traits[];
  notice(message: string): void;
}

export const surveyOf = (
  source: string,
  { columns, decimal = '.' }: Pick<Table, 'columns' | 'decimal'>,
  notice: Survey['notice'],
): Survey => ({
  source,
  columns: columns.map((column, position) => traitsOf(column, position, decimal)),
  notice,
});

const describe = ({ name, position, vector }: Traits): string =>
  vector ? quote(vector) : describeColumn(name, position);

/** One line that says what is read. */
function announce({ notice }: Survey, label: Traits | undefined, coordinates: Traits[], passedOver: Traits[]): void {
  const names = (columns: Traits[], name: (column: Traits) => string): string =>
    listed([...new Set(columns.map(name))], 8);
  const brief = (column: Traits): string => (column.name && !column.vector ? quote(column.name) : describe(column));
  const [first, last] = [coordinates[0], coordinates[coordinates.length - 1]];
  const isRun =
    coordinates.length > 2 && !first.name && !first.vector && last.position - first.position === coordinates.length - 1;
  const parts = [
    label && `the label is ${describe(label)}`,
    coordinates.length > 0 &&
      `the coordinates are ${isRun ? `columns ${first.position + 1} to ${last.position + 1}` : names(coordinates, brief)}`,
    passedOver.length > 0 && `not read as coordinates: ${names(passedOver, describe)}`,
    `see ${[label && '--label', coordinates.length > 0 && '--columns'].filter(Boolean).join(' and ')}`,
  ];
  notice(parts.filter(Boolean).join('; '));
}

function schemaOf(
  columns: Traits[],
  label: Traits | undefined,
  coordinates: Traits[],
  roles: Int32Array,
  groupings: Traits[][],
): Schema {
  const labels = label ? [label] : groupings.flat();
  const madeUp = (column: Traits): string =>
    roles[column.position] >= 0
      ? `x${roles[column.position] + 1}`
      : column === label
        ? 'label'
        : `column${column.position + 1}`;
  const isBooleans = ({ numeric, cells }: Traits): boolean => !numeric && cells.some(isBoolean);
  return {
    names: columns.map((column) => column.name ?? madeUp(column)),
    named: columns.some(({ name }) => name !== undefined),
    roles,
    dimensions: coordinates[0]?.sparse ?? coordinates.length,
    sparse: coordinates[0]?.sparse !== undefined,
    firstPoint: coordinates.map(({ cells, values, sparse }) =>
      sparse ? String(cells[0]) : isMissing(cells[0]) ? Number.NaN : (values[0] ?? readNumber(cells[0], '.')),
    ),
    labelColumn: label?.position ?? -1,
    groupings: groupings.map((some) => some.map(({ position }) => position)),
    numericLabels: labels.length > 0 && labels.every(({ numeric, cells }) => numeric && cells.some(meantAsNumber)),
    booleans: columns.filter(isBooleans).map(({ position }) => position),
  };
}

/** Gives every column its role: flags first, then marks, declared types, names, and what the first rows hold. */
export function chooseColumns(survey: Survey, options: InputOptions, needs: Needs): Schema {
  const { source, columns, notice } = survey;
  const flagged = (flag: string, list: InputOptions['columns']): Set<Traits> | undefined =>
    list === undefined ? undefined : new Set(findColumns(columns, flag, list).map((index) => columns[index]));
  const weight = needs.weight && columns[findColumn(columns, needs.weight.flag, needs.weight.column)];
  const [ignored, given] = [flagged('--ignore', options.ignore), flagged('--columns', options.columns)];
  const groupings = chooseGroupings(survey, needs).map((some, i) =>
    some.filter((column) => needs.groupings?.[i].list !== undefined || !(ignored?.has(column) || given?.has(column))),
  );
  const grouped = groupings.flat();
  const open = columns.filter((column) => column !== weight && !ignored?.has(column) && !grouped.includes(column));
  const marked = columns.some(({ mark }) => mark);
  const asked = namedCoordinates(given ? open.filter((column) => given.has(column)) : open, needs.coordinates);

  const guessed = !needs.groupings && options.labels === undefined && options.label === undefined;
  const claimed = given ?? new Set(asked);
  const guess = guessed
    ? guessLabel(
        source,
        open.filter((column) => !claimed.has(column)),
        needs,
        marked,
      )
    : {};
  const label =
    options.labels === undefined && options.label !== undefined
      ? columns[findColumn(columns, '--label', options.label)]
      : guess.label;
  if (weight && grouped.includes(weight)) throw new UsageError(`${needs.weight?.flag} names one of the clusterings`);
  if (label && label === weight) throw new UsageError(`--label and ${needs.weight?.flag} name the same column`);

  const rest = open.filter((column) => column !== label);
  let coordinates = given ? rest.filter((column) => given.has(column)) : guessCoordinates(rest, label, needs, marked);
  if (asked && (!given || asked.length === coordinates.length) && !asked.includes(label as Traits)) coordinates = asked;
  if (needs.label === 'only') coordinates = [];
  else if (coordinates.length === 0) {
    throw new InputError(
      `${source}: found no column of numbers${label ? ' besides the label' : ''}.\nSee --delimiter, --columns and --labels.`,
    );
  }

  const width = coordinates.find(({ sparse }) => sparse)?.sparse;
  if (width && coordinates.length > 1)
    throw new UsageError('--columns: a sparse vector cannot be combined with other columns');
  if (width && (!needs.sparse || options.sparse === false || width > MAX_SPARSE_COLUMNS))
    throw tooWideError(source, width);

  const roles = new Int32Array(columns.length).fill(Role.other);
  for (const [dimension, { position }] of coordinates.entries()) roles[position] = dimension;
  const passedOver = given || needs.label === 'only' ? [] : rest.filter(({ position }) => roles[position] < 0);
  const watched = !coordinates[0]?.vector && coordinates !== asked;
  for (const { position, empty, mark } of passedOver) if (watched && empty && !mark) roles[position] = Role.empty;
  for (const { position } of grouped) roles[position] = Role.grouping;
  if (weight) roles[weight.position] = Role.weight;
  // A command that does not use labels passes them through unread, so it sets no limit on them.
  if (label && readsLabels(needs)) roles[label.position] = Role.label;

  const labelLeftOut = guess.label?.numeric === true && !readsLabels(needs) && !given;
  if (passedOver.length > 0 || labelLeftOut || (guess.doubtful && readsLabels(needs)))
    announce(survey, label, coordinates, passedOver);
  if (!given && !marked && !needs.matrix && needs.label !== 'none') suspects(coordinates, label).forEach(notice);
  if (needs.label === 'required' && !needs.matrix && looksLikeDistances(coordinates)) {
    notice('this looks like a matrix of distances, but its rows are read as points; see --metric precomputed');
  }
  return schemaOf(columns, label, coordinates, roles, groupings);
}
