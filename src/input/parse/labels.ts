import { InputError } from '../../errors.js';
import { MAX_LABELS } from '../../limits.js';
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
 * an accent is the same whether it is one character or two.
 */
export function canonicalLabel(cell: Cell, decimal: DecimalMark = '.', numericLabels = false): string | undefined {
  if (typeof cell === 'number' && Number.isInteger(cell)) return BigInt(cell).toString();
  if (cell instanceof Date) return cell.toJSON() ?? undefined;
  if (typeof cell !== 'string') return isMissing(cell) ? undefined : String(cell);
  const text = cell.trim();
  if (text === '' || (numericLabels && isMissing(text))) return undefined;
  if (/^(\d+|-[1-9]\d*)$/.test(text)) return text;
  const plain = plainNumber(text, decimal);
  return plain === undefined ? text.normalize() : canonicalNumber(plain);
}

/** Numbers by value, then text by code unit. */
export function compareLabels(a: string, b: string): number {
  const [x, y] = [a, b].map((label) => (/^-?\d/.test(label) ? Number(label) : Number.NaN));
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || (a < b ? -1 : a > b ? 1 : 0);
}

/** The labels of a data set; a label's id is its position. */
export class LabelTable {
  readonly names: string[] = [];
  /** Called with each new label before it is added. It may throw to refuse it. */
  onNew: (name: string) => void = () => {};
  private readonly ids = new Map<string, number>();
  private readonly byLowerCase = new Map<string, string>();
  private caseClashes = 0;

  constructor(private readonly notice: (message: string) => void) {}

  idOf(name: string): number {
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    this.onNew(name);
    if (this.names.length === MAX_LABELS) {
      throw new InputError(
        `there are more than the limit of ${grouped(MAX_LABELS)} labels. If this is not the label column, name it with --label.`,
      );
    }
    const twin = this.byLowerCase.get(name.toLowerCase());
    if (twin !== undefined && this.caseClashes++ < 3) {
      this.notice(`the labels ${quote(twin)} and ${quote(name)} differ only in case; they count as two clusters`);
    }
    this.byLowerCase.set(name.toLowerCase(), name);
    this.ids.set(name, this.names.length);
    return this.names.push(name) - 1;
  }
}
