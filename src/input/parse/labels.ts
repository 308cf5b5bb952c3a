import { MAX_LABEL_LENGTH } from '../../limits.js';
import { grouped, quote } from '../../text.js';
import type { Cell, DecimalMark } from '../columns/schema.js';
import { isMissing, plainNumber } from './numbers.js';

/** Integers are worked out on their digits, so that long ids stay distinct. */
function canonicalNumber(plain: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = /^([+-]?)(\d*)(?:\.(\d*))?(?:e(.+))?$/i.exec(plain) ?? [];
  if (Math.abs(Number(exponent)) > 40) return plain;
  const digits = whole + fraction;
  const point = Math.max(0, whole.length + Number(exponent));
  if (/[1-9]/.test(digits.slice(point))) return String(Number(plain));
  return BigInt(`${sign === '-' ? '-' : ''}0${digits.slice(0, point).padEnd(point, '0')}`).toString();
}

/**
 * One spelling for each label (`1`, `1.0` and `1e0` are `1`), or undefined for a missing one. Among numeric labels
 * `NA` is missing; among words it may well be North America. A code with leading zeros is kept as it is, and
 * an accent is the same whether it is one character or two. A string of a `typed` format stays as it is.
 */
export function canonicalLabel(
  cell: Cell,
  decimal: DecimalMark = '.',
  numericLabels = false,
  typed = false,
): string | undefined {
  if (typeof cell === 'number' && Number.isInteger(cell)) return BigInt(cell).toString();
  if (cell instanceof Date) return cell.toJSON() ?? undefined;
  if (typeof cell !== 'string') return isMissing(cell) ? undefined : String(cell);
  const text = cell.trim();
  if (text === '' || (numericLabels && isMissing(text))) return undefined;
  if (typed) return cell;
  if (/^(\d+|-[1-9]\d*)$/.test(text)) return text;
  const plain = plainNumber(text, decimal);
  return plain === undefined ? text.normalize() : canonicalNumber(plain);
}

export const whyNoLabel = (cell: Cell): string =>
  String(cell).length > MAX_LABEL_LENGTH
    ? `the label is longer than the limit of ${grouped(MAX_LABEL_LENGTH)} characters`
    : `missing label${isMissing(cell) ? '' : ` (${quote(String(cell))})`}`;
