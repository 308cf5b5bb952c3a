// LZ4's frame format, as Arrow compresses a buffer. A block may repeat bytes of the one before it.
import { bytesOf } from '../../../bytes.js';

const INVALID = 'its LZ4 data is invalid';

/** Unpacks `packed` from `at` up to `end` to `out` from `to`, and gives where that ends. */
function unpackBlock(packed: Uint8Array, at: number, end: number, out: Uint8Array, to: number): number {
  for (;;) {
    const token = packed[at++];
    let literals = token >> 4;
    for (let more = literals === 15; more; more = packed[at++] === 255) literals += packed[at];
    if (!(at + literals <= end && to + literals <= out.length)) throw new Error(INVALID);
    if (literals > 32) out.set(packed.subarray(at, at + literals), to);
    else for (let i = 0; i < literals; i++) out[to + i] = packed[at + i];
    at += literals;
    to += literals;
    if (at === end) return to;
    let from = to - (packed[at++] | (packed[at++] << 8));
    let length = 4 + (token & 15);
    for (let more = length === 19; more; more = packed[at++] === 255) length += packed[at];
    if (!(from >= 0 && from < to && at < end && to + length <= out.length)) throw new Error(INVALID);
    // A match may overlap what it writes, and so repeat it.
    while (length-- > 0) out[to++] = out[from++];
  }
}

/** Fills `out` exactly. */
export function unpackLz4(packed: Uint8Array, out: Uint8Array): void {
  const words = bytesOf(packed);
  const flags = packed[4];
  if (words.readUInt32LE() !== 0x184d2204 || (flags & 0xc1) !== 0x40) throw new Error(INVALID);
  let [at, to] = [flags & 8 ? 15 : 7, 0];
  for (let header = words.readUInt32LE(at); header !== 0; header = words.readUInt32LE(at)) {
    const end = at + 4 + (header & 0x7fffffff);
    if (end > packed.length) throw new Error(INVALID);
    if (header >>> 31) {
      out.set(packed.subarray(at + 4, end), to);
      to += end - at - 4;
    } else to = unpackBlock(packed, at + 4, end, out, to);
    at = end + (flags & 16 ? 4 : 0);
  }
  if (to !== out.length) throw new Error(INVALID);
}
