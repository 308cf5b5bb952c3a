// The spanning tree as a dendrogram. The path distance of two rows is the height of their lowest common node.

import { defineJob } from '../runtime/job.js';
import { sharedDoubles, sharedIntegers } from '../runtime/shared.js';
import { type MetricChoice, metricOf } from '../silhouette/metrics/index.js';
import type { SpanningTree } from './spanning-tree.js';

/** In place of a child that is a single row. */
export const ROW = -1;

/** Rows go by their positions, which are such that a node has those from its start up to its end. The root is the last node. */
export interface Dendrogram {
  /** At each position: the row, and its core distance. */
  rows: Int32Array;
  cores: Float64Array;
  /** For each node, of which a child comes before its parent. */
  heights: Float64Array;
  lefts: Int32Array;
  rights: Int32Array;
  starts: Int32Array;
  /** Where the right child starts. */
  middles: Int32Array;
}

/** The indexes of the values, which are at least 0, in rising order: a radix sort on their bits. */
function ascending(values: Float64Array): Int32Array {
  const digits = new Uint16Array(values.buffer, values.byteOffset, 4 * values.length);
  let [order, next] = [new Int32Array(values.length), new Int32Array(values.length)];
  for (let i = 0; i < order.length; i++) order[i] = i;
  for (let digit = 0; digit < 4; digit++) {
    const starts = new Int32Array(2 ** 16 + 1);
    for (let at = digit; at < digits.length; at += 4) starts[digits[at] + 1]++;
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    for (let i = 0; i < order.length; i++) next[starts[digits[4 * order[i] + digit]]++] = order[i];
    [order, next] = [next, order];
  }
  return order;
}

function dendrogramOf({ ids, cores, ends, reaches }: SpanningTree, distanceOf: (square: number) => number): Dendrogram {
  const count = reaches.length;
  const [lefts, rights, starts, middles] = [0, 1, 2, 3].map(() => sharedIntegers(count));
  const tree = {
    rows: sharedIntegers(count + 1),
    cores: sharedDoubles(count + 1),
    heights: sharedDoubles(count),
    lefts,
    rights,
    starts,
    middles,
  };
  // Kruskal's algorithm. For the row that stands for a set: its size, and its node, or else the complement of the row.
  const parents = ids.map((_, place) => place);
  const sizes = ids.map(() => 1);
  const tops = ids.map((_, place) => ~place);
  const rootOf = (place: number): number => {
    let root = place;
    for (; parents[root] !== root; root = parents[root]) parents[root] = parents[parents[root]];
    return root;
  };
  const order = ascending(reaches);
  for (let node = 0; node < count; node++) {
    const a = rootOf(ends[2 * order[node]]);
    const b = rootOf(ends[2 * order[node] + 1]);
    const root = sizes[a] < sizes[b] ? b : a;
    tree.heights[node] = distanceOf(reaches[order[node]]);
    lefts[node] = tops[a];
    rights[node] = tops[b];
    middles[node] = sizes[a];
    sizes[root] = sizes[a] + sizes[b];
    parents[a] = parents[b] = root;
    tops[root] = node;
  }
  const placeChild = (children: Int32Array, node: number, position: number): void => {
    const child = children[node];
    if (child >= 0) {
      starts[child] = position;
      return;
    }
    tree.rows[position] = ids[~child];
    tree.cores[position] = distanceOf(cores[~child]);
    children[node] = ROW;
  };
  for (let node = count - 1; node >= 0; node--) {
    middles[node] += starts[node];
    placeChild(lefts, node, starts[node]);
    placeChild(rights, node, middles[node]);
  }
  return tree;
}

export const dendrogramJob = defineJob('dendrogram', (choice: MetricChoice) => (tree: SpanningTree) => {
  const { ofSquare = Math.sqrt, negligible = 0 } = metricOf(choice);
  return dendrogramOf(tree, (square) => (square > negligible ? ofSquare(square) : 0));
});
