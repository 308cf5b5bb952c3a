// What Arrow's declared types mean for a column's role.

import { type Field as ArrowField, type DataType, Type } from '@uwdata/flechette';
import type { Field } from '../../parse/fields.js';
import type { Column } from '../../parse/table.js';
import type { TypeNotes } from './schema.js';

const NUMBERS: number[] = [Type.Int, Type.Float, Type.Decimal];
const TEXTS: number[] = [
  Type.Utf8,
  Type.LargeUtf8,
  Type.Utf8View,
  Type.Binary,
  Type.LargeBinary,
  Type.BinaryView,
  Type.FixedSizeBinary,
];
const TIMES: number[] = [Type.Duration, Type.Time, Type.Timestamp, Type.Date, Type.Interval];

export const childrenOf = (type: DataType): ArrowField[] => ('children' in type ? type.children : []);

/** Extension types that are stored as numbers, but are none. */
const DISGUISED = /^(pandas\.(period|interval)|arrow\.(opaque|bool8))$/;

export const isBool8 = (type: DataType & TypeNotes): boolean => type.extension === 'arrow.bool8';

/** The type of the field at `path` below this one. Undefined leaves it to the cells. */
export function arrowColumnType(type: DataType, [step, ...rest]: Field['path']): Column['type'] {
  if (type.typeId === Type.Dictionary) return arrowColumnType(type.dictionary, []);
  if (type.typeId === Type.RunEndEncoded) return arrowColumnType(type.children[1].type, []);
  if (step !== undefined) {
    const child = childrenOf(type).find(({ name }) => name === step);
    return child && arrowColumnType(child.type, rest);
  }
  if (type.typeId === Type.Bool || isBool8(type) || type.typeId === Type.Null) return undefined;
  return NUMBERS.includes(type.typeId) ? 'number' : TEXTS.includes(type.typeId) ? 'text' : 'other';
}

/** Whether the field at `path`, or the items of its lists, are times or the like. */
export function holdsNoCoordinates(type: DataType & TypeNotes, [step, ...rest]: Field['path']): boolean {
  if (TIMES.includes(type.typeId) || type.typeId === Type.Map || DISGUISED.test(type.extension ?? '')) return true;
  const children = childrenOf(type);
  const child = type.typeId === Type.Struct ? children.find(({ name }) => name === step) : children.at(-1);
  return child !== undefined && type.typeId !== Type.Union && holdsNoCoordinates(child.type, rest);
}
