// The first lines of a stage's output. They get marks only if the next command would read other columns without them,
// which is found out by reading them as it would.

import { InputError, UsageError } from '../../errors.js';
import { chooseColumns, type Survey, surveyOf } from '../../input/columns/choose.js';
import type { Needs, Schema } from '../../input/columns/schema.js';
import { readHead } from '../../input/formats/delimited/dialect.js';
import { findTableStart } from '../../input/formats/delimited/header.js';
import { unmarked, withMarks } from '../../input/formats/delimited/marks.js';
import { HEAD_RECORDS, headColumns } from '../../input/formats/delimited/open.js';
import { COMMA, readRecord } from '../../input/formats/delimited/records.js';
import type { InputOptions } from '../../input/options.js';
import type { Dataset } from '../../input/passes/dataset.js';
import { csvLine } from '../../output/csv.js';

interface Reading {
  coordinates: number[];
  label: number;
}

const readingOf = ({ roles, labelColumn }: Schema): Reading => ({
  coordinates: [...roles.keys()].filter((column) => roles[column] >= 0),
  label: labelColumn,
});

/** Undefined where the command would refuse. */
function tryReading(survey: Survey, options: InputOptions, needs: Needs): Reading | undefined {
  try {
    return readingOf(chooseColumns({ ...survey, notice() {} }, options, needs));
  } catch (error) {
    if (error instanceof InputError || error instanceof UsageError) return undefined;
    throw error;
  }
}

/** The label is the appended column, or the one that a score of the input would take. */
function intentOf({ schema, reader, needs }: Dataset, options: InputOptions, appends: boolean): Reading {
  const own = readingOf(schema);
  if (appends) return { ...own, label: schema.roles.length };
  const flags = options.labels === undefined ? options : { ...options, labels: undefined, label: undefined };
  const label = own.label >= 0 ? own.label : tryReading(reader.survey, flags, { ...needs, label: 'required' })?.label;
  const column = reader.survey.columns[label ?? -1];
  const isLabel = column && schema.roles[column.position] < 0 && (own.label >= 0 || column.variety < 1);
  return { ...own, label: isLabel ? column.position : -1 };
}

/** `loosely` lets the next command set more columns aside. */
function readsAsMeant(text: Buffer, meant: Reading, width: number, loosely: boolean): boolean {
  const start = findTableStart(readHead(text, COMMA, HEAD_RECORDS).records);
  if (start.rows.length === 0) return true;
  const { columns } = headColumns(start, start.header?.cells, COMMA);
  if (columns.length > width) return false;
  const survey = surveyOf('', { columns }, () => {});
  const wanted = new Set(meant.coordinates);
  return (['unused', 'required'] as const).every((label) => {
    const read = tryReading(survey, {}, { label });
    if (!read) return label === 'required' && meant.label < 0;
    const rightLabel = label === 'unused' || (meant.label < 0 ? wanted.has(read.label) : read.label === meant.label);
    const complete = loosely || (label === 'required' && meant.label < 0) || read.coordinates.length === wanted.size;
    return rightLabel && complete && read.coordinates.every((column) => wanted.has(column));
  });
}

/** The first `rows` of the output, with the header and the marks that they need. */
export function withHead(rows: Buffer, dataset: Dataset, options: InputOptions, appends: boolean): Buffer {
  const { schema, reader, needs } = dataset;
  const names = appends ? [...schema.names, 'cluster'] : schema.names;
  // An appended label that follows another column which is no coordinate needs a name.
  const headed = schema.named || (appends && schema.names.length > schema.dimensions);
  const header = csvLine(names, options.rawText);
  if (rows.length === 0) return Buffer.from(headed ? header : '');
  const first = readRecord(rows, 0, COMMA, new Set());
  const cells = first.cells.map((cell, column) => (reader.survey.columns[column]?.numeric ? unmarked(cell) : cell));
  const joined = (firstRow: string[], withHeader = headed): Buffer => {
    const changed = firstRow.some((cell, column) => cell !== first.cells[column]);
    const lines = (withHeader ? header : '') + (changed ? csvLine(firstRow, true) : '');
    return Buffer.concat([Buffer.from(lines), rows.subarray(changed ? first.next : 0)]);
  };
  const meant = intentOf(dataset, options, appends);
  // `sample` looks for no label, so left to itself it may have counted one among the coordinates.
  const loosely =
    needs.label === 'none' && options.columns === undefined && !reader.survey.columns.some(({ mark }) => mark);
  const isRight = (text: Buffer): boolean => readsAsMeant(text, meant, names.length, loosely);
  const plain = joined(cells);
  if (isRight(plain)) return plain;
  for (const withHeader of new Set([headed, true])) {
    for (const label of [undefined, meant.label]) {
      const marked = joined(withMarks(cells, meant.coordinates, label), withHeader);
      if (isRight(marked)) return marked;
    }
  }
  if (first.next < rows.length)
    dataset.scope.notice('a later stage cannot tell the columns of this output apart; give it --columns and --label');
  return plain;
}
