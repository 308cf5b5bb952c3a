// AnnData's .h5ad as a table: the index and the columns of `obs`, and one matrix as a vector.

import { InputError } from '../../../errors.js';
import { grouped, listed, quote } from '../../../text.js';
import { corruptError } from '../../bytes/ranges.js';
import type { Cell } from '../../columns/schema.js';
import {
  type ArrayField,
  arrayFieldsTable,
  asFloatArray,
  plainField,
  readWhole,
  type StoredArray,
  unreadableField,
} from '../../parse/array-fields.js';
import { sparseField } from '../../parse/sparse-fields.js';
import type { OpenContext, OpenTable } from '../../parse/table.js';
import { chooseParts } from './choose.js';
import { Hdf5File } from './hdf5.js';

const MAX_CATEGORIES = 2 ** 23;

function arrayAt(file: Hdf5File, path: string): StoredArray {
  const array = file.array(path);
  if (!array) throw new InputError(`${file.name}: ${quote(path)} is no array of numbers or strings`);
  return array;
}

/** Each value is `lookUp` of the same row of some arrays. */
function combined(
  arrays: StoredArray[],
  kind: StoredArray['kind'],
  prepare: () => Promise<(first: Cell, second: Cell) => Cell>,
): StoredArray {
  const open: StoredArray['open'] = async (pass) => {
    const [lookUp, takers] = [await prepare(), await Promise.all(arrays.map((array) => array.open(pass)))];
    return async (rows) => {
      const [first, second] = [await takers[0](rows), await takers[1]?.(rows)];
      const cells = new Array<Cell>(rows);
      for (let row = 0; row < rows; row++) cells[row] = lookUp(first[row], second?.[row]);
      return cells;
    };
  };
  return { rows: arrays[0].rows, kind, open };
}

function categorical(file: Hdf5File, codes: string, path: string): StoredArray {
  const categories = columnAt(file, path);
  if (categories.rows > MAX_CATEGORIES)
    throw new InputError(`${file.name}: ${quote(path)} has more than the limit of ${grouped(MAX_CATEGORIES)} values`);
  return combined([arrayAt(file, codes)], 'text', async () => {
    const values = await readWhole(categories);
    return (code) => {
      if (Number(code) >= values.length)
        throw corruptError(file.name, 'HDF5 file', `${quote(codes)} names a category that is not there`);
      return values[Number(code)] ?? null;
    };
  });
}

/** A column of a data frame: plain, categorical, or with a mask of missing values. */
function columnAt(file: Hdf5File, path: string): StoredArray {
  const parts = file.namesIn(path);
  if (parts.includes('codes')) return categorical(file, `${path}/codes`, `${path}/categories`);
  // Before version 0.8, the categories lay in a group of their own.
  const older = path.replace(/[^/]*$/, '__categories/$&');
  if (file.kindOf(older)) return categorical(file, path, older);
  if (!parts.includes('mask')) return arrayAt(file, path);
  const values = arrayAt(file, `${path}/values`);
  return combined(
    [values, arrayAt(file, `${path}/mask`)],
    values.kind,
    async () => (value, missing) => (missing ? null : value),
  );
}

interface FrameColumn {
  name: string;
  /** Or why it cannot be read, which matters only if it is used. */
  array: StoredArray | InputError;
  isCategorical: boolean;
}

/** The index, and then the columns. */
function frameAt(file: Hdf5File, path: string): FrameColumn[] {
  return [...file.attribute(path, '_index'), ...file.attribute(path, 'column-order')].map(String).map((name) => {
    try {
      const isCategorical =
        file.namesIn(`${path}/${name}`).includes('codes') || !!file.kindOf(`${path}/__categories/${name}`);
      return { name, array: columnAt(file, `${path}/${name}`), isCategorical };
    } catch (error) {
      if (error instanceof InputError) return { name, array: error, isCategorical: false };
      throw error;
    }
  });
}

