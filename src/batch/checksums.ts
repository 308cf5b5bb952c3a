// For each label, a 64-bit sum of hashes of its rows. It is the same for the same rows in any order.

import type { Kernel } from '../kernel/kernel.js';
import { type Batch, labelCount } from './batch.js';
import { isSparse } from './sparse.js';

/** Two 32-bit hashes of each sparse row's entries, to stand in for its point. */
function entryHashes({ bytes, ends }: NonNullable<Batch['text']>): Float64Array {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  const hashes = new Float64Array(2 * ends.length);
  for (let row = 0, at = 0; row < ends.length; row++) {
    let [first, second] = [1, 2];
    for (; 4 * at < ends[row]; at++) {
      first = Math.imul(first ^ (first >>> 15) ^ words[at], 0x85ebca6b);
      second = Math.imul(second ^ (second >>> 13) ^ words[at], 0xc2b2ae35);
    }
    [hashes[2 * row], hashes[2 * row + 1]] = [first, second];
  }
  return hashes;
}

export function checksumsOf(batch: Batch, kernel: Kernel): BigUint64Array {
  const { weights, labels, rows, text } = batch;
  const [points, dimensions] = isSparse(batch) && text ? [entryHashes(text), 2] : [batch.points, batch.dimensions];
  const sums = kernel.doubles(labelCount(labels)).fill(0);
  kernel.run.addRowHashes({ points, weights, labels, rows, d: dimensions, sums });
  return new BigUint64Array(sums.slice().buffer);
}

export function addChecksums(sums: bigint[], part: BigUint64Array | undefined): void {
  for (const [label, sum] of part?.entries() ?? []) sums[label] = BigInt.asUintN(64, (sums[label] ?? 0n) + sum);
}
