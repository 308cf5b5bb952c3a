// AnnData's .h5ad as a table: the index and the columns of `obs`, and one matrix as a vector.

import { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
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
} from '../../parse/array-fields.js';
import { sparseField } from '../../parse/sparse-fields.js';
import type { OpenTable } from '../../parse/table.js';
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

/** The index, and then the columns. */
function frameAt(file: Hdf5File, path: string): { name: string; array: StoredArray; isCategorical: boolean }[] {
  return [...file.attribute(path, '_index'), ...file.attribute(path, 'column-order')].map(String).map((name) => ({
    name,
    array: columnAt(file, `${path}/${name}`),
    isCategorical: file.namesIn(`${path}/${name}`).includes('codes') || !!file.kindOf(`${path}/__categories/${name}`),
  }));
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

function matrixAt(file: Hdf5File, key: string, scope: Scope): { field: ArrayField; rows: number } {
  const path = key === 'X' ? '/X' : `/obsm/${key}`;
  const [encoding] = [...file.attribute(path, 'encoding-type'), ...file.attribute(path, 'h5sparse_format')].map(String);
  if (file.kindOf(path) === 'dataset' || encoding === 'dataframe') {
    const array =
      encoding === 'dataframe'
        ? asMatrix(
            frameAt(file, path)
              .slice(1)
              .map((column) => column.array),
          )
        : arrayAt(file, path);
    return { field: plainField(key, { ...array, width: array.width ?? 1 }), rows: array.rows };
  }
  const [rows, width] = [...file.attribute(path, 'shape'), ...file.attribute(path, 'h5sparse_shape')].map(Number);
  const matrix = {
    format: encoding?.replace('_matrix', ''),
    rows,
    width,
    arrayOf: (name: string) => arrayAt(file, `${path}/${name}`),
  };
  return { field: sparseField(key, matrix, file.name, scope), rows };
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
  const matrices = chosen.map((key) => matrixAt(file, key, scope));
  const { rows } = index.array;
  if ([...obs.map(({ array }) => array), ...matrices].some((part) => part.rows !== rows))
    throw corruptError(stream.name, 'HDF5 file', 'its arrays differ in length');
  const fields = [
    { ...plainField(index.name, index.array), index: true },
    ...obs
      .filter(({ name }) => name !== index.name)
      .map(({ name, array }) => ({ ...plainField(name, array), isClass: name === label })),
    ...matrices.map(({ field }) => field),
  ];
  return arrayFieldsTable(fields, rows, context, stream.name);
};
