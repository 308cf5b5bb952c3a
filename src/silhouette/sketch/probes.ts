// Probes are rows drawn evenly from the whole data set, apart from the sample. The interval is measured on them.
import type { Batch } from '../../batch/batch.js';
import { type DrawnRows, drawRows, RowStore } from '../../batch/row-store.js';
import type { Kernel } from '../../kernel/kernel.js';
import { sum } from '../../kernel/matrix.js';

const probeCount = (d: number): number => Math.max(100, Math.min(1000, Math.floor(2 ** 19 / d)));

export const probeProbability = (weight: number, totalWeight: number, d: number): number =>
  weight > 0 ? Math.min(1, (probeCount(d) * weight) / totalWeight) : 0;

export interface ProbeCandidates {
  rows: DrawnRows;
  /** Of the whole batch. */
  weight: number;
}

/** `weightBefore` is the weight of any of the earlier rows. */
export function drawProbes(batch: Batch, key: number, weightBefore: number, kernel: Kernel): ProbeCandidates {
  const { rows, weights } = batch;
  const weight = weights ? sum(weights) : rows;
  const threshold = probeCount(batch.dimensions) / (weightBefore + weight);
  const [chosen, uniforms] = [kernel.integers(rows), kernel.doubles(rows)];
  const count = kernel.run.selectBelow({ key, first: batch.start, rows, weights, threshold, chosen, uniforms });
  return { rows: drawRows(batch, chosen.subarray(0, count), uniforms), weight };
}

export class Probes {
  readonly rows: RowStore;
  /** Of all rows seen, not only of the probes. */
  weight = 0;

  constructor(d: number) {
    this.rows = new RowStore(d, 4 * probeCount(d));
  }

  merge({ rows, weight }: ProbeCandidates): void {
    this.rows.append(rows);
    this.weight += weight;
    if (this.rows.crowded) this.thin();
  }

  thin(): this {
    const { uniforms, weights, d } = this.rows;
    this.rows.thin((row) => uniforms[row] < probeProbability(weights[row], this.weight, d));
    return this;
  }
}
