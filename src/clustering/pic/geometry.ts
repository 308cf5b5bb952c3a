// What the distances between the landmarks say about γ.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, lowerDistances } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { median } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';

export interface Geometry {
  /** The median squared distance to a near neighbour: the nearest hundredth of the points, but at least seven. */
  nearSquare: number;
  /** The median squared distance between any two points. */
  typicalSquare: number;
  /** A minimum spanning tree, in the order of growth: each point after the first, its parent and their squared distance. */
  tree: { point: number; parent: number; squared: number }[];
}

/** Prim's algorithm, in O(n²) time and O(n) memory. */
function spanningTree(points: Float64Array, d: number, kernel: Kernel): Geometry['tree'] {
  const count = points.length / d;
  const fresh = kernel.doubles(count);
  const best = new Float64Array(count).fill(Infinity);
  const parents = new Int32Array(count);
  const tree: Geometry['tree'] = [];
  for (let latest = 0; tree.length < count - 1; ) {
    best[latest] = -1;
    lowerDistances(points, pointAt(points, latest, d), fresh.fill(Infinity), kernel);
    let next = -1;
    for (let row = 0; row < count; row++) {
      if (best[row] < 0) continue;
      if (fresh[row] < best[row]) {
        best[row] = fresh[row];
        parents[row] = latest;
      }
      if (next < 0 || best[row] < best[next]) next = row;
    }
    tree.push({ point: next, parent: parents[next], squared: best[next] });
    latest = next;
  }
  return tree;
}

export const geometryJob = defineJob('geometry', (nodes: Centres, kernel) => (): Geometry => {
  const count = countOf(nodes);
  const points = kernel.hold(nodes.points);
  const squares = kernel.doubles(count);
  const near: number[] = [];
  const typical: number[] = [];
  for (let row = 0; row < count; row += Math.ceil(count / 100)) {
    lowerDistances(points, pointAt(points, row, nodes.d), squares.fill(Infinity), kernel);
    const others = squares.filter((squared) => squared > 0).sort();
    near.push(others[Math.min(Math.max(7, Math.round(count / 100)), others.length >> 2)] ?? 1);
    typical.push(others[others.length >> 1] ?? 1);
  }
  return { nearSquare: median(near), typicalSquare: median(typical), tree: spanningTree(points, nodes.d, kernel) };
});

/** For each point, the size of its component once the edges longer than √limit are gone; and those sizes, largest first. */
export function components({ tree }: Geometry, limit: number): { sizeAt: number[]; sizes: number[] } {
  const component = new Int32Array(tree.length + 1);
  const sizes = [1];
  for (const { point, parent, squared } of tree) {
    component[point] = squared > limit ? sizes.push(0) - 1 : component[parent];
    sizes[component[point]]++;
  }
  return { sizeAt: Array.from(component, (id) => sizes[id]), sizes: sizes.toSorted((a, b) => b - a) };
}
