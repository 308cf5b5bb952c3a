// A table whose fields are arrays, each read from front to back: those of .npz, AnnData and Matrix Market.

import type { Floats } from '../../batch/batch.js';
import type { InputError } from '../../errors.js';
import { ranges } from '../../runtime/ranges.js';
import type { Cell } from '../columns/schema.js';
import { type Columnar, columnarTable, HEAD_ROWS, readHead } from './columnar.js';
import type { AsFloats, FieldValues, Slice } from './slices.js';
import type { Column, OpenContext, Table } from './table.js';

export interface StoredArray {
  rows: number;
  /** Set for a matrix. */
  width?: number;
  kind: Column['type'] | 'boolean';
  /** Gives a function for the next rows, row by row. `pass` is the same for all arrays that are read together. */
  open(pass: object): Promise<(rows: number) => Promise<ArrayLike<Cell>>>;
}

export interface ArrayField extends Pick<Column, 'type' | 'index' | 'isClass'> {
  name: string;
  /** Set if it has one value a row. */
  scalar?: boolean;
  open(pass: object, asFloats: boolean): Promise<(rows: number) => Promise<FieldValues>>;
}

export function asFloatArray(items: ArrayLike<Cell>): Floats {
  if (items instanceof Float32Array || items instanceof Float64Array) return items;
  const floats = new Float64Array(items.length);
  for (let i = 0; i < floats.length; i++) floats[i] = Number(items[i] ?? Number.NaN);
  return floats;
}

/** The first `rows` rows. */
export const readWhole = async (array: StoredArray, rows = array.rows): Promise<ArrayLike<Cell>> =>
  (await array.open({}))(rows);

export function plainField(name: string, { width, kind, open }: StoredArray): ArrayField {
  return {
    name,
    scalar: width === undefined,
    type: kind === 'boolean' ? undefined : kind,
    async open(pass, asFloats) {
      const take = await open(pass);
      return async (rows) => {
        const items = await take(rows);
        const isNumeric = kind === 'number' || kind === 'boolean';
        if (width === undefined) return asFloats && isNumeric ? { values: asFloatArray(items) } : { boxed: items };
        if (isNumeric) return { values: asFloatArray(items), lengths: new Int32Array(rows).fill(width) };
        return {
          boxed: Array.from({ length: rows }, (_, row) =>
            (items as Cell[]).slice(row * width, (row + 1) * width).map(String),
          ),
        };
      };
    },
  };
}

/** A column that stops a job only if it is used. */
export const unreadableField = (name: string, fault: InputError): ArrayField => ({
  name,
  scalar: true,
  open: () => Promise.reject(fault),
});

export async function arrayFieldsTable(
  fields: ArrayField[],
  rows: number,
  context: OpenContext,
  name: string,
): Promise<Table | undefined> {
  async function* slices(step: number, positions: number[], asFloats: AsFloats): AsyncGenerator<Slice> {
    const takers: ((rows: number) => Promise<FieldValues>)[] = [];
    for (const position of positions) takers.push(await fields[position].open(takers, asFloats(position, true)));
    for (const [from, to] of ranges(rows, step)) {
      const parts: FieldValues[] = [];
      for (const take of takers) parts.push(await take(to - from));
      yield { rows: to - from, parts };
    }
  }
  const declared: Columnar['declared'] = (position) => {
    const { type, index, isClass } = fields[position];
    return { type, index, isClass };
  };
  const head = await readHead({
    fields: fields.length,
    slices: (positions) => slices(HEAD_ROWS, positions, () => false),
    isEssential: (position) => !fields[position].scalar,
  });
  return columnarTable({ names: fields.map((field) => field.name), head, slices, declared }, context, name);
}
