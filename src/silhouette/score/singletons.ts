// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.

import type { Batch } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import { type Centres, countOf, tiled } from '../../kernel/centres.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import { connectCustom, type Distance } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Norm } from '../../kernel/layout.js';
import { gatherRows } from '../../kernel/matrix.js';
import { sharedDoubles } from '../../runtime/shared.js';

/** An even number of points. */
export function singletonsOf({ points, weights, d }: DrawnRows, members: Int32Array): Centres {
  const weighty = members.filter((row) => weights[row] > 0);
  const even = Int32Array.from({ length: 2 * Math.ceil(weighty.length / 2) }, (_, i) => weighty[i] ?? weighty[i - 1]);
  return { d, points: gatherRows(points, d, even, sharedDoubles(even.length * d)) };
}

/** Gives a function that lowers `nearest` where a singleton is nearer. */
export function singletonSearch(singletons: Centres, distance: Distance, noise: number, kernel: Kernel) {
  const { d } = singletons;
  const tree = distance.norm === Norm.none ? 0 : kernel.run.buildTree({ ...singletons, count: countOf(singletons) });
  const fixed = { ...distance, d, tree, noise, tiles: tiled(singletons, kernel), pairs: countOf(singletons) / 2 };
  connectCustom(distance, d, kernel);
  return ({ points, labels, rows }: Batch, { nearest, neighbors }: MeanDistances) =>
    kernel.run.nearestSingletons({ ...fixed, points, labels, rows, nearest, neighbors });
}
