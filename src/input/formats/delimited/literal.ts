// Lines of cells that do not follow CSV's rules for quotes and comments. The kernel still reads those that have neither.

import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { LINE_TOO_LONG, MAX_COLUMNS, MAX_LINE_BYTES, TOO_MANY_COLUMNS } from '../../../limits.js';
import { counted } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { decodeText } from '../../bytes/encoding.js';
import type { Cell, ReadPlan } from '../../columns/schema.js';
import type { Block } from '../../parse/blocks.js';
import { peekLines } from '../../parse/lines.js';
import type { Piece } from '../../parse/piece.js';
import type { PieceBuilder } from '../../parse/piece-builder.js';
import { type Column, columnsOf, lineError, surveyRows } from '../../parse/table.js';
import { rowParser } from './parse.js';

/** Where the line at `from` ends, after its break. */
function lineEnd(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== 10 && bytes[at] !== 13) at++;
  return Math.min(bytes.length, at + (bytes[at] === 13 && bytes[at + 1] === 10 ? 2 : 1));
}

/** `split` gives a line's cells, nothing for a line without a row, or the reason why it cannot. */
export function literalParser(
  plan: ReadPlan,
  delimiter: string,
  special: RegExp,
  split: (line: string) => Cell[] | string | undefined,
  kernel: Kernel,
  isPlainLabel?: (label: string) => boolean,
): (block: Block) => Piece {
  const readOther = (bytes: Buffer, position: number, builder: PieceBuilder): number => {
    const end = lineEnd(bytes, position);
    const line = decodeText(bytes, position, end, builder.notices).replace(/[ \t\r\n]*$/, '');
    const cells = line === '' ? undefined : split(line);
    if (cells === undefined) builder.skip();
    else if (typeof cells === 'string') builder.reject({ cause: cells });
    else if (cells.length === plan.roles.length) builder.add(cells);
    else builder.reject({ cause: `expected ${counted(plan.roles.length, 'column')} but found ${cells.length}` });
    return end;
  };
  const plainUntil = (bytes: Buffer) => {
    const text = bytes.toString('latin1');
    const pattern = new RegExp(special, 'g');
    let end = -1;
    return (position: number): number => {
      if (end >= position) return end;
      pattern.lastIndex = position;
      const found = pattern.exec(text);
      end = found?.index ?? text.length;
      while (found && end > position && text[end - 1] !== '\n' && text[end - 1] !== '\r') end--;
      return end;
    };
  };
  return rowParser(
    plan,
    { delimiter: delimiter.charCodeAt(0), decimal: '.' },
    kernel,
    readOther,
    plainUntil,
    isPlainLabel,
  );
}

/** Takes the next line off the stream; undefined at its end. `line` is its number, for an error. */
export async function takeLine(stream: ByteStream, line: number): Promise<string | undefined> {
  for (let length = 2 ** 16; lineEnd(stream.peeked, 0) === stream.peeked.length && !stream.ended; length *= 4) {
    if (stream.peeked.length > MAX_LINE_BYTES) throw lineError(stream, line, LINE_TOO_LONG);
    await stream.peek(length);
  }
  const bytes = bytesOf(stream.peeked);
  const end = lineEnd(bytes, 0);
  stream.skip(end);
  return end > 0 ? decodeText(bytes, 0, end, new Set()).replace(/[\r\n]+$/, '') : undefined;
}

/** The declared columns, with their cells in the next lines; undefined if there are none. */
export async function declaredColumns(
  stream: ByteStream,
  declared: Omit<Column, 'cells'>[],
  split: (line: string) => Cell[] | string | undefined,
): Promise<Column[] | undefined> {
  if (declared.length > MAX_COLUMNS) throw new InputError(`${stream.name}: ${TOO_MANY_COLUMNS}`);
  const lines = (await peekLines(stream)).filter(Boolean);
  const rows = lines.slice(0, surveyRows(declared.length)).map(split).filter(Array.isArray);
  if (rows.length === 0 && stream.ended && lines.every((line) => split(line) === undefined)) return undefined;
  return columnsOf(rows, declared.length).map((column, i) => ({ ...declared[i], ...column }));
}
