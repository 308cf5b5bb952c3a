// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.
import { type Batch, pointAt } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import { Distance, type DistanceFunction } from '../../kernel/distances.js';
import { gatherRows } from '../../kernel/matrix.js';
import { sharedDoubles } from '../../runtime/shared.js';

/** Points in the order of their coordinate on `axis`. */
export interface Singletons {
  points: Float64Array;
  axis: number;
  custom?: DistanceFunction;
}

export function sortSingletons(
  { points, weights, d }: DrawnRows,
  members: Int32Array,
  custom?: DistanceFunction,
): Singletons {
  const weighty = members.filter((row) => weights[row] > 0);
  const spread = (j: number): number =>
    weighty.reduce((sum, row) => sum + Math.abs(points[row * d + j] - points[weighty[0] * d + j]), 0);
  const spreads = Array.from({ length: d }, (_, j) => spread(j));
  const axis = spreads.reduce((best, value, j) => (value > spreads[best] ? j : best), 0);
  weighty.sort((a, b) => points[a * d + axis] - points[b * d + axis]);
  return { points: gatherRows(points, d, weighty, sharedDoubles(weighty.length * d)), axis, custom };
}

function between(kind: Distance, a: Float64Array, i: number, b: Float64Array, j: number, d: number): number {
  let sum = 0;
  for (let x = i * d, y = j * d, end = x + d; x < end; x++, y++) {
    const gap = Math.abs(a[x] - b[y]);
    if (kind === Distance.manhattan) sum += gap;
    else if (kind === Distance.chebyshev) sum = Math.max(sum, gap);
    else if (kind === Distance.canberra) sum += gap && gap / (Math.abs(a[x]) + Math.abs(b[y]));
    else sum += gap * gap;
  }
  if (kind === Distance.greatCircle) return 2 * Math.asin(Math.min(1, Math.sqrt(sum) / 2));
  return kind === Distance.euclidean ? Math.sqrt(sum) : sum;
}

/** Lowers `nearest` where a singleton is nearer. The search moves out along the axis until that alone is too far. */
export function nearestSingleton(
  batch: Batch,
  { nearest, neighbors }: MeanDistances,
  { points, axis, custom }: Singletons,
  kind: Distance,
  noise: number,
): void {
  const d = batch.dimensions;
  const count = points.length / d;
  const bounded = kind !== Distance.canberra && kind !== Distance.custom;
  for (let row = 0; row < batch.rows; row++) {
    if (batch.labels[row] === noise) continue;
    const position = batch.points[row * d + axis];
    let low = 0;
    for (let high = count; low < high; ) {
      const middle = (low + high) >> 1;
      if (points[middle * d + axis] < position) low = middle + 1;
      else high = middle;
    }
    for (let left = low - 1, right = low; left >= 0 || right < count; ) {
      const toLeft = left >= 0 ? position - points[left * d + axis] : Infinity;
      const toRight = right < count ? points[right * d + axis] - position : Infinity;
      const gap = Math.min(toLeft, toRight);
      if (bounded && (kind === Distance.squared ? gap * gap : gap) >= nearest[row]) break;
      const other = toLeft < toRight ? left-- : right++;
      const distance = custom
        ? custom(pointAt(batch.points, row, d), pointAt(points, other, d))
        : between(kind, batch.points, row, points, other, d);
      if (distance < nearest[row]) {
        nearest[row] = distance;
        neighbors[row] = noise;
      }
    }
  }
}
