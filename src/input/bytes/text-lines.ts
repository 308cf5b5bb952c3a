import { pipeline } from 'node:stream';
import { InputError } from '../../errors.js';
import { LINE_TOO_LONG, MAX_LINE_BYTES } from '../../limits.js';
import type { Scope } from '../../runtime/scope.js';
import { packages } from '../../system/installation.js';
import { decompressed } from './decompress.js';
import { asUtf8, detectUtf16 } from './encoding.js';
import { refuseForeign } from './foreign.js';
import type { Source } from './sources.js';

/** The lines of a text that is no table, in groups: awaiting each line would cost more than using it. */
export async function* textLines(source: Source, encoding: string | undefined, scope: Scope): AsyncGenerator<string[]> {
  const bytes = await source.open();
  await bytes.peek(4096);
  const content = await decompressed(bytes, scope);
  refuseForeign(content);
  const text = await asUtf8(content, encoding ?? detectUtf16(content.peeked) ?? 'utf-8', scope);
  const split2: typeof import('split2') = packages()('split2');
  const splitter = split2(/\r\n?|\n/, { maxLength: MAX_LINE_BYTES });
  async function* wholeLineEnds(): AsyncGenerator<Uint8Array> {
    // A CR at the end of a chunk waits for the next, which may start with its LF.
    let held: Uint8Array = new Uint8Array(0);
    for await (const chunk of text.chunks(2 ** 18)) {
      const joined = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      held = joined.subarray(joined.at(-1) === 13 ? -1 : joined.length);
      yield joined.subarray(0, joined.length - held.length);
    }
  }
  // An error reaches the loop below through the splitter.
  pipeline(wholeLineEnds, scope.own(splitter), () => {});
  let read = 0;
  try {
    for await (const first of splitter) {
      const lines: string[] = [first];
      while (splitter.readableLength > 0) lines.push(splitter.read());
      read += lines.length;
      yield lines;
    }
  } catch (error) {
    throw /maximum buffer/.test(String(error))
      ? new InputError(`${source.name}, line ${read + 1}: ${LINE_TOO_LONG}`)
      : error;
  }
  source.close();
}
