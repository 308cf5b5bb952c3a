// Probes are random rows, drawn apart from the sample: evenly from the whole data set, and at least a few from each
// cluster. The intervals are measured on them.
import type { Batch, StoredBatch } from '../../batch/batch.js';
import { batchOf, bytesPerRow, RowStore } from '../../batch/row-store.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type Sizes, weightOf } from '../../stats/moments.js';
import { hasClosedForm } from '../metrics/index.js';
import { Rule, type Seen, type SketchPlan } from './inclusion.js';

/** For a cluster of some weight, a row's probability for each unit of its own weight. It only falls as more is seen. */
export type ProbeRate = (clusterWeight: number) => number;

export function probeRateOf(
  { settings, local, rule = Rule.current }: SketchPlan,
  { k, weight, d, entries }: Seen,
): ProbeRate {
  // An exact result has no interval.
  if (local && hasClosedForm(settings) && !settings.classic) return () => 0;
  const width = d + 1.5 * entries;
  const even = Math.max(100, Math.min(rule === Rule.byLength ? 400 : 1000, Math.floor(2 ** 19 / width)));
  const byCluster = rule === Rule.current && !settings.classic && !hasClosedForm(settings);
  const each = byCluster ? Math.min(20, Math.min(4000, 2 ** 22 / width) / k) : 0;
  return (clusterWeight) => (clusterWeight > 0 ? Math.max(even / weight, each / clusterWeight) : 0);
}

/** The rows that may stay probes, and the uniforms at their positions. `rates` are by cluster. */
export function chooseProbes(batch: StoredBatch, key: number, rates: Float64Array, kernel: Kernel) {
  const { start: first, rows, weights, labels } = batch;
  const chosen = kernel.integers(rows);
  const uniforms = kernel.doubles(rows);
  const count = kernel.run.selectBelow({ key, first, rows, weights, labels, thresholds: rates, chosen, uniforms });
  return { chosen: chosen.subarray(0, count), uniforms };
}

export interface ProbeSet {
  rows: Batch & { weights: Float64Array };
  probabilities: Float64Array;
  uniforms: Float64Array;
}

/** The positions of the probes that stay if every probability is multiplied by `kept`. */
export const subsample = ({ probabilities, uniforms }: Probes | ProbeSet, kept: number): Int32Array =>
  Int32Array.from(probabilities.keys()).filter((i) => uniforms[i] < kept * probabilities[i]);

export class Probes extends RowStore {
  /** As of the last thinning. */
  probabilities: number[] = [];

  constructor(d: number) {
    super(d, Math.ceil(2 ** 26 / bytesPerRow(d)));
  }

  thinTo(rate: ProbeRate, sizes: Sizes): this {
    this.probabilities = [];
    this.thin((row) => {
      const probability = Math.min(1, this.weights[row] * rate(weightOf(sizes, this.labels[row])));
      if (this.uniforms[row] < probability) this.probabilities.push(probability);
      return this.uniforms[row] < probability;
    });
    return this;
  }

  /** Call after `thinTo`. Gives a subsample if there are more than `most`. */
  drawn(most = Infinity): ProbeSet {
    const kept = Math.min(1, most / this.count);
    const chosen = subsample(this, kept);
    return {
      rows: chosen.length < this.count || this.entries ? batchOf(this, chosen) : this.asBatch(),
      probabilities: Float64Array.from(chosen, (row) => kept * this.probabilities[row]),
      uniforms: Float64Array.from(chosen, (row) => this.uniforms[row]),
    };
  }

  /** All of them, if they are dense, without a copy. */
  private asBatch(): ProbeSet['rows'] {
    const { count: rows, d } = this;
    const [points, labels, weights] = [
      this.points.subarray(0, rows * d),
      this.labels.subarray(0, rows),
      this.weights.subarray(0, rows),
    ];
    return { start: 0, rows, dimensions: d, points, labels, weights, rowNumbers: null, text: null };
  }
}
