// SciPy's sparse matrices as a field of sparse vectors.

import type { Floats } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import { ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { grouped, quote } from '../../text.js';
import { type ArrayField, asFloatArray, type StoredArray } from './array-fields.js';
import { entriesField } from './entries.js';
import type { SparkVector } from './fields.js';

export interface SparseMatrix {
  format: string;
  rows: number;
  width: number;
  /** Its arrays, by the names that SciPy gives them. */
  arrayOf(name: string): StoredArray;
}

/** The same arrays, read the other way. */
export function transposedMatrix({ format, rows, width, arrayOf }: SparseMatrix): SparseMatrix {
  const twins: Partial<Record<string, string>> = { csr: 'csc', csc: 'csr', row: 'col', col: 'row' };
  return { format: twins[format] ?? format, rows: width, width: rows, arrayOf: (name) => arrayOf(twins[name] ?? name) };
}

const MAX_SLICE_ENTRIES = 2 ** 25;
const STEP = 2 ** 16;

/** SciPy allows any order within a row, and adds up an index that comes twice. */
export function sparseVector(size: number, indices: Floats, values: Floats): SparkVector {
  let rising = true;
  for (let i = 1; rising && i < indices.length; i++) rising = indices[i] > indices[i - 1];
  if (rising) return { type: 0, size, indices, values };
  // An index and a position fit in one double, and plain numbers sort fastest.
  const keys = Float64Array.from(indices);
  for (let i = 0; i < keys.length; i++) keys[i] = keys[i] * MAX_SLICE_ENTRIES + i;
  const [sortedIndices, sums]: number[][] = [[], []];
  for (const key of keys.sort()) {
    const index = Math.floor(key / MAX_SLICE_ENTRIES);
    const value = values[key - index * MAX_SLICE_ENTRIES];
    if (sortedIndices.at(-1) === index) sums[sums.length - 1] += value;
    else [sortedIndices[sums.length], sums[sums.length]] = [index, value];
  }
  return { type: 0, size, indices: sortedIndices, values: sums };
}

const floatTaker = async (array: StoredArray): Promise<(count: number) => Promise<Floats>> => {
  const take = await array.open({});
  return async (count) => asFloatArray(await take(count));
};

/** Gives a function for the next rows of CSR, or columns of CSC. Line i has the entries up to `ends[i]`. */
async function lineTaker({ arrayOf }: SparseMatrix, lines: number, name: string) {
  const [pointers, indices, data] = ['indptr', 'indices', 'data'].map(arrayOf);
  const broken = new InputError(`${name}: the arrays of its sparse matrix do not fit together`);
  if (pointers.rows !== lines + 1 || indices.rows !== data.rows) throw broken;
  const [takePointers, takeIndices, takeData] = [
    await floatTaker(pointers),
    await floatTaker(indices),
    await floatTaker(data),
  ];
  let [start] = await takePointers(1);
  let left = lines;
  if (start !== 0) throw broken;
  return async (count: number) => {
    const ends = Float64Array.from(await takePointers(count), (end) => end - start);
    const entries = ends[count - 1];
    [start, left] = [start + entries, left - count];
    if (ends.some((end, i) => !(end >= (ends[i - 1] ?? 0))) || start > data.rows || (left === 0 && start < data.rows))
      throw broken;
    if (entries > MAX_SLICE_ENTRIES)
      throw new InputError(
        `${name}: ${count} lines of its sparse matrix have more than the limit of ${grouped(MAX_SLICE_ENTRIES)} values`,
      );
    return { ends, indices: await takeIndices(entries), values: await takeData(entries) };
  };
}

async function* cscEntries(matrix: SparseMatrix, name: string): AsyncGenerator<Float64Array> {
  const take = await lineTaker(matrix, matrix.width, name);
  const step = Math.min(
    STEP,
    Math.ceil(2 ** 21 / matrix.rows),
    Math.ceil((STEP * matrix.width) / (matrix.arrayOf('data').rows + 1)),
  );
  for (const [from, to] of ranges(matrix.width, step)) {
    const { ends, indices, values } = await take(to - from);
    const entries = new Float64Array(3 * values.length);
    for (let i = 0, column = 0; i < values.length; i++) {
      while (i >= ends[column]) column++;
      [entries[3 * i], entries[3 * i + 1], entries[3 * i + 2]] = [indices[i], from + column, values[i]];
    }
    yield entries;
  }
}

async function* cooEntries({ arrayOf }: SparseMatrix, name: string): AsyncGenerator<Float64Array> {
  const arrays = ['row', 'col', 'data'].map(arrayOf);
  if (arrays.some(({ rows }) => rows !== arrays[0].rows))
    throw new InputError(`${name}: the arrays of its sparse matrix do not fit together`);
  const takers = await Promise.all(arrays.map(floatTaker));
  for (const [from, to] of ranges(arrays[0].rows, STEP)) {
    const entries = new Float64Array(3 * (to - from));
    for (const [part, take] of takers.entries()) {
      const values = await take(to - from);
      for (let i = 0; i < values.length; i++) entries[3 * i + part] = values[i];
    }
    yield entries;
  }
}

/** `name` is the input's. */
export function sparseField(field: string, matrix: SparseMatrix, name: string, scope: Scope): ArrayField {
  const { format, rows, width } = matrix;
  if (!(Number.isInteger(rows) && Number.isInteger(width) && rows >= 0 && width > 0))
    throw new InputError(
      `${name}: its sparse matrix does not have two dimensions. Save matrix.reshape(n, -1).tocsr().`,
    );
  if (format === 'csc' || format === 'coo') {
    const entries = (format === 'csc' ? cscEntries : cooEntries)(matrix, name);
    return entriesField(field, { rows, width, count: matrix.arrayOf('data').rows, entries }, name, scope);
  }
  if (format !== 'csr')
    throw new InputError(
      `${name}: its sparse matrix has the layout ${quote(format)}, which is not read. Save matrix.tocsr().`,
    );
  return {
    name: field,
    async open() {
      const take = await lineTaker(matrix, rows, name);
      return async (count) => {
        const { ends, indices, values } = await take(count);
        const vectorAt = (end: number, row: number): SparkVector =>
          sparseVector(width, indices.subarray(ends[row - 1] ?? 0, end), values.subarray(ends[row - 1] ?? 0, end));
        return { boxed: Array.from(ends, vectorAt) };
      };
    },
  };
}
