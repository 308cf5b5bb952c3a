import { printable, shortNames } from '../text.js';

/** Aligned columns for a terminal. The columns in `left` hold text; the others hold numbers. */
export function textTable(rows: readonly (readonly string[])[], left: readonly number[] = [0]): string {
  const short = shortNames(rows.flat().map(printable), 32).values();
  const cells = rows.map((row) => row.map(() => short.next().value as string));
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  const align = (cell: string, column: number): string =>
    cell[left.includes(column) ? 'padEnd' : 'padStart'](widths[column]);
  return cells.map((row) => `${row.map(align).join('  ').trimEnd()}\n`).join('');
}

/** Six significant digits, with no trailing zeros. */
export const significant = (value: number | null): string =>
  value === null ? 'n/a' : String(Number(value.toPrecision(6)));

/** The longer arm of an interval around a value, to two digits. */
export const plusMinus = (value: number, interval: [number, number] | null): string =>
  interval ? `± ${Number(Math.max(value - interval[0], interval[1] - value).toPrecision(2))}` : 'n/a';
