// Roles through a pipe. A stage marks each coordinate of its first row by padding the exponent, as in 1.5e0000, which
// every reader of CSV takes for the same number. Labels, ids and the header stay as they came.
//
// Zeros beyond the fourth digit, counted over the whole row, say which of the other columns is the label: none leaves
// that to the usual rules, one says that there is no label, two that it is the first other column, and so on.

import { isNumber, mostlyNumbers } from '../../parse/numbers.js';
import type { Column } from '../../parse/table.js';
import { readQuoteMarks } from './quote-marks.js';
import type { TextRecord } from './records.js';

const EXPONENT_DIGITS = 4;
/** pandas reads no more than 17 digits of an exponent. */
const MOST_EXTRA_ZEROS = 12;
const MARKED = /^[+-]?[\d.]+e[+-]?(0\d{3,})$/;

/** Marks the columns of comma-separated text. */
export function readMarks(columns: Column[], header: TextRecord | undefined, rows: TextRecord[]): void {
  // A hexadecimal id may look marked, and another writer would pad the second row too.
  const exponents = columns.map(({ cells }) =>
    MARKED.test(String(cells[1])) ? undefined : MARKED.exec(String(cells[0]))?.[1],
  );
  const others = columns.filter(({ cells }, column) => exponents[column] === undefined || !mostlyNumbers(cells));
  if (others.length === columns.length) {
    readQuoteMarks(columns, header, rows);
    return;
  }
  const extraZeros = exponents.reduce((zeros, digits) => zeros + (digits ? digits.length - EXPONENT_DIGITS : 0), 0);
  for (const column of others) column.mark = extraZeros === 0 ? 'noCoordinate' : 'noRole';
  const label: Column | undefined = others[extraZeros - 2];
  if (label) label.mark = 'label';
}

/** The number without the mark that an earlier stage gave it. */
export const unmarked = (cell: string): string =>
  MARKED.test(cell) ? cell.replace(/e0+$/, '').replace(/(e[+-]?)0+(?=\d)/, '$1') : cell;

/** `label` is a column, -1 for none, or undefined to leave it to the usual rules. */
export function withMarks(cells: readonly string[], coordinates: readonly number[], label?: number): string[] {
  const marked = [...cells];
  const othersBefore = (column: number): number => column - coordinates.filter((other) => other < column).length;
  let zerosLeft = label === undefined ? 0 : label < 0 ? 1 : 2 + othersBefore(label);
  for (const column of coordinates.filter((column) => isNumber(cells[column]))) {
    const [, mantissa, sign = '', digits = ''] = /^([^e]*)(?:e([+-]?)0*(\d*))?$/i.exec(cells[column]) ?? [];
    const zeros = Math.min(zerosLeft, MOST_EXTRA_ZEROS);
    marked[column] = `${mantissa}e${sign}${digits.padStart(EXPONENT_DIGITS + zeros, '0')}`;
    zerosLeft -= zeros;
  }
  return marked;
}
