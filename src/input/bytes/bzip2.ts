// bzip2 blocks are independent, so they are found here by their markers and decoded in parallel on the workers.

import { defineReadingJob } from '../../runtime/job.js';
import { packages } from '../../system/installation.js';
import type { ByteStream } from './byte-stream.js';
import type { Decompress } from './decompress.js';

const BLOCK_MARKER = 0x314159265359;
const END_MARKER = 0x177245385090;
/** No valid block is longer: 900,000 symbols of at most 20 bits, and their tables. */
const MAX_BLOCK_BYTES = 2_400_000;

interface Decoder {
  decodeBlock(input: Buffer, firstBit: number, output: { writeByte(byte: number): void }): void;
}

interface Block {
  /** A stream header, then the bytes that hold the block. */
  bytes: Uint8Array;
  firstBit: number;
}

export const decodeJob = defineReadingJob('bzip2', () => ({ bytes, firstBit }: Block): Uint8Array => {
  // Loaded here, since every worker has this module and few need the decoder.
  const bzip: Decoder = packages()('seek-bzip');
  let output = new Uint8Array(2 ** 20);
  let length = 0;
  bzip.decodeBlock(Buffer.from(bytes), firstBit, {
    writeByte(byte) {
      if (length === output.length) {
        const larger = new Uint8Array(2 * length);
        larger.set(output);
        output = larger;
      }
      output[length++] = byte;
    },
  });
  return output.subarray(0, length);
});

function bitsAt(bytes: Uint8Array, bit: number, count: number): number {
  if (bit + count > 8 * bytes.length) throw new Error('it ends inside a stream');
  let value = 0;
  for (let i = bit; i < bit + count; i++) value = value * 2 + ((bytes[i >> 3] >> (7 - (i & 7))) & 1);
  return value;
}

/** The first marker after `bit`. Markers are not aligned to bytes; two whole bytes of one narrow the search. */
function findMarker(bytes: Uint8Array, bit: number, shiftsOfPair: Uint8Array): number {
  for (let i = (bit >> 3) + 6; i + 6 < bytes.length; i++) {
    const shifts = shiftsOfPair[(bytes[i + 1] << 8) | bytes[i + 2]];
    for (let shift = 0; shifts >> shift !== 0; shift++) {
      const value = (shifts >> shift) & 1 ? bitsAt(bytes, 8 * i + shift, 48) : 0;
      if (value === BLOCK_MARKER || value === END_MARKER) return 8 * i + shift;
    }
  }
  throw new Error('a block has no end');
}

async function* blocksOf(stream: ByteStream): AsyncGenerator<Block> {
  const shiftsOfPair = new Uint8Array(65_536);
  for (const marker of [BLOCK_MARKER, END_MARKER]) {
    for (let shift = 0; shift < 8; shift++) shiftsOfPair[Math.floor(marker / 2 ** (24 + shift)) % 65_536] |= 1 << shift;
  }
  while ((await stream.peek(1)).length > 0) {
    // Tapes and some archivers pad a file with zeros.
    const padding = stream.peeked.findIndex((byte) => byte !== 0);
    if (padding !== 0) {
      stream.skip(padding < 0 ? stream.peeked.length : padding);
      await stream.peek(2 ** 16);
      continue;
    }
    const header = await stream.take(4);
    if (!/^BZh[1-9]$/.test(Buffer.from(header).toString('latin1')))
      throw new Error('other data follows the last stream');
    // Each block checks its own content; the stream's checksum, a function of theirs, shows that none is missing.
    let combined = 0;
    for (let bit = 0; ; ) {
      if (stream.peeked.length < MAX_BLOCK_BYTES) await stream.peek(2 * MAX_BLOCK_BYTES);
      const bytes = stream.peeked.subarray(0, MAX_BLOCK_BYTES);
      const marker = bitsAt(bytes, bit, 48);
      const checksum = bitsAt(bytes, bit + 48, 32);
      if (marker === END_MARKER && checksum === combined) {
        stream.skip(Math.ceil((bit + 80) / 8));
        break;
      }
      if (marker !== BLOCK_MARKER) throw new Error('its checksum does not match');
      combined = (((combined << 1) | (combined >>> 31)) ^ checksum) >>> 0;
      const next = findMarker(bytes, bit, shiftsOfPair);
      yield { bytes: Buffer.concat([header, bytes.subarray(0, (next >> 3) + 6)]), firstBit: 32 + bit };
      stream.skip(next >> 3);
      bit = next & 7;
    }
  }
}

export const decompress: Decompress = (stream, scope) => scope.map(decodeJob, null, blocksOf(stream));
