// Which rows pass 1 keeps. Each row has a uniform u, fixed by the seed and the row's position, and stays while u is
// under a threshold. Every threshold only falls as rows are added, so thinning along the way, in any order and on any thread or
// machine, leaves exactly the rows that the final thresholds select.

import { bytesPerRow } from '../../batch/row-store.js';
import { Threshold, Total } from '../../kernel/layout.js';
import { grandTotal, type Moments, type Sizes, totalRows } from '../../stats/moments.js';
import { hasClosedForm } from '../metrics/index.js';
import type { Settings } from '../options.js';

/** The pool holds this many times t rows a cluster, as far as its budget allows. */
const POOL_FACTOR = 16;
const LEAST_POOL_FACTOR = 1.5;
/** The budget of a sketch that may be saved. Clusters whose full pools are larger than this count as many. */
const SAVED_POOL_BYTES = 8 * 2 ** 20;
/** The budget on one machine, as a share of `--sample-memory`. */
const LOCAL_POOL_SHARE = 1 / 3;
const MOST_POOL_BYTES = 128 * 2 ** 20;

/** `exactSilhSample` takes (k·t)²·d multiply-adds, which in many dimensions no bound can spare. This is half a second. */
const SAMPLE_OPERATIONS = 1.5e10;
const LEAST_T = 8;
/** The most t where centroids alone outgrow the processor's cache. See k = 50 in `bench -- embeddings`. */
const WIDE_T = 20;

/** What a saved sketch can be relied on to hold. Sketches merge under the lowest of their rules. */
export enum Rule {
  /** No probes by cluster. */
  evenProbes = 1,
  /** Besides, sparse rows were kept by their squared length, which stands for r̃, and there are 400 probes. */
  byLength,
  current,
}

/** How pass 1 is run. */
export interface SketchPlan {
  settings: Settings;
  /** Shards draw independent samples. */
  shard?: number;
  rule?: Rule;
  /** Whether pass 2 will compute every distance, and so needs no pool. */
  exact?: boolean;
  /** All rows are kept if there are no more than this; or, of sparse rows, no more than cost as much. */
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

/** How much pass 1 has seen. Each of these only grows. */
export interface Seen {
  k: number;
  rows: number;
  weight: number;
  d: number;
  /** Of a sparse row, as the largest mean of any batch; 0 for dense rows. */
  entries: number;
}

export const seenOf = (moments: Moments, entries: number): Seen => ({
  k: moments.k,
  rows: totalRows(moments),
  weight: grandTotal(moments, Total.weight),
  d: moments.d,
  entries,
});

export interface Sampling {
  /** The size of a cluster's uniform sample. */
  t: number;
  /** The expected size of a cluster's pool; 0 where no distances are sampled. */
  pool: number;
  /** Large clusters get more: this many rows for each unit of their weight, up to `mostPool`. */
  bySize: number;
  mostPool: number;
  /** Whether the clusters are too many or too wide for full pools in a saved sketch. */
  many: boolean;
  /** Whether all rows are kept. */
  complete: boolean;
  rule: Rule;
}

/** Only the columns that two sparse rows share cost anything, and few share over a quarter of theirs. */
const sparsePairCost = (entries: number): number => entries / 4 + 4;

function uniformSize({ settings, lowersT, limitBytes }: SketchPlan, { k, rows, d, entries }: Seen): number {
  let { t } = settings;
  if (!lowersT) return t;
  // A screen multiplies dense rows some twenty times as fast, and sparse centroids cost next to nothing.
  const cost = entries === 0 ? d : hasClosedForm(settings) ? 0 : 20 * sparsePairCost(entries);
  const affordable = Math.sqrt(SAMPLE_OPERATIONS / cost);
  if (cost >= 16 && rows > affordable)
    t = Math.min(t, Math.max(LEAST_T, Math.floor(affordable / k)), d >= 96 && k * d > 2 ** 15 ? WIDE_T : t);
  const fitting = limitBytes / bytesPerRow(d, entries);
  return rows > fitting ? Math.min(t, Math.max(1, Math.floor(fitting / (2 * k)))) : t;
}

function isComplete({ settings, exact, exactRows = 0, limitBytes }: SketchPlan, { rows, d, entries }: Seen): boolean {
  if (entries === 0) return rows <= exactRows;
  if (exact) return !hasClosedForm(settings);
  return rows <= Math.min(exactRows * Math.sqrt(4 / sparsePairCost(entries)), limitBytes / bytesPerRow(d, entries));
}

export function samplingOf(plan: SketchPlan, seen: Seen): Sampling {
  const { settings, rule = Rule.current } = plan;
  const t = uniformSize(plan, seen);
  const bytes = bytesPerRow(seen.d, seen.entries);
  const mostPool = (rule === Rule.byLength ? 8 : POOL_FACTOR) * settings.t;
  const saved = SAVED_POOL_BYTES / bytes;
  const common = { t, mostPool, rule, many: seen.k * mostPool > saved, complete: isComplete(plan, seen) };
  if (plan.exact || hasClosedForm(settings)) return { ...common, pool: 0, bySize: 0 };
  const roomy = plan.local && !settings.classic;
  // The index of a sparse pool is as large as its rows.
  const budget = Math.min(MOST_POOL_BYTES, LOCAL_POOL_SHARE * plan.limitBytes) / bytesPerRow(seen.d, 2 * seen.entries);
  // Half of a local budget is shared equally, and half by size, unless a given t has taken that too.
  const half = roomy ? budget / 2 : 0;
  const pool = Math.max(LEAST_POOL_FACTOR * t, Math.min(mostPool, (roomy ? half : saved) / seen.k));
  const spare = plan.lowersT ? half : Math.max(0, Math.min(half, 2 * half - seen.k * LEAST_POOL_FACTOR * t));
  return { ...common, pool, bySize: spare / (seen.weight || 1) };
}

/**
 * The pool's threshold is M·w·(½/W + ¼ r²/Σwr² + ¼ r̃/Σwr̃). Its first two terms hold the row's leverage, 1/W + r²/Σwr²,
 * which no added row can raise, although the centroid moves. r̃ is fixed when the row is read. `bySize` adds to the first.
 *
 * A row also stays if u < floor = (t + 10√t + 50) / |C|. That keeps the uniform sample, u < t / |C|, and the rows with
 * the t least u, except with a probability below 1e-20.
 */
export function setThresholds(
  thresholds: Float64Array,
  cluster: number,
  { totals }: Sizes,
  { t, pool, bySize, mostPool, complete, rule }: Sampling,
): void {
  const rows = totals[Total.fields * cluster + Total.rows];
  const weight = totals[Total.fields * cluster + Total.weight];
  const scatter = totals[Total.fields * cluster + Total.scatter];
  const radii = totals[Total.fields * cluster + Total.radii];
  const at = Threshold.fields * cluster;
  const byLength = rule === Rule.byLength;
  const even = Math.min(0.5 * pool + bySize * weight, 0.5 * mostPool);
  thresholds[at + Threshold.base] =
    rows <= (byLength ? Math.min(t, pool) : pool) ? Infinity : weight > 0 ? even / weight : 0;
  thresholds[at + Threshold.perSquare] = scatter > 0 && !byLength ? (0.25 * pool) / scatter : 0;
  thresholds[at + Threshold.perRadius] = radii > 0 ? (0.25 * pool) / radii : 0;
  thresholds[at + Threshold.floor] = complete ? 1 : (t + 10 * Math.sqrt(t) + 50) / rows;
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
