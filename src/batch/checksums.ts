// For each label, a 64-bit sum of hashes of its rows. It is the same for the same rows in any order.

import type { Kernel } from '../kernel/kernel.js';
import { type Batch, labelCount } from './batch.js';

export function checksumsOf({ points, weights, labels, rows, dimensions }: Batch, kernel: Kernel): BigUint64Array {
  const sums = kernel.doubles(labelCount(labels)).fill(0);
  kernel.run.addRowHashes({ points, weights, labels, rows, d: dimensions, sums });
  return new BigUint64Array(sums.slice().buffer);
}

export function addChecksums(sums: bigint[], part: BigUint64Array | undefined): void {
  for (const [label, sum] of part?.entries() ?? []) sums[label] = BigInt.asUintN(64, (sums[label] ?? 0n) + sum);
}
