// RFC 4180, leniently: a quote opens a cell only at the cell's start, and cells may be padded with spaces.

import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../../limits.js';
import { decodeText } from '../../bytes/encoding.js';
import { type Cut, cutAtLine } from '../../parse/blocks.js';

const TAB = 9;
const LF = 10;
const CR = 13;
export const SPACE = 32;
const QUOTE = 34;
const HASH = 35;
export const COMMA = 44;
const BACKSLASH = 92;

export interface TextRecord {
  cells: string[];
  /** The cells that stood in quotes. */
  quoted: number[];
  start: number;
  /** Where the next record starts. */
  next: number;
  lines: number;
  /** Whether it starts with a bare `#`. */
  hashed: boolean;
  fault?: string;
}

const endsLine = (byte: number | undefined): boolean => byte === LF || byte === CR || byte === undefined;

/** After "# " it is certainly a comment, and quotes mean nothing. */
const isRemark = (bytes: Uint8Array, start: number): boolean => bytes[start] === HASH && bytes[start + 1] === SPACE;

const afterMark = (bytes: Uint8Array, at: number): number =>
  bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf ? at + 3 : at;

/** The first quote after `open` that is not doubled, or not after a backslash if `backslashes`; else -1. */
function nextQuote(bytes: Uint8Array, open: number, backslashes: boolean): number {
  for (let at = open + 1; at < bytes.length; at++) {
    if (backslashes && bytes[at] === BACKSLASH) at++;
    else if (bytes[at] === QUOTE && (backslashes || bytes[++at] !== QUOTE)) return backslashes ? at : at - 1;
  }
  return -1;
}

function endsCell(bytes: Uint8Array, quote: number, delimiter: number): boolean {
  let at = quote + 1;
  while (bytes[at] === SPACE && delimiter !== SPACE) at++;
  return quote >= 0 && (endsLine(bytes[at]) || bytes[at] === delimiter || (delimiter === SPACE && bytes[at] === TAB));
}

/** The quote that closes the cell opened at `open`, or -1. Spark writes `\"`, which is tried where RFC 4180 fails. */
function closingQuote(bytes: Uint8Array, open: number, delimiter: number): number {
  const standard = nextQuote(bytes, open, false);
  if (endsCell(bytes, standard, delimiter)) return standard;
  const escaped = bytes[bytes.indexOf(QUOTE, open + 1) - 1] === BACKSLASH ? nextQuote(bytes, open, true) : -1;
  return endsCell(bytes, escaped, delimiter) ? escaped : standard;
}

/** Splits the record at `start`. The space delimiter stands for any run of spaces and tabs. */
export function readRecord(bytes: Buffer, start: number, delimiter: number, notices: Set<string>): TextRecord {
  // Joining files leaves byte-order marks inside.
  let at = afterMark(bytes, start);
  const record: TextRecord = { cells: [], quoted: [], start, next: start, lines: 1, hashed: bytes[at] === HASH };
  const remark = isRemark(bytes, at);
  const separates = (byte: number): boolean => byte === delimiter || (delimiter === SPACE && byte === TAB);
  for (;;) {
    while (bytes[at] === SPACE || (delimiter === SPACE && bytes[at] === TAB)) at++;
    if (delimiter === SPACE && endsLine(bytes[at])) break;
    let quoted: string | undefined;
    if (bytes[at] === QUOTE && !remark) {
      const close = closingQuote(bytes, at, delimiter);
      if (close < 0) return { ...record, next: bytes.length, fault: UNCLOSED_QUOTE };
      const text = decodeText(bytes, at + 1, close, notices);
      const backslashed = text.includes('\\"') && close !== nextQuote(bytes, at, false);
      quoted = backslashed ? text.replace(/\\(["\\])/g, '$1') : text.replaceAll('""', '"');
      if (record.cells.length <= MAX_COLUMNS) record.quoted.push(record.cells.length);
      record.lines += quoted.match(/\r\n?|\n/g)?.length ?? 0;
      at = close + 1;
    }
    const from = at;
    while (!endsLine(bytes[at]) && !separates(bytes[at])) at++;
    if (record.cells.length > MAX_COLUMNS) record.fault = TOO_MANY_COLUMNS;
    else {
      const bare = from === at ? '' : decodeText(bytes, from, at, notices).trim();
      if (quoted !== undefined && bare !== '') record.fault ??= 'text follows a closing quote';
      record.cells.push(quoted ?? bare);
    }
    if (endsLine(bytes[at])) break;
    at++;
  }
  record.next = at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
  return record;
}

export const UNCLOSED_QUOTE = 'a quote is never closed';

/** The cells less the empty ones at the end. Ctrl-Z is how DOS ends a file. */
export function filledCells({ cells }: TextRecord): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== '' && cell !== '\x1a') + 1);
}

/** Cuts at the last line break outside quotes, by the same rules as `readRecord`. */
export function cutAtRecord(delimiter: number): Cut {
  return (bytes) => {
    if (bytes.indexOf(QUOTE) < 0) return cutAtLine(bytes);
    const end = cutAtLine(bytes);
    let cut = 0;
    for (let at = 0; at < end; at++) {
      const byte = bytes[at];
      if (byte > QUOTE) continue;
      if (byte === LF || byte === CR) cut = at + 1;
      if (byte !== QUOTE) continue;
      const first = afterMark(bytes, cut);
      let before = at - 1;
      while (before >= first && bytes[before] === SPACE && delimiter !== SPACE) before--;
      const opens = before < first || bytes[before] === delimiter || (delimiter === SPACE && bytes[before] === TAB);
      if (!opens || isRemark(bytes, first)) continue;
      at = closingQuote(bytes, at, delimiter);
      if (at < 0) break;
    }
    return cut;
  };
}
