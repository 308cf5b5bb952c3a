// Records (JSON, Parquet) as rows of cells. A field is a scalar, or a vector that spreads over many columns.

import { Role } from '../../kernel/layout.js';
import { median } from '../../kernel/matrix.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import { counted, quote } from '../../text.js';
import { vectorsNamed } from '../columns/find.js';
import type { Cell } from '../columns/schema.js';
import { SparseCell, staysSparse } from './sparse-cell.js';
import { type Column, type OpenContext, surveyCells } from './table.js';

export interface Field {
  path: (string | number)[];
  /** For messages: the path, with positions counted from 1. */
  name: string;
  /** Set for a vector. */
  length?: number;
  /** For a vector that stays one cell, in place of `length`. */
  sparse?: number;
  /** Set for a list that is not of numbers, which is kept as one cell of JSON. */
  opaque?: boolean;
  /** Set where its values cannot be decoded. */
  unreadable?: boolean;
}

/** Spark's vector: type 0 is sparse, type 1 dense. */
export interface SparkVector {
  type?: number | bigint;
  size?: number | null;
  indices?: ArrayLike<unknown> | null;
  values: ArrayLike<unknown>;
}

type Fields = Record<string | number, unknown>;

export const isRecord = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !(value instanceof Date) && !(value instanceof Uint8Array);

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && isRecord(value));

function isSparkVector(value: unknown): value is SparkVector {
  return isRecord(value) && isList(value.values) && ('type' in value || 'indices' in value);
}

const isSparse = (vector: SparkVector): boolean =>
  vector.type === undefined ? !!vector.indices : vector.type === 0 || vector.type === 0n;

function vectorLength(value: unknown): number | undefined {
  if (isSparkVector(value)) return isSparse(value) ? Number(value.size) : value.values.length;
  return isList(value) ? value.length : undefined;
}

const nameOf = (path: Field['path']): string =>
  path.map((step) => (typeof step === 'number' ? step + 1 : step)).join('.');

/** Long integers and decimals, NaN and Infinity come as strings. */
const isListNumber = (item: unknown): boolean =>
  typeof item === 'string'
    ? /^(-?[\d.]{16,}|NaN|-?Infinity)$/.test(item)
    : item === null || typeof item === 'number' || typeof item === 'bigint';

/**
 * From the lengths that each list has in the first rows, its length as a vector; or 0 if it is ragged. Where nothing
 * else could be the coordinates, even a ragged list is the vector, so that the error names a row that does not fit.
 */
export function vectorLengths(lists: number[][], hasOtherNumbers: () => boolean): number[] {
  const usual = lists.map((lengths) => {
    const length = median(lengths);
    return lengths.filter((other) => other === length).length >= 0.9 * lengths.length && length > 0 ? length : 0;
  });
  return usual.some((length) => length > 0) || hasOtherNumbers()
    ? usual
    : lists.map((lengths) => lengths.find((length) => length > 0) ?? 0);
}

/** Every scalar and vector in a record. A record that is an array is a row of fields, not a vector. */
export function* fieldsIn(value: unknown, path: Field['path'] = []): Generator<Field> {
  const length = path.length > 0 ? vectorLength(value) : undefined;
  if (length !== undefined) {
    const opaque = Array.isArray(value) && !value.every(isListNumber);
    yield { path, name: nameOf(path), length, opaque };
  } else if (Array.isArray(value)) for (const [index, item] of value.entries()) yield* fieldsIn(item, [index]);
  else if (isRecord(value)) for (const [key, item] of Object.entries(value)) yield* fieldsIn(item, [...path, key]);
  else yield { path, name: nameOf(path) };
}

export const widthOf = (fields: readonly Field[]): number => fields.reduce((sum, { length }) => sum + (length ?? 1), 0);

/** The fields of the first records. Gives a reason if they cannot make a table. */
export function surveyFields(
  records: readonly unknown[],
  context: OpenContext,
  isNoVector?: (field: Field) => boolean,
  shownName = (field: Field): string => field.name,
): Field[] | string {
  const fields = new Map<string, Field & { lengths: number[]; numeric: boolean }>();
  // Records that are arrays must all be as long as the first, so the others add nothing.
  for (const record of Array.isArray(records[0]) ? records.slice(0, 1) : records) {
    for (const field of fieldsIn(record)) {
      const key = JSON.stringify(field.path);
      const known = fields.get(key) ?? { ...field, lengths: [], numeric: false };
      if (Number.isInteger(field.length)) known.lengths.push(field.length as number);
      known.opaque ||= field.opaque || isNoVector?.(field);
      known.numeric ||= ['number', 'bigint'].includes(typeof valueAt(record, field.path));
      if (fields.set(key, known).size > MAX_COLUMNS) return TOO_MANY_COLUMNS;
    }
  }
  const all = [...fields.values()];
  // One column of numbers may be the label.
  const lengths = vectorLengths(
    all.map((field) => (field.opaque ? [] : field.lengths)),
    () => all.filter(({ numeric }) => numeric).length > 1,
  );
  const found = all.map(({ path, name, lengths: seen }, index): Field => {
    const length = lengths[index];
    const storedSparse = records
      .map((record) => valueAt(record, path))
      .some((value) => isSparkVector(value) && isSparse(value));
    if (length && staysSparse(length, storedSparse, context)) return { path, name, sparse: length };
    return { path, name, length: length || undefined, opaque: seen.length > 0 && !length };
  });
  const fitting = widthOf(found) > MAX_COLUMNS ? withUnusedVectorsWhole(found, shownName, context) : found;
  return widthOf(fitting) > MAX_COLUMNS ? `${TOO_MANY_COLUMNS}${fitting.length > 1 ? '; see --columns' : ''}` : fitting;
}

