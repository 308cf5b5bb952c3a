// The local inverse Simpson's index (Korsunsky and others, 2019): how many labels a row's neighbourhood has, in effect.

import type { BatchSource } from '../batch/source.js';
import type { LabelColumn } from '../input/passes/groupings.js';
import { sum } from '../kernel/matrix.js';
import { randomKey } from '../random.js';
import { defineJob } from '../runtime/job.js';
import { ranges } from '../runtime/ranges.js';
import { Z } from '../silhouette/interval/gaps.js';
import { grouped } from '../text.js';
import type { Estimate } from './mixing.js';
import { type NearestLists, neighborhoodsOf } from './neighborhoods.js';

/** The row itself is one of them, and the perplexity is a third of their number. */
const NEIGHBORS = 90;
/** Up to so many rows, all are taken. */
const EXACT_ROWS = 5000;
const FIRST_QUERIES = 1000;
/** A pass holds at most so many queries, and so many of their values. */
const MOST_QUERIES_A_PASS = 6000;
const MOST_QUERY_VALUES = 2 ** 22;
/** The sample grows until the interval is this narrow and within the tolerance, or it has `MOST_QUERIES`. */
const USUAL_HALF_WIDTH = 0.01;
const MOST_QUERIES = 30_000;
/** The width that a small sample gives is rough, so the next aims a little lower, and is at most so many times as large. */
const MARGIN = 1.3;
const MOST_GROWTH = 16;
const QUERIES_A_TASK = 500;
const ENTROPY_TOLERANCE = 1e-7;

/** Weights ∝ exp(−β·distance), with the β that gives them this perplexity, or comes nearest to it. They add up to 1. */
function weightsOf(distances: Float64Array, perplexity: number): Float64Array {
  const gaps = distances.map((distance) => distance - distances[0]);
  const weights = new Float64Array(gaps.length);
  let [low, high, beta] = [0, Infinity, 1 / (gaps[gaps.length - 1] || 1)];
  for (let step = 0; ; step++) {
    let total = 0;
    let moment = 0;
    let second = 0;
    for (let i = 0; i < gaps.length; i++) {
      weights[i] = Math.exp(-beta * gaps[i]);
      total += weights[i];
      moment += weights[i] * gaps[i];
      second += weights[i] * gaps[i] * gaps[i];
    }
    const excess = Math.log(total / perplexity) + (beta * moment) / total;
    // Where the nearest rows are equally near and too many, no β is large enough.
    if (Math.abs(excess) < ENTROPY_TOLERANCE || (excess > 0 && moment === 0) || step === 200)
      return weights.map((weight) => weight / total);
    if (excess > 0) low = beta;
    else high = beta;
    // Newton's step in log β, along which the entropy falls by β² times the variance. Outside the bracket it bisects.
    const next = beta * Math.exp(Math.min(1, excess / (beta * beta * (second / total - (moment / total) ** 2))));
    beta = next > low && next < high ? next : high === Infinity ? 2 * beta : (low + high) / 2;
  }
}

interface Neighborhoods {
  /** For each query, without the row itself. */
  count: number;
  squares: Float64Array;
  /** For each column. */
  labels: Int32Array[];
}

/** For each column, each query's index. */
export const lisiJob = defineJob('lisi', (_: null) => ({ count, squares, labels }: Neighborhoods): number[][] => {
  const found = labels.map((): number[] => []);
  for (let first = 0; first < squares.length; first += count) {
    const weights = weightsOf(squares.subarray(first, first + count).map(Math.sqrt), Math.floor((count + 1) / 3));
    for (const [column, ids] of labels.entries()) {
      const shares = new Map<number, number>();
      for (let i = 0; i < count; i++) shares.set(ids[first + i], (shares.get(ids[first + i]) ?? 0) + weights[i]);
      found[column].push(1 / sum([...shares.values()].map((each) => each * each)));
    }
  }
  return found;
});

/** Takes each query out of its own list, in place. If it is missing, all in the list are at its very place, and the last goes. */
function withoutSelves({ count, squares, rows }: NearestLists, own: number[]) {
  let kept = 0;
  for (const [query, row] of own.entries()) {
    const first = query * count;
    const self = (rows.subarray(first, first + count).indexOf(row) + count) % count;
    for (let i = 0; i < count; i++) {
      if (i === self) continue;
      squares[kept] = squares[first + i];
      rows[kept++] = rows[first + i];
    }
  }
  return { squares: squares.subarray(0, kept), rows: rows.subarray(0, kept) };
}

