// The items of a NumPy or HDF5 array, from their bytes.

import { bytesOf } from '../../../bytes.js';
import type { Cell } from '../../columns/schema.js';
import type { Column } from '../../parse/table.js';
import { timeOf } from '../../parse/typed-values.js';

export interface ItemType {
  /** As NumPy spells it: `f8`, `U5` for strings, `M8[ns]` for times. */
  type: string;
  itemBytes: number;
  littleEndian: boolean;
}

export type ReadItem = (view: DataView, at: number, littleEndian: boolean) => Cell;

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const special = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  const size = exponent === 31 ? special : exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return bits & 0x8000 ? -size : size;
}

const NUMBER_TYPES: Record<string, ReadItem> = {
  f8: (view, at, little) => view.getFloat64(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  i8: (view, at, little) => view.getBigInt64(at, little),
  u8: (view, at, little) => view.getBigUint64(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at),
};

function stringType({ type, itemBytes }: ItemType): ReadItem {
  return (view, at, little) => {
    if (type[0] === 'S')
      return bytesOf(view)
        .toString('utf8', at, at + itemBytes)
        .replace(/\0.*/s, '');
    let text = '';
    for (let i = at; i < at + itemBytes && view.getUint32(i) !== 0; i += 4) {
      text += String.fromCodePoint(Math.min(view.getUint32(i, little), 0x10ffff));
    }
    return text;
  };
}

const NANOSECONDS: Record<string, number> = { D: 864e11, h: 36e11, m: 6e10, s: 1e9, ms: 1e6, us: 1e3, ns: 1 };

function timeType({ type }: ItemType): ReadItem {
  const unit = type[0] === 'M' ? NANOSECONDS[type.slice(3, -1)] : undefined;
  return (view, at, little) => {
    const count = view.getBigInt64(at, little);
    return count === -(2n ** 63n) ? null : unit ? timeOf(count * BigInt(unit)) : count;
  };
}

/** Undefined for objects, complex numbers and the like. */
export function kindOfItems({ type }: Pick<ItemType, 'type'>): Column['type'] | 'boolean' {
  if (Object.hasOwn(NUMBER_TYPES, type)) return type === 'b1' ? 'boolean' : 'number';
  return /^[US][1-9]\d*$/.test(type) ? 'text' : /^[Mm]8/.test(type) ? 'other' : undefined;
}

export const itemReader = (items: ItemType): ReadItem =>
  NUMBER_TYPES[items.type] ?? (kindOfItems(items) === 'text' ? stringType : timeType)(items);

const NATIVE = {
  f8: Float64Array,
  f4: Float32Array,
  i4: Int32Array,
  i2: Int16Array,
  i1: Int8Array,
  u4: Uint32Array,
  u2: Uint16Array,
};

/** Where the items of a table lie in some bytes. */
export interface ItemPlaces {
  rows: number;
  width: number;
  first: number;
  rowStep: number;
  columnStep: number;
}

/** Row by row. The result may share the memory of `bytes`. Long integers are bigints only where a double would round them. */
export function itemsOf(bytes: Uint8Array, items: ItemType, places?: ItemPlaces): ArrayLike<Cell> {
  const { type, itemBytes, littleEndian } = items;
  const { rows, width, first, rowStep, columnStep } = places ?? {
    rows: bytes.length / itemBytes,
    width: 1,
    first: 0,
    rowStep: itemBytes,
    columnStep: 0,
  };
  const Native = littleEndian || itemBytes === 1 ? NATIVE[type as keyof typeof NATIVE] : undefined;
  if (Native && !places && bytes.byteOffset % itemBytes === 0)
    return new Native(bytes.buffer as ArrayBuffer, bytes.byteOffset, rows);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const readAny = itemReader(items);
  const [low, high] = littleEndian ? [0, 4] : [4, 0];
  const readLong: ReadItem = (_, at) => {
    const upper = view.getInt32(at + high, littleEndian);
    return upper >= (type === 'u8' ? 0 : -(2 ** 20)) && upper < 2 ** 20
      ? upper * 2 ** 32 + view.getUint32(at + low, littleEndian)
      : readAny(view, at, littleEndian);
  };
  const read = type === 'i8' || type === 'u8' ? readLong : readAny;
  const out = (
    type === 'f4' || type === 'f2'
      ? new Float32Array(rows * width)
      : type === 'f8'
        ? new Float64Array(rows * width)
        : new Array(rows * width)
  ) as Cell[];
  for (let row = 0; row < rows; row++)
    for (let j = 0; j < width; j++)
      out[row * width + j] = read(view, first + row * rowStep + j * columnStep, littleEndian);
  return type === 'b1' && width === 1 ? out.map(Boolean) : out;
}