/** A vector that the flags leave out, such as the pixels of a picture, need not count against the limit on columns. */
function withUnusedVectorsWhole(fields: Field[], nameOf: (field: Field) => string, { options, needs }: OpenContext) {
  const names = fields.filter(({ length }) => length).map(nameOf);
  const listed = options.columns === undefined && needs.label !== 'only' ? names : vectorsNamed(options.columns, names);
  const ignored = vectorsNamed(options.ignore, names);
  const isUsed = (name: string): boolean => listed.includes(name) && !ignored.includes(name);
  return fields.map((field) =>
    field.length && !isUsed(nameOf(field)) ? { ...field, length: undefined, opaque: true } : field,
  );
}

export function cellOf(value: unknown): Cell {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return isRecord(value)
    ? JSON.stringify(value, (_, item) =>
        typeof item === 'bigint' ? String(item) : isList(item) ? Array.from(item) : item,
      )
    : (value as Cell);
}

export function valueAt(record: unknown, path: Field['path']): unknown {
  let value = record;
  for (const step of path) value = isRecord(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  return value;
}

/** The vector's entries, or the reason why it does not fit. */
function entriesOf(value: unknown, length: number): SparseCell | string {
  const found = vectorLength(value);
  if (found !== length)
    return found === undefined ? 'is missing' : `has ${counted(found, 'value')} instead of ${length}`;
  if (!isSparkVector(value)) return new SparseCell(undefined, value as unknown[]);
  if (!isSparse(value)) return new SparseCell(undefined, value.values);
  const { values } = value;
  const indices = typeof value.indices?.[0] === 'bigint' ? Array.from(value.indices, Number) : value.indices;
  if (!isList(indices) || indices.length !== values.length) return 'has not as many indices as values';
  for (let i = 0, previous = -1; i < indices.length; i++) {
    const index = indices[i] as number;
    if (!Number.isInteger(index) || index <= previous || index >= length)
      return 'has indices that do not rise within its size';
    previous = index;
  }
  return new SparseCell(indices as ArrayLike<number>, values);
}

function spread({ indices, values }: SparseCell, cells: Cell[], start: number, end: number): void {
  if (indices) cells.fill(0, start, end);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    cells[start + (indices ? indices[i] : i)] = typeof value === 'number' ? value : cellOf(value);
  }
}

/** Fills `cells` from a record. Gives the reason if a vector that is read does not fit. */
export function flatten(
  record: unknown,
  fields: readonly Field[],
  cells: Cell[],
  roles?: Int32Array,
): string | undefined {
  let column = 0;
  for (const field of fields) {
    const value = valueAt(record, field.path);
    const length = field.length ?? field.sparse;
    if (length === undefined) {
      cells[column++] = typeof value === 'number' ? value : cellOf(value);
      continue;
    }
    const end = column + (field.length ?? 1);
    const entries = entriesOf(value, length);
    if (typeof entries === 'string') {
      if (roles?.subarray(column, end).some((role) => role !== Role.other))
        return `the vector ${quote(field.name)} ${entries}`;
      cells.fill(null, column, end);
    } else if (field.sparse) cells[column] = entries;
    else spread(entries, cells, column, end);
    column = end;
  }
  return undefined;
}

export function surveyColumns(records: readonly unknown[], fields: readonly Field[]): Column[] {
  const columns = surveyCells(
    { rows: records.length, fill: (row, cells) => flatten(records[row], fields, cells) },
    widthOf(fields),
  );
  let index = 0;
  for (const field of fields) {
    const { name } = field;
    if (field.length === undefined)
      Object.assign(columns[index++], {
        name: typeof field.path[0] === 'string' ? name : undefined,
        type: field.opaque || field.sparse ? 'other' : undefined,
        ...(field.sparse && { sparse: field.sparse, vector: name }),
      });
    for (let i = 0; i < (field.length ?? 0); i++) {
      Object.assign(columns[index++], {
        vector: name,
        name: typeof field.path[0] === 'string' ? `${name}_${i + 1}` : undefined,
      });
    }
  }
  return columns;
}
