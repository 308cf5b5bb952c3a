// An Arrow schema. flechette's own decoder refuses the whole of it over one type that it does not expect.

import {
  type Field as ArrowField,
  type Schema as ArrowSchema,
  type DataType,
  decimal,
  dictionary,
  type IntType,
  int32,
  Type,
  type Version_,
} from '@uwdata/flechette';
import { decodeDataType } from '@uwdata/flechette/src/decode/data-type.js';
import { decodeMetadata } from '@uwdata/flechette/src/decode/metadata.js';
import {
  readBoolean,
  readInt16,
  readInt32,
  readInt64,
  readObject,
  readOffset,
  readString,
  readUint8,
  readVector,
} from '@uwdata/flechette/src/util/read.js';

/** What flechette's types have no place for. */
export interface TypeNotes {
  /** The name of the extension type that is stored as this one. */
  extension?: string;
  /** Of a decimal that stands for an integer of 128 bits. */
  unsigned?: boolean;
}

const WIDEST_DECIMAL_DIGITS = 38;

function decodeType(bytes: Uint8Array, at: number, typeId: number, children: ArrowField[]): DataType & TypeNotes {
  if (!Object.values<number>(Type).includes(typeId)) throw new Error(`the type number ${typeId} is unsupported`);
  const get = readObject(bytes, at);
  // Polars has these. They lie in memory as decimals without a fraction do.
  if (typeId === Type.Int && get(4, readInt32, 0) === 128)
    return { ...decimal(WIDEST_DECIMAL_DIGITS, 0, 128), unsigned: !get(6, readBoolean, false) };
  // The scale may be negative.
  if (typeId === Type.Decimal)
    return { ...decimal(get(4, readInt32, 0), 0, get(8, readInt32, 128) as 128), scale: get(6, readInt32, 0) };
  return decodeDataType(bytes, at, typeId, children);
}

function decodeField(bytes: Uint8Array, at: number): ArrowField {
  const get = readObject(bytes, at);
  const metadata = get(16, decodeMetadata);
  const values = {
    ...decodeType(bytes, get(10, readOffset, 0), get(8, readUint8, Type.NONE), get(14, decodeFields, [])),
    extension: metadata?.get('ARROW:extension:name'),
  };
  const encoded = (_: Uint8Array, start: number): DataType => {
    const getOwn = readObject(bytes, start);
    const indices = getOwn(6, (__, index) => decodeDataType(bytes, index, Type.Int) as IntType, int32());
    return dictionary(values, indices, getOwn(8, readBoolean, false), getOwn(4, readInt64, 0));
  };
  return {
    name: get(4, readString),
    type: get(12, encoded, values),
    nullable: get(6, readBoolean, false),
    metadata: metadata ?? new Map(),
  };
}

const decodeFields = (bytes: Uint8Array, at: number): ArrowField[] => readVector(bytes, at, 4, decodeField);

export function decodeSchema(bytes: Uint8Array, at: number, version: Version_): ArrowSchema {
  const get = readObject(bytes, at);
  return {
    version,
    endianness: get(4, readInt16, 0) as ArrowSchema['endianness'],
    fields: get(6, decodeFields, []),
    metadata: get(8, decodeMetadata),
  };
}
