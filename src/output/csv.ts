import { share } from '../runtime/shared.js';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A text cell, quoted as RFC 4180 asks. Unless `raw`, an apostrophe keeps a spreadsheet from running it as a formula. */
export function csvCell(text: string, raw = false): string {
  const safe = !raw && /^(\s*[=+\-@]|[\t\r])/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  // A leading # would read back as a comment.
  return /[",\r\n]|^[\s#]|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export const csvLine = (cells: readonly string[], raw = false): string =>
  `${cells.map((cell) => csvCell(cell, raw)).join(',')}\n`;

/** Labels as CSV cells, for the kernel. Label i is `bytes[ends[i] … ends[i + 1])`. */
export interface LabelCells {
  bytes: Uint8Array;
  ends: Int32Array;
  longest: number;
}

export function labelCellsOf(labels: readonly string[], raw: boolean): LabelCells {
  const cells = labels.map((label) => Buffer.from(csvCell(label, raw)));
  const ends = new Int32Array(cells.length + 1);
  for (const [i, cell] of cells.entries()) ends[i + 1] = ends[i] + cell.length;
  const longest = cells.reduce((most, { length }) => Math.max(most, length), 0);
  return { bytes: share<Uint8Array>(Buffer.concat(cells)), ends: share(ends), longest };
}
