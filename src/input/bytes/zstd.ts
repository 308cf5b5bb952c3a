// fzstd decodes the blocks. The frames are walked here, because it neither notices every truncation nor verifies
// checksums, and because one block at a time bounds the output of a step.
import { Decompress as Decoder } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { InputError } from '../../errors.js';
import { bytesOf } from '../../runtime/shared.js';
import type { ByteStream } from './byte-stream.js';
import type { Decompress } from './decompress.js';

const FRAME = 0xfd2fb528;
const SKIPPABLE_FRAME = 0x184d2a5;
const MAX_WINDOW_BYTES = 128 * 2 ** 20;
/** fzstd reads 25 bits of an offset, so a match that lies 64 MiB back is decoded wrongly. A block has up to 128 KiB. */
const MAX_REACH = 2 ** 26 - 2 ** 17 - 4;

const windowError = ({ name }: ByteStream): InputError =>
  new InputError(
    `${name}: its zstd window is 64 MiB or more, which is over the limit.\nUnpack it with zstd -dc --long=31, and pipe that in.`,
  );

async function take(stream: ByteStream, length: number): Promise<Buffer> {
  if (stream.peeked.length < length) await stream.peek(length + 2 ** 16);
  const bytes = await stream.take(length);
  if (bytes.length < length) throw new Error('it ends inside a frame');
  return bytesOf(bytes);
}

async function readFrameHeader(
  stream: ByteStream,
): Promise<{ bytes: Buffer; checksummed: boolean; window: number; size?: number }> {
  const [flags] = await take(stream, 1);
  const singleSegment = (flags & 0x20) !== 0;
  const sizeBytes = [singleSegment ? 1 : 0, 2, 4, 8][flags >> 6];
  const rest = await take(stream, (singleSegment ? 0 : 1) + [0, 1, 2, 4][flags & 3] + sizeBytes);
  if (flags & 3) throw new InputError(`${stream.name} needs a zstd dictionary. Unpack it with zstd -d -D.`);
  const stored = rest.subarray(rest.length - sizeBytes).reduceRight((value, byte) => value * 256 + byte, 0);
  const size = sizeBytes === 0 ? undefined : stored + (sizeBytes === 2 ? 256 : 0);
  const window = singleSegment ? (size ?? 0) : 2 ** (10 + (rest[0] >> 3)) * (1 + (rest[0] & 7) / 8);
  if (window > MAX_WINDOW_BYTES || Math.min(window, size ?? 0) > MAX_REACH) throw windowError(stream);
  return { bytes: Buffer.concat([Buffer.of(flags), rest]), checksummed: (flags & 4) !== 0, window, size };
}

let hashes: ReturnType<typeof xxhash> | undefined;

export const decompress: Decompress = async function* (stream) {
  hashes ??= xxhash();
  const { create64 } = await hashes;
  while ((await stream.peek(1)).length > 0) {
    const magic = await take(stream, 4);
    if (magic.readUInt32LE() >>> 4 === SKIPPABLE_FRAME) {
      for (let left = (await take(stream, 4)).readUInt32LE(); left > 0; left -= 2 ** 16) {
        await take(stream, Math.min(left, 2 ** 16));
      }
      continue;
    }
    if (magic.readUInt32LE() !== FRAME) throw new Error('other data follows the last whole frame');
    const header = await readFrameHeader(stream);
    const hash = create64();
    const output: Uint8Array[] = [];
    const decoder = new Decoder((bytes) => output.push(bytes));
    let lead = [magic, header.bytes];
    let size = 0;
    for (let last = false; !last; lead = []) {
      if (Math.min(header.window, size) > MAX_REACH) throw windowError(stream);
      const blockHeader = await take(stream, 3);
      const fields = blockHeader.readUIntLE(0, 3);
      last = (fields & 1) === 1;
      const repeatsOneByte = (fields & 6) === 2;
      const body = await take(stream, repeatsOneByte ? 1 : fields >> 3);
      const checksum = await take(stream, last && header.checksummed ? 4 : 0);
      decoder.push(Buffer.concat([...lead, blockHeader, body, checksum]), last);
      const decoded = output.splice(0);
      for (const bytes of decoded) {
        hash.update(bytes);
        size += bytes.length;
      }
      if (checksum.length > 0 && checksum.readUInt32LE() !== Number(hash.digest() & 0xffffffffn)) {
        throw new Error('its checksum does not match');
      }
      if (last && size !== (header.size ?? size)) throw new Error('its size does not match');
      yield* decoded;
    }
  }
};
