// Numbers as people write them. The kernel reads the plain spellings; everything else comes here.
import { quote } from '../../text.js';
import type { Cell, DecimalMark } from '../columns/schema.js';
import type { Fault } from './piece.js';

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
// Groups of three, or the Indian twos and a three, with one kind of separator throughout.
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’_\s])(?:(?:\d{3}\1)*|(?:\d{2}\1)+)\d{3}(?!\d|\1)/;
const MISSING = /^(|n\/?a|#n\/a|<na>|[+-]?nan|null|none|nil|\\n|[?.\-–—])$/i;
const INFINITE = /^[+-]?(inf(inity)?|∞)$/i;
const DECORATED = /^(-?[($€£¥]\s?-?\d[\d.,]*\)?|-?\d[\d.,]*\s?[%€$£-]|-?\d+[.,]\d+\s?[a-zµ°]{1,3}|#[A-Z/0]+[!?])$/;

/** The number in JavaScript's own spelling, or undefined if the text is no number under this decimal mark. */
export function plainNumber(text: string, decimal: DecimalMark): string | undefined {
  if (text.length > 2000) return undefined;
  let plain = text.trim().replace(/[−–‒]/g, '-');
  const groups = GROUPED.exec(plain);
  if (groups && groups[1] !== decimal[0] && !(groups[1] === ',' && decimal === '.?')) {
    plain = groups[0].replaceAll(groups[1], '') + plain.slice(groups[0].length);
  }
  if (decimal === ',') plain = plain.includes('.') ? '' : plain.replace(',', '.');
  return PLAIN.test(plain) ? plain : undefined;
}

/** The cell's value, or NaN. */
export function readNumber(cell: Cell, decimal: DecimalMark): number {
  if (typeof cell === 'string') return Number(plainNumber(cell, decimal));
  return cell === null || cell === undefined || cell instanceof Date ? Number.NaN : Number(cell);
}

export function isMissing(cell: Cell): boolean {
  return typeof cell === 'string'
    ? MISSING.test(cell.trim())
    : cell === null || cell === undefined || Number.isNaN(cell);
}

export function isNumber(text: string): boolean {
  return PLAIN.test(text) || (/\d/.test(text) && (plainNumber(text, '.') ?? plainNumber(text, ',')) !== undefined);
}

/** A list of numbers in one cell, as pandas writes it. */
export const isBracketed = (text: string): boolean => /^\[\s*[-+]?\.?\d/.test(text) && text.endsWith(']');

/** Also true of `inf`, `5%` and `$3`: a column of those is a broken column of numbers, not text to be passed over. */
export function meantAsNumber(cell: Cell): boolean {
  if (typeof cell !== 'string') return typeof cell === 'number' || typeof cell === 'bigint';
  return isNumber(cell) || INFINITE.test(cell) || (cell.length < 50 && DECORATED.test(cell)) || isBracketed(cell);
}

/** Whether at least half of the cells that hold anything are numbers. */
export function mostlyNumbers(cells: readonly Cell[]): boolean {
  let balance = 0;
  for (const cell of cells) {
    if (meantAsNumber(cell)) balance++;
    else if (!isMissing(cell)) balance--;
  }
  return balance >= 0;
}

export const isBoolean = (cell: Cell): boolean => typeof cell === 'boolean' || /^(true|false)$/i.test(String(cell));

export function whyNoNumber(cell: Cell, value: number): Fault {
  const text = String(cell);
  if (isMissing(cell)) {
    const cause = typeof cell === 'string' && cell !== '' ? `${quote(text)} is a missing value` : 'missing value';
    return { cause, code: 'missing-value' };
  }
  if (!Number.isNaN(value) || /^[+-]?inf/i.test(text))
    return { cause: `${quote(text)} is not a finite number`, code: 'not-finite' };
  return {
    cause: `${quote(text)} is not a number${isNumber(text) ? ' with the decimal mark in use (see --decimal)' : ''}`,
  };
}