/** Categories, words and booleans in a frame of `obsm` are no coordinates. */
function numbersInFrame(file: Hdf5File, path: string, { notice }: OpenContext): StoredArray[] {
  const columns = frameAt(file, path)
    .slice(1)
    .map(({ name, array }) => {
      if (array instanceof InputError) throw array;
      return { name, array };
    });
  const others = columns.filter(({ array }) => array.kind !== 'number').map(({ name }) => quote(name));
  if (others.length === columns.length) throw new InputError(`${file.name}: ${quote(path)} has no column of numbers`);
  if (others.length > 0) notice(`in ${quote(path)}, not read as coordinates: ${listed(others, 20)}`);
  return columns.map(({ array }) => array).filter(({ kind }) => kind === 'number');
}

/** The columns of a data frame as one matrix. */
function asMatrix(arrays: StoredArray[]): StoredArray {
  const width = arrays.length;
  const open: StoredArray['open'] = async (pass) => {
    const takers = await Promise.all(arrays.map((array) => array.open(pass)));
    return async (rows) => {
      const cells = new Float64Array(rows * width);
      for (const [j, take] of takers.entries())
        for (const [row, value] of asFloatArray(await take(rows)).entries()) cells[row * width + j] = value;
      return cells;
    };
  };
  return { rows: arrays[0]?.rows ?? 0, width, kind: 'number', open };
}

function matrixAt(file: Hdf5File, key: string, context: OpenContext): { field: ArrayField; rows: number } {
  const path = key === 'X' ? '/X' : `/obsm/${key}`;
  const [encoding] = [...file.attribute(path, 'encoding-type'), ...file.attribute(path, 'h5sparse_format')].map(String);
  if (file.kindOf(path) === 'dataset' || encoding === 'dataframe') {
    const array = encoding === 'dataframe' ? asMatrix(numbersInFrame(file, path, context)) : arrayAt(file, path);
    return { field: plainField(key, { ...array, width: array.width ?? 1 }), rows: array.rows };
  }
  const [rows, width] = [...file.attribute(path, 'shape'), ...file.attribute(path, 'h5sparse_shape')].map(Number);
  const matrix = {
    format: encoding?.replace('_matrix', ''),
    rows,
    width,
    arrayOf: (name: string) => arrayAt(file, `${path}/${name}`),
  };
  return { field: sparseField(key, matrix, file.name, context.scope), rows };
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, options, needs } = context;
  const file = await Hdf5File.open(stream, scope);
  if (file.kindOf('/obs') !== 'group') {
    const advice = file.kindOf('/obs')
      ? 'is from an anndata before 0.7. Read it with anndata, and write it again.'
      : `is an HDF5 file, but no AnnData. It holds ${listed(file.namesIn('').map(quote), 10)}; save an array of it as .npy.`;
    throw new InputError(`${stream.name} ${advice}`);
  }
  const [index, ...obs] = frameAt(file, '/obs');
  if (!index) throw corruptError(stream.name, 'HDF5 file', 'obs has no index');
  const keys = [...file.namesIn('/obsm'), ...file.namesIn('').filter((name) => name === 'X')];
  const { label, matrices: chosen } = chooseParts({ name: stream.name, keys, obs }, options, needs, context.notice);
  const matrices = chosen.map((key) => matrixAt(file, key, context));
  const parts = [...[index, ...obs].map(({ array }) => array), ...matrices];
  const lengths = new Set(parts.flatMap((part) => (part instanceof InputError ? [] : part.rows)));
  if (lengths.size > 1) throw corruptError(stream.name, 'HDF5 file', 'its arrays differ in length');
  if (lengths.size === 0) throw index.array;
  const [rows] = lengths;
  const fieldOf = ({ name, array }: FrameColumn): ArrayField =>
    array instanceof InputError ? unreadableField(name, array) : plainField(name, array);
  const fields = [
    { ...fieldOf(index), index: true },
    ...obs
      .filter(({ name }) => name !== index.name)
      .map((column) => ({ ...fieldOf(column), isClass: column.name === label })),
    ...matrices.map(({ field }) => field),
  ];
  return arrayFieldsTable(fields, rows, context, stream.name);
};
