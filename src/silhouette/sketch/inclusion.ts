// Which rows pass 1 keeps. Each row has a uniform u, fixed by the seed and the row's position, and stays while u is
// under a threshold. Every threshold only falls as rows are added, so thinning along the way, in any order and on any thread or
// machine, leaves exactly the rows that the final thresholds select.

import { bytesPerRow } from '../../batch/row-store.js';
import { Threshold, Total } from '../../kernel/layout.js';
import { hasClosedForm } from '../metrics.js';
import type { Settings } from '../options.js';

/** The pool holds this many times t rows a cluster, as far as its budget allows. */
const POOL_FACTOR = 16;
const LEAST_POOL_FACTOR = 1.5;
const POOL_BUDGET_BYTES = 8 * 2 ** 20;

/** The expected size of a cluster's pool; 0 where no distances are sampled. */
export function poolSize(
  { settings: { metric, t }, exact }: { settings: Settings; exact?: boolean },
  k: number,
  d: number,
): number {
  if (exact || hasClosedForm(metric)) return 0;
  return Math.max(LEAST_POOL_FACTOR * t, Math.min(POOL_FACTOR * t, POOL_BUDGET_BYTES / (k * bytesPerRow(d))));
}

/**
 * The pool's threshold is M·w·(½/W + ¼ r²/Σwr² + ¼ r̃/Σwr̃). Its first two terms hold the row's leverage, 1/W + r²/Σwr²,
 * which no added row can raise, although the centroid moves. r̃ is fixed when the row is read.
 *
 * A row also stays if u < floor = (t + 10√t + 50) / |C|. That keeps the uniform sample, u < t / |C|, and the rows with
 * the t least u, except with a probability below 1e-20.
 */
export function setThresholds(
  thresholds: Float64Array,
  cluster: number,
  totals: ArrayLike<number>,
  pool: number,
  t: number,
): void {
  const [rows, weight, scatter, radii] = [Total.rows, Total.weight, Total.scatter, Total.radii].map(
    (field) => totals[field],
  );
  const at = Threshold.fields * cluster;
  thresholds[at + Threshold.base] = rows <= pool ? Infinity : weight > 0 ? (0.5 * pool) / weight : 0;
  thresholds[at + Threshold.perSquare] = scatter > 0 ? (0.25 * pool) / scatter : 0;
  thresholds[at + Threshold.perRadius] = radii > 0 ? (0.25 * pool) / radii : 0;
  thresholds[at + Threshold.floor] = (t + 10 * Math.sqrt(t) + 50) / rows;
}

export const keepAll = (thresholds: Float64Array, cluster: number): void => {
  thresholds[Threshold.fields * cluster + Threshold.floor] = 1;
};

export const floorOf = (thresholds: Float64Array, cluster: number): number =>
  thresholds[Threshold.fields * cluster + Threshold.floor];

/** May exceed 1. A row without weight is never in the pool. */
export function poolProbability(
  thresholds: Float64Array,
  cluster: number,
  weight: number,
  squared: number,
  radius: number,
): number {
  const at = Threshold.fields * cluster;
  return weight > 0
    ? weight *
        (thresholds[at + Threshold.base] +
          thresholds[at + Threshold.perSquare] * squared +
          thresholds[at + Threshold.perRadius] * radius)
    : 0;
}