/** The labels of these rows, read from front to back. */
function labelsAt(rows: Float64Array, columns: LabelColumn[], total: number): Int32Array[] {
  return columns.map(({ ids }) => {
    const labels = new Int32Array(rows.length);
    for (const [from, to] of ranges(total, 2 ** 20)) {
      const block = ids.slice(from, to);
      for (let i = 0; i < rows.length; i++) if (rows[i] >= from && rows[i] < to) labels[i] = block[rows[i] - from];
    }
    return labels;
  });
}

/** With an interval from the order statistics, which holds for any distribution. `share` of all values were drawn. */
function medianOf(values: number[], share: number): Estimate {
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted.length - 1) / 2;
  const value = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  if (share >= 1) return { value, halfWidth: 0 };
  const ranks = (Z * Math.sqrt(sorted.length * (1 - share))) / 2 + 0.5;
  const [low = -Infinity, high = Infinity] = [sorted[Math.floor(middle - ranks)], sorted[Math.ceil(middle + ranks)]];
  // An interval of no width would pass for exact.
  return { value, halfWidth: Math.max(value - low, high - value, 1e-12) };
}

/**
 * For each column, the median index, scaled to run from 0 for one label to 1 for all; or nothing, if it has only one. The
 * columns must lack labels in the same rows.
 */
export async function scaledLisi(
  source: BatchSource,
  columns: LabelColumn[],
  { seed = 0, exact, tolerance }: { seed?: number; exact?: boolean; tolerance?: number },
): Promise<(Estimate | undefined)[]> {
  const rows = source.rows - columns[0].unknown;
  const count = Math.min(NEIGHBORS, rows);
  const spans = columns.map(({ labels }) => labels.names.length - 1);
  if (count < 3 || spans.every((span) => span < 1)) return [];
  const mostAPass = Math.min(MOST_QUERIES_A_PASS, Math.ceil(MOST_QUERY_VALUES / source.dimensions)) / rows;
  const most = exact ? 1 : Math.min(1, MOST_QUERIES / rows);
  const aim = Math.min(USUAL_HALF_WIDTH, tolerance ?? 1);
  const values = columns.map((): number[] => []);
  for (let low = 0, wanted = exact || rows <= EXACT_ROWS ? 1 : FIRST_QUERIES / rows; ; ) {
    const high = Math.min(wanted, low + mostAPass);
    const { own, lists } = await neighborhoodsOf(
      source,
      columns[0],
      { key: randomKey(seed, 'lisi'), low, high },
      count,
    );
    const others = withoutSelves(lists, own);
    const labels = labelsAt(others.rows, columns, source.rows);
    const tasks = [...ranges(others.rows.length, QUERIES_A_TASK * (count - 1))].map((range) => ({
      count: count - 1,
      squares: others.squares.slice(...range),
      labels: labels.map((ids) => ids.slice(...range)),
    }));
    for await (const found of source.scope.map(lisiJob, null, tasks))
      for (const [i, some] of found.entries()) values[i].push(...some);
    low = high;
    if (high < wanted) continue;
    const estimates = spans.map((span, i) => {
      const { value, halfWidth } = medianOf(values[i], high);
      return span > 0
        ? { value: Math.min(1, Math.max(0, (value - 1) / span)), halfWidth: halfWidth / span }
        : undefined;
    });
    const excess = Math.max(...estimates.map((each) => each?.halfWidth ?? 0)) / aim;
    if (excess > 1 && high >= most)
      source.scope.notice(
        `LISI's sample stopped at about ${grouped(MOST_QUERIES)} cells, so its interval is wider than ± ${aim}; --exact takes all cells`,
      );
    if (excess <= 1 || high >= most) return estimates;
    // The squared width goes as (1 − share) / share.
    const growth = Math.min(MOST_GROWTH, MARGIN * excess ** 2);
    wanted = Math.min(most, 1 / (1 + (1 - high) / (high * growth)));
  }
}
