// Lines as strings, for the formats that have no byte-level fast path.

import { bytesOf } from '../../bytes.js';
import { LINE_TOO_LONG, MAX_LINE_BYTES } from '../../limits.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { decodeText } from '../bytes/encoding.js';
import { cutAtLine } from './blocks.js';
import { lineError } from './table.js';

/** The trimmed lines of a block. */
export function splitLines(bytes: Buffer, notices = new Set<string>()): string[] {
  const text = bytes.toString();
  // Lines are decoded one by one if need be, so that a stray byte affects only its own.
  const lines = text.includes('\ufffd')
    ? bytes
        .toString('latin1')
        .split(/\r\n?|\n/)
        .map((line) => decodeText(Buffer.from(line, 'latin1'), 0, line.length, notices))
    : text.split(/\r\n?|\n/);
  if (lines.at(-1) === '') lines.pop();
  return lines.map((line) => line.trim());
}

/** The first whole lines, left unread: a hundred that are not blank, unless they are very long or the input pauses. */
export async function peekLines(stream: ByteStream, flow = false): Promise<string[]> {
  for (let length = 2 ** 16; ; length = Math.min(4 * length, MAX_LINE_BYTES + 2)) {
    const ready = flow && stream.peeked.includes(10) && length === 2 ** 16;
    const bytes = bytesOf(ready ? stream.peeked : await stream.peek(length, flow));
    const whole = stream.ended && bytes.length === stream.peeked.length;
    const lines = splitLines(whole ? bytes : bytes.subarray(0, cutAtLine(bytes)));
    const filled = lines.filter(Boolean).length;
    if (whole || filled >= 100 || (filled > 0 && (flow || length >= 2 ** 22))) return lines;
    if (bytes.length > MAX_LINE_BYTES) throw lineError(stream, lines.length + 1, LINE_TOO_LONG);
  }
}
