// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.

import type { Batch, Floats } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import { type Centres, countOf, tiled } from '../../kernel/centres.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import { connectDistance, type Distance } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Method, Norm } from '../../kernel/layout.js';
import { gatherRows } from '../../kernel/matrix.js';
import { type Postings, postingsOf, Query } from '../../kernel/sparse/postings.js';
import { share, sharedDoubles } from '../../runtime/shared.js';

/** An even number of points, or some sparse rows. */
export type Singletons = Centres | Postings;

export function singletonsOf({ points, weights, d, entries }: DrawnRows<Floats>, members: Int32Array): Singletons {
  const weighty = members.filter((row) => weights[row] > 0);
  if (entries) return postingsOf(entries, share(weighty));
  const even = Int32Array.from({ length: 2 * Math.ceil(weighty.length / 2) }, (_, i) => weighty[i] ?? weighty[i - 1]);
  return { d, points: gatherRows(points, d, even, sharedDoubles(even.length * d)) };
}

function sparseSearch(singletons: Postings, { method }: Distance, noise: number) {
  const query = new Query(singletons);
  const squares = new Float64Array(singletons.chosen.length);
  return ({ entries, labels, rows }: Batch, { nearest, neighbors }: MeanDistances): void => {
    for (let row = 0; entries && row < rows; row++) {
      if (labels[row] === noise) continue;
      query.load(entries, row).squaredDistances(0, squares.length, squares);
      const least = squares.reduce((a, b) => Math.min(a, b), Infinity) ** (method === Method.closedForm ? 1 : 0.5);
      if (least < nearest[row]) [nearest[row], neighbors[row]] = [least, noise];
    }
  };
}

/** Gives a function that lowers `nearest` where a singleton is nearer. */
export function singletonSearch(singletons: Singletons, distance: Distance, noise: number, kernel: Kernel) {
  if ('owners' in singletons) return sparseSearch(singletons, distance, noise);
  const { d } = singletons;
  const tree = distance.norm === Norm.none ? 0 : kernel.run.buildTree({ ...singletons, count: countOf(singletons) });
  const fixed = { ...distance, d, tree, noise, tiles: tiled(singletons, kernel), pairs: countOf(singletons) / 2 };
  connectDistance(distance, d, kernel);
  return ({ points, labels, rows }: Batch, { nearest, neighbors }: MeanDistances) =>
    kernel.run.nearestSingletons({ ...fixed, points, labels, rows, nearest, neighbors });
}
