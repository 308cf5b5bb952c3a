import { isUtf8 } from 'node:buffer';
import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import type { ByteStream } from './byte-stream.js';
import { chunkStream } from './readers.js';

export const LEGACY_NOTICE = 'text that is not UTF-8 was read as windows-1252; see --encoding';

/** UTF-16 shows in its byte-order mark, or in a zero in every other byte. */
export function detectUtf16(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const sample = head.subarray(0, 512);
  const zeros = [0, 0];
  for (let i = 0; i < sample.length; i++) if (sample[i] === 0) zeros[i & 1]++;
  if (Math.min(...zeros) > sample.length / 50 || Math.max(...zeros) < Math.max(2, sample.length / 3)) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/**
 * The stream as UTF-8 without a byte-order mark. Unmarked 8-bit text passes as it is: numbers and separators are
 * the same in UTF-8 and windows-1252, so `decodeText` can decide for each cell.
 */
export async function asUtf8(stream: ByteStream, declared: string | undefined, scope: Scope): Promise<ByteStream> {
  const detected = detectUtf16(stream.peeked);
  const encoding = declared === undefined || /^utf-?16$/i.test(declared) ? (detected ?? declared) : declared;
  if (encoding === undefined) {
    if (bytesOf(stream.peeked).toString('hex', 0, 3) === 'efbbbf') stream.skip(3);
    return stream;
  }
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new InputError(`${stream.name} is truncated, or is not valid ${decoder.encoding}. See --encoding.`);
    }
  };
  async function* chunks(): AsyncGenerator<string> {
    for await (const chunk of stream.chunks()) yield decode(chunk);
    yield decode();
  }
  const decoded = chunkStream(stream.name, chunks(), scope);
  await decoded.peek(Math.ceil(Math.min(stream.peeked.length, 8192) / 4));
  return decoded;
}

let legacyDecoder: TextDecoder | undefined;

/** Decodes UTF-8, or else windows-1252, in which case it adds a notice. */
export function decodeText(bytes: Buffer, start: number, end: number, notices: Set<string>): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  notices.add(LEGACY_NOTICE);
  legacyDecoder ??= new TextDecoder('windows-1252');
  // Without `stream`, Node reads this encoding as Latin-1.
  return legacyDecoder.decode(new Uint8Array(bytes.subarray(start, end)), { stream: true });
}
