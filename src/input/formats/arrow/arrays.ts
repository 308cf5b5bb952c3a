// The arrays of one Arrow batch. flechette's classes give their values. Its own walk over a batch would unpack every
// field, and checks no length.

import {
  type Field as ArrowField,
  batchType,
  type DataType,
  type Batch as FlechetteBatch,
  Type,
  UnionMode,
} from '@uwdata/flechette';
import type { Floats } from '../../../batch/batch.js';
import { bytesOf } from '../../../bytes.js';
import type { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
import { unpackZstd } from '../../bytes/zstd.js';
import type { FieldValues } from '../../parse/slices.js';
import { decimalOf, textOrHex, timeOf } from '../../parse/typed-values.js';
import { unpackLz4 } from './lz4.js';
import { type BatchLayout, batchTooLarge, MAX_BATCH_BYTES } from './messages.js';
import type { TypeNotes } from './schema.js';
import { childrenOf, isBool8 } from './types.js';

export type ArrowArray = FlechetteBatch<unknown>;

/** The values of each dictionary by its id, or why it has none. */
export type Dictionaries = Map<number, unknown[] | InputError>;

const OPTIONS = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true, useDate: true };
const VIEWS: number[] = [Type.Utf8View, Type.BinaryView];

/** The names of a type's buffers, in their order. */
function buffersOf(type: DataType): string[] {
  if (type.typeId === Type.Null || type.typeId === Type.RunEndEncoded) return [];
  if (type.typeId === Type.Union) return type.mode === UnionMode.Sparse ? ['typeIds'] : ['typeIds', 'offsets'];
  const sized = type.typeId === Type.ListView || type.typeId === Type.LargeListView;
  return [
    'validity',
    ...('offsets' in type ? ['offsets'] : []),
    ...(sized ? ['sizes'] : []),
    ...('children' in type ? [] : ['values']),
  ];
}

type ArrayClass = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayLike<number | bigint>;

/** `kind` is a buffer's name. */
function viewOf(bytes: Uint8Array, type: DataType, kind: string): ArrayLike<number | bigint> {
  const classes = (type.typeId === Type.Dictionary ? type.indices : type) as unknown as Record<
    string,
    ArrayClass & { BYTES_PER_ELEMENT: number }
  >;
  const Class = classes[kind === 'sizes' ? 'offsets' : kind];
  if (!Class || kind === 'typeIds') return bytes;
  const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  return new Class(aligned.buffer, aligned.byteOffset, Math.floor(bytes.length / Class.BYTES_PER_ELEMENT));
}

type Parts = { length: number; nullCount: number; children: ArrowArray[] } & Partial<
  Record<'validity' | 'offsets' | 'sizes' | 'values', ArrayLike<number | bigint>>
>;

/** Without this, an array that is cut short would read as shorter strings and lists, or as nulls. */
function checkLengths(type: DataType, { length, nullCount, validity, offsets, sizes, values, children }: Parts): void {
  const each =
    type.typeId === Type.Bool ? 1 / 8 : VIEWS.includes(type.typeId) ? 16 : 'stride' in type ? type.stride : 1;
  const items = children[0]?.length ?? values?.length ?? Infinity;
  let fits =
    length >= 0 &&
    nullCount >= 0 &&
    nullCount <= length &&
    (nullCount === 0 || !validity || 8 * validity.length >= length);
  if (type.typeId === Type.Struct) fits &&= children.every((child) => child.length >= length);
  else if (type.typeId === Type.Union || type.typeId === Type.RunEndEncoded) fits &&= children.length > 0;
  else if (!offsets) fits &&= items >= length * each;
  for (let i = 0; fits && offsets && type.typeId !== Type.Union && i < length; i++) {
    const [from, to] = [Number(offsets[i]), sizes ? Number(offsets[i]) + Number(sizes[i]) : Number(offsets[i + 1])];
    fits = from >= 0 && from <= to && to <= items;
  }
  if (!fits) throw new Error('an array does not fit its buffers');
}

/** What turns flechette's value into a cell, or into a list of them. */
function converterOf(type: DataType & TypeNotes, dictionaries: Dictionaries): ((value: never) => unknown) | undefined {
  if (isBool8(type)) return Boolean;
  if (type.typeId === Type.Decimal)
    return (value) => decimalOf(type.unsigned ? BigInt.asUintN(128, value) : value, type.scale);
  if (type.typeId === Type.Timestamp) return (value: bigint) => timeOf(value * 1000n ** BigInt(3 - type.unit));
  if (type.typeId === Type.Binary || type.typeId === Type.LargeBinary || type.typeId === Type.BinaryView)
    return textOrHex;
  if (childrenOf(type).length === 1 && type.typeId !== Type.Struct)
    return (list: ArrayLike<unknown>) =>
      list instanceof Float64Array || list instanceof Float32Array || list instanceof Int32Array
        ? list
        : Array.from(list);
  if (type.typeId !== Type.Dictionary) return undefined;
  const values = dictionaries.get(type.id) ?? [];
  if (!Array.isArray(values)) throw values;
  return (key) => {
    if (!(key >= 0 && key < values.length)) throw new Error('a value is not in its dictionary');
    return values[key];
  };
}

export class BatchDecoder {
  private readonly next = { node: 0, region: 0, variadic: 0 };
  private unpacked = 0;

  constructor(
    private readonly name: string,
    private readonly layout: BatchLayout,
    private readonly body: Uint8Array,
    private readonly dictionaries: Dictionaries,
    private readonly scope: Scope,
  ) {}

