// Values of Parquet and Arrow as cells, such that distinct ones stay distinct.

import { isUtf8 } from 'node:buffer';
import { bytesOf } from '../../bytes.js';

/** With so many zeros a number is past the range of a double. */
const MOST_DIGITS = 400;

/** A number where a double tells it from its neighbours, and otherwise its digits. */
export function decimalOf(stored: Uint8Array | number | bigint, scale: number): number | string {
  const value =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${bytesOf(stored).toString('hex')}`))
      : stored;
  if (scale < 0) return decimalOf(BigInt(value) * 10n ** BigInt(Math.min(-scale, MOST_DIGITS)), 0);
  if (Math.abs(Number(value)) < 1e15 && scale <= 22) return Number(value) / 10 ** scale;
  if (scale > MOST_DIGITS) return 0;
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${value < 0 ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  return text.length > 15 ? text : Number(text);
}

/** Old writers store text as plain bytes. */
export const textOrHex = (bytes: Uint8Array): string =>
  isUtf8(bytes) ? bytesOf(bytes).toString() : bytesOf(bytes).toString('hex').replace(/../g, '\\x$&');

/** A `Date` has only milliseconds. */
export function timeOf(nanoseconds: bigint): Date | string {
  const rest = ((nanoseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const date = new Date(Number((nanoseconds - rest) / 1_000_000n));
  const digits = String(rest).padStart(6, '0').replace(/000$/, '');
  return rest === 0n || Number.isNaN(date.getTime()) ? date : date.toISOString().replace('Z', `${digits}Z`);
}

/** The index that pandas stored beside the columns, from its note. */
export const indexColumns = (note: string | undefined): unknown[] =>
  Array.from(JSON.parse(note ?? '{}').index_columns ?? []);

/** The columns that pandas had as categoricals, from its note. Parquet stores those of numbers as plain numbers. */
export const categoricalColumns = (note: string | undefined): unknown[] =>
  Array.from<{ field_name?: string; pandas_type?: string } | null>(JSON.parse(note ?? '{}').columns ?? [])
    .filter((column) => column?.pandas_type === 'categorical')
    .map((column) => column?.field_name);

/** The columns of whole numbers that the datasets library declares to be classes, from its note. */
export function classColumns(note: string | undefined): string[] {
  const features: Record<string, { _type?: string } | null> = JSON.parse(note ?? '{}').info?.features ?? {};
  return Object.keys(features).filter((name) => features[name]?._type === 'ClassLabel');
}
