// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.
import type { Batch } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import { type Centres, countOf, tiled } from '../../kernel/centres.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import { connectCustom, type Distance } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { gatherRows } from '../../kernel/matrix.js';
import { sharedDoubles } from '../../runtime/shared.js';

/** An even number of points, in the order of their coordinate on `axis`. */
export interface Singletons extends Centres {
  axis: number;
}

export function sortSingletons({ points, weights, d }: DrawnRows, members: Int32Array): Singletons {
  const weighty = members.filter((row) => weights[row] > 0);
  const spread = (j: number): number =>
    weighty.reduce((sum, row) => sum + Math.abs(points[row * d + j] - points[weighty[0] * d + j]), 0);
  const spreads = Array.from({ length: d }, (_, j) => spread(j));
  const axis = spreads.reduce((best, value, j) => (value > spreads[best] ? j : best), 0);
  weighty.sort((a, b) => points[a * d + axis] - points[b * d + axis]);
  const even = Int32Array.from({ length: 2 * Math.ceil(weighty.length / 2) }, (_, i) => weighty[i] ?? weighty[i - 1]);
  return { d, points: gatherRows(points, d, even, sharedDoubles(even.length * d)), axis };
}

/** Gives a function that lowers `nearest` where a singleton is nearer. */
export function singletonSearch(singletons: Singletons, distance: Distance, noise: number, kernel: Kernel) {
  const { d, axis } = singletons;
  const fixed = { ...distance, d, axis, noise, tiles: tiled(singletons, kernel), pairs: countOf(singletons) / 2 };
  connectCustom(distance, d, kernel);
  return ({ points, labels, rows }: Batch, { nearest, neighbors }: MeanDistances) =>
    kernel.run.nearestSingletons({ ...fixed, points, labels, rows, nearest, neighbors });
}
