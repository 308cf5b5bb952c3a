// What Arrow's declared types mean for a column's role.

import { type Field as ArrowField, type DataType, Type } from '@uwdata/flechette';
import type { Field } from '../../parse/fields.js';
import type { Column } from '../../parse/table.js';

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

/** The type of the field at `path` below this one. Undefined leaves it to the cells. */
export function arrowColumnType(type: DataType, [step, ...rest]: Field['path']): Column['type'] {
  if (type.typeId === Type.Dictionary) return arrowColumnType(type.dictionary, []);
  if (type.typeId === Type.RunEndEncoded) return arrowColumnType(type.children[1].type, []);
  if (step !== undefined) {
    const child = childrenOf(type).find(({ name }) => name === step);
    return child && arrowColumnType(child.type, rest);
  }
  if (type.typeId === Type.Bool || type.typeId === Type.Null) return undefined;
  return NUMBERS.includes(type.typeId) ? 'number' : TEXTS.includes(type.typeId) ? 'text' : 'other';
}

/** Whether a field, or the items of its lists, are times, or the periods or intervals of pandas. */
export function isTimeField({ type, metadata }: ArrowField): boolean {
  const item = childrenOf(type).length === 1 && type.typeId !== Type.Struct ? childrenOf(type)[0].type : type;
  return TIMES.includes(item.typeId) || /^pandas\.(period|interval)$/.test(metadata?.get('ARROW:extension:name') ?? '');
}