  /** An array for each field that is wanted. */
  arrays(fields: Pick<ArrowField, 'type'>[], isWanted: (position: number) => boolean): (ArrowArray | undefined)[] {
    const { layout, next } = this;
    const arrays: (ArrowArray | undefined)[] = [];
    for (const [position, { type }] of fields.entries()) {
      if (layout.nodes[next.node]?.length !== layout.length) throw new Error('its columns differ in length');
      arrays.push(this.array(type, isWanted(position)));
    }
    if (next.node !== layout.nodes.length || next.region !== layout.regions.length)
      throw new Error('a batch does not fit the schema');
    return arrays;
  }

  private array(type: DataType, wanted: boolean): ArrowArray | undefined {
    const parts = { ...this.layout.nodes[this.next.node++], children: [] as ArrowArray[], data: [] as Uint8Array[] };
    for (const kind of buffersOf(type)) Object.assign(parts, { [kind]: viewOf(this.buffer(wanted), type, kind) });
    const variadic = VIEWS.includes(type.typeId) ? (this.layout.variadic?.[this.next.variadic++] ?? 0) : 0;
    while (parts.data.length < variadic) parts.data.push(this.buffer(wanted));
    for (const child of childrenOf(type)) parts.children.push(this.array(child.type, wanted) as ArrowArray);
    if (!wanted) return undefined;
    checkLengths(type, parts);
    const stored = type.typeId === Type.Dictionary ? type.indices : type;
    const Class = batchType(stored, OPTIONS) as unknown as new (parts: object) => ArrowArray;
    // flechette works out a power of the scale, which it does not need here and cannot do for a negative one.
    const array = new Class({ ...parts, type: type.typeId === Type.Decimal ? { ...type, scale: 0 } : type });
    const [convert, value] = [converterOf(type, this.dictionaries), array.value.bind(array)];
    if (convert) array.value = (index) => convert(value(index) as never);
    // flechette would hand out a list's stored items, and not their values.
    if (convert) array.slice = (from, to) => Array.from({ length: to - from }, (_, i) => array.at(from + i));
    return array;
  }

  private buffer(wanted: boolean): Uint8Array {
    const { offset, length } = this.layout.regions[this.next.region++] ?? { offset: -1 };
    if (!(offset >= 0 && length >= 0 && offset + length <= this.body.length))
      throw new Error('a buffer lies outside its batch');
    const bytes = this.body.subarray(offset, offset + (wanted ? length : 0));
    if (!this.layout.compression || bytes.length === 0) return bytes;
    const size = Number(bytesOf(bytes).readBigInt64LE());
    if (size === -1) return bytes.subarray(8);
    this.unpacked += size;
    if (this.unpacked > MAX_BATCH_BYTES) throw batchTooLarge(this.name);
    const out = new Uint8Array(size);
    if (this.layout.compression.codec === 0) unpackLz4(bytes.subarray(8), out);
    else unpackZstd(bytes.subarray(8), out, this.name, this.scope);
    return out;
  }
}

const isPlainNumber = ({ type }: ArrowArray): boolean =>
  (type.typeId === Type.Int && !isBool8(type)) || (type.typeId === Type.Float && type.precision > 0);

function floatsOf(array: ArrowArray, from: number, to: number): Floats {
  const stored = (array.values as Floats).subarray(from, to);
  if (array.nullCount === 0 && array.type.typeId === Type.Float) return stored;
  const floats = stored instanceof Float32Array ? new Float32Array(to - from) : new Float64Array(to - from);
  for (let i = 0; i < floats.length; i++)
    floats[i] = array.nullCount === 0 || array.isValid(from + i) ? Number(stored[i]) : Number.NaN;
  return floats;
}

/** The values of Spark's vectors, if all of these rows are dense. */
function denseVectors(array: ArrowArray, from: number, to: number): ArrowArray | undefined {
  if (
    array.nullCount > 0 ||
    childrenOf(array.type)
      .map(({ name }) => name)
      .join() !== 'type,size,indices,values'
  )
    return undefined;
  for (let row = from; row < to; row++) if (array.children[0].at(row) !== 1) return undefined;
  return array.children[3];
}

/** Rows `from` up to `to`. `asFloats` is told whether the numbers may be too long for a double. */
export function sliceOf(
  whole: ArrowArray,
  from: number,
  to: number,
  asFloats: (lossy: boolean) => boolean,
): FieldValues {
  const array = denseVectors(whole, from, to) ?? whole;
  const { type, offsets } = array;
  const isList = type.typeId === Type.List || type.typeId === Type.LargeList || type.typeId === Type.FixedSizeList;
  const items = isList ? array.children[0] : array;
  if (
    isPlainNumber(items) &&
    !(isList && array.nullCount > 0) &&
    asFloats('bitWidth' in items.type && items.type.bitWidth === 64)
  ) {
    if (!isList) return { values: floatsOf(array, from, to) };
    const start = (row: number): number => ('stride' in type ? row * type.stride : Number(offsets[row]));
    const lengths = new Int32Array(to - from);
    for (let row = from; row < to; row++) lengths[row - from] = start(row + 1) - start(row);
    return { values: floatsOf(items, start(from), start(to)), lengths };
  }
  const boxed = new Array<unknown>(to - from);
  for (let row = from; row < to; row++) boxed[row - from] = whole.at(row);
  return { boxed };
}
