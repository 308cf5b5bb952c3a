// Works out the delimiter and the decimal mark from the first records.

import { TOO_MANY_COLUMNS } from '../../../limits.js';
import { quote } from '../../../text.js';
import type { DecimalMark } from '../../columns/schema.js';
import { meantAsNumber, plainNumber } from '../../parse/numbers.js';
import { filledCells, readRecord, SPACE, type TextRecord, UNCLOSED_QUOTE } from './records.js';

export interface HeadRecord extends TextRecord {
  line: number;
}

/** No text holds this byte, so with it every line is one cell. */
const NO_DELIMITER = 0xff;
const CANDIDATES = [...'\t;|,'].map((character) => character.charCodeAt(0));

export const isComment = (record: TextRecord): boolean =>
  record.hashed && !/^#(N\/A|[A-Z/0]+[!?]|#+)$/.test(record.cells[0]);

/** Up to `most` records that are not empty or comments, and the comments among them. Wide records count for more. */
export function readHead(
  head: Buffer,
  delimiter: number,
  most: number,
): { records: HeadRecord[]; comments: HeadRecord[] } {
  const records: HeadRecord[] = [];
  const comments: HeadRecord[] = [];
  const ignored = new Set<string>();
  for (let at = 0, line = 1, cells = 0; at < head.length && records.length < most; ) {
    const record = { ...readRecord(head, at, delimiter, ignored), line };
    if (record.fault || filledCells(record).length > 0) (isComment(record) ? comments : records).push(record);
    cells += record.cells.length;
    if (cells > 100 * most && records.length > most / 6) break;
    at = record.next;
    line += record.lines;
  }
  // Where rows themselves start with #, such as colours, only "# " marks a comment.
  const rows = comments.filter(({ cells }) => /^#[\da-z]\S*$/i.test(cells[0]) && cells.slice(1).some(meantAsNumber));
  if (rows.length <= records.length) return { records, comments };
  return { records: [...records, ...rows].sort((a, b) => a.start - b.start).slice(0, most), comments: [] };
}

/** The usual number of cells. Titles count for less than rows that hold numbers. */
export function usualWidth(records: readonly TextRecord[]): number {
  const votes = new Map<number, number>();
  for (const { cells, fault } of records) {
    if (fault !== UNCLOSED_QUOTE)
      votes.set(cells.length, (votes.get(cells.length) ?? 0) + (cells.some(meantAsNumber) ? 1 : 0.01));
  }
  return [...votes].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [1, 0])[0];
}

/** After the first line, which may be a header. */
export const holdsOnlyNumbers = (head: Buffer): boolean =>
  /^.*[\r\n][-+.\deE\s]+$/.test(head.toString('latin1', 0, 2 ** 12));

/** The delimiter that makes the most regular table of numbers. */
export function detectDelimiter(head: Buffer, labelsOnly: boolean): number {
  let best = { delimiter: NO_DELIMITER, score: 0 };
  // A label may hold spaces, so a file of labels is never split at them.
  for (const delimiter of labelsOnly ? CANDIDATES : [...CANDIDATES, SPACE]) {
    if (!head.includes(delimiter)) continue;
    const { records } = readHead(head, delimiter, 40);
    if (records.some(({ fault }) => fault === TOO_MANY_COLUMNS)) return delimiter;
    const width = usualWidth(records);
    if (width < 2) continue;
    let score = 0;
    for (const record of records) {
      if (record.fault || record.cells.length !== width) continue;
      const filled = record.cells.filter((cell) => cell !== '');
      score += (0.01 + filled.filter(meantAsNumber).length / filled.length) / records.length;
    }
    // Commas and spaces also occur inside numbers and text, so they must do clearly better than the others.
    const handicap = delimiter === SPACE ? 0.3 : delimiter === CANDIDATES[3] ? 0.5 : 1;
    if (score * handicap > best.score) best = { delimiter, score: score * handicap };
  }
  return best.delimiter;
}

/** Goes by the numbers that only one of the two conventions can read. Gives a reason where it cannot tell. */
export function detectDecimal(cells: readonly string[]): DecimalMark | { ambiguous: string } {
  let points = 0;
  let commas = 0;
  let ambiguous: string | undefined;
  for (const cell of cells) {
    if (!/[.,]/.test(cell)) continue;
    const withPoint = plainNumber(cell, '.') !== undefined;
    const withComma = plainNumber(cell, ',') !== undefined;
    if (withPoint && withComma) ambiguous ??= cell.includes(',') ? cell : undefined;
    else if (withPoint) points++;
    else if (withComma) commas++;
    if (points >= 50 || commas >= 50) break;
  }
  if (points + commas > 0) return commas > points ? ',' : '.';
  return ambiguous === undefined ? '.?' : { ambiguous: quote(ambiguous) };
}
