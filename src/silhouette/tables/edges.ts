// Where each column is cut into bins, going by the rows of the sketch.

import { type Bins, OUTER_EDGE } from '../../kernel/column-tables.js';
import { GAP } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { share } from '../../runtime/shared.js';
import { metricOf } from '../metrics/index.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** More rows than this for each bin would move no edge by much. */
const ROWS_A_BIN = 8;

/**
 * About `count` of the distinct values, at a density of f^⅔ where theirs is f. That makes the sum of the bounds least, and
 * gives thin tails more edges than quantiles do.
 */
function byRootOfGaps(distinct: Float64Array, count: number): number[] {
  const steps = new Float64Array(distinct.length);
  for (let i = 1; i < steps.length; i++) steps[i] = Math.cbrt(distinct[i] - distinct[i - 1]);
  // One gap can use only one edge, however wide it is.
  let unit = sum(steps) / count;
  for (let before = Infinity; unit < 0.99 * before; unit = sum(steps) / count) {
    before = unit;
    for (let i = 1; i < steps.length; i++) if (steps[i] > unit) steps[i] = unit;
  }
  const chosen = [distinct[0], distinct[distinct.length - 1]];
  for (let i = 1, passed = 0; i < distinct.length; i++) {
    passed += steps[i];
    if (passed < unit) continue;
    passed -= unit;
    chosen.push(distinct[i]);
  }
  return chosen;
}

function distinctOf(sorted: Float64Array): Float64Array {
  const distinct = new Float64Array(sorted.length);
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) distinct[count++] = sorted[i];
  return distinct.subarray(0, count);
}

/** About `count` of the sorted values. A value that is an edge costs no error, and one that is common is a quantile. */
function innerEdges(values: Float64Array, count: number): number[] {
  const distinct = distinctOf(values);
  if (distinct.length <= count) return [...distinct];
  const half = Math.floor(count / 2);
  const quantiles = new Set(
    Array.from({ length: half }, (_, i) => values[Math.floor(((i + 0.5) * values.length) / half)]),
  );
  return [...new Set([...quantiles, ...byRootOfGaps(distinct, count - quantiles.size - 2)])].sort((a, b) => a - b);
}

/** A column of numbers gets up to `count` edges, and one of categories an edge for each. */
export function binsOf({ rows, settings }: ClusterSketch, count: number): Bins {
  const { d, points } = rows;
  const categories = settings.learned?.categories ?? [];
  const mixed = metricOf(settings).mixed === true;
  const taken = Math.min(rows.count, ROWS_A_BIN * count);
  const values = new Float64Array(taken);
  const columns = Array.from({ length: d - categories.length }, (_, j) => {
    let present = 0;
    for (let i = 0; i < taken; i++) {
      values[present] = points[Math.floor((i * rows.count) / taken) * d + j];
      if (!mixed || values[present] !== GAP) present++;
    }
    return innerEdges(values.subarray(0, present).sort(), count);
  });
  const all = [...columns, ...categories].map((inner) => [-OUTER_EDGE, ...inner, OUTER_EDGE]);
  const starts = new Int32Array(d + 1);
  for (const [j, { length }] of all.entries()) starts[j + 1] = starts[j] + length;
  return { edges: share(Float64Array.from(all.flat())), starts: share(starts), mixed };
}
