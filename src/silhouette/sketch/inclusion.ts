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

/** `exactSilhSample` takes (k·t)²·d multiply-adds, which in many dimensions no bound can spare. This is half a second. */
const SAMPLE_OPERATIONS = 1.5e10;
const LEAST_T = 8;
/** One tile of nodes. */
const WIDE_T = 20;

/** How pass 1 is run. */
export interface SketchPlan {
  settings: Settings;
  /** Shards draw independent samples. */
  shard?: number;
  /** Whether pass 2 will compute every distance, and so needs no pool. */
  exact?: boolean;
  /** All rows are kept if there are no more than this. */
  exactRows?: number;
  /** Set where nothing else makes sure that pass 2 gets the same rows. */
  checksummed?: boolean;
  limitBytes: number;
  /** Set where the sketch is neither saved nor merged. */
  local?: boolean;
  /** Whether t may fall, for many clusters. */
  lowersT?: boolean;
  /** Set where the rows can be read again. If only `exactSilhSample` needs them, no more bytes of rows than this are kept. */
  keptBytes?: number;
}

/** The t for so many clusters and rows, and the expected size of a cluster's pool; 0 where no distances are sampled. */
export function samplingOf(
  { settings, exact, lowersT, limitBytes }: SketchPlan,
  k: number,
  rows: number,
  d: number,
): { t: number; pool: number } {
  let { t } = settings;
  const affordable = Math.sqrt(SAMPLE_OPERATIONS / d);
  // Many dimensions need few points, because distances then vary little.
  if (lowersT && d >= 16 && rows > affordable)
    t = Math.min(t, Math.max(LEAST_T, Math.floor(affordable / k)), d >= 96 && k * d > 2 ** 15 ? WIDE_T : t);
  const fitting = limitBytes / bytesPerRow(d);
  if (lowersT && rows > fitting) t = Math.min(t, Math.max(1, Math.floor(fitting / (2 * k))));
  if (exact || hasClosedForm(settings.metric)) return { t, pool: 0 };
  return {
    t,
    pool: Math.max(LEAST_POOL_FACTOR * t, Math.min(POOL_FACTOR * t, POOL_BUDGET_BYTES / (k * bytesPerRow(d)))),
  };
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
  const [rows, weight, scatter, radii] = [
    totals[Total.rows],
    totals[Total.weight],
    totals[Total.scatter],
    totals[Total.radii],
  ];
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
