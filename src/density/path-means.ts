// Each clustered row's mean path distance to its own cluster and to the nearest other, from counts that are pushed down the
// dendrogram. Only the smaller child of a node is counted, so that takes n log n steps. Finding the nearest cluster takes
// up to one more for each node and each cluster under it.

import { type Dendrogram, ROW } from './dendrogram.js';

/** By position. */
export interface PathMeans {
  own: Float64Array;
  nearest: Float64Array;
  neighbors: Int32Array;
}

/** `labels` are by position, and negative for a row that is in no cluster. */
export function pathMeans(
  { heights, lefts, rights, middles }: Dendrogram,
  labels: Int32Array,
  sizes: Int32Array,
): PathMeans {
  const { length } = labels;
  const found = { own: new Float64Array(length), nearest: new Float64Array(length), neighbors: new Int32Array(length) };
  // A stack with an entry for each cluster under a node on the way down: its rows under the node, the sum of the distances to
  // its other rows, and its entry for the node above. A smaller child has at most half of the rows.
  const room = sizes.length + Math.min(length, 32 * sizes.length);
  const [clusters, inside, above] = [0, 1, 2].map(() => new Int32Array(room));
  const sums = new Float64Array(room);
  const entryOf = new Int32Array(sizes.length);

  function swap(a: number, b: number): void {
    for (const field of [clusters, inside, above, sums]) [field[a], field[b]] = [field[b], field[a]];
    entryOf[clusters[a]] = a;
    entryOf[clusters[b]] = b;
  }

  /** Makes entries from `top` for the clusters of these positions, and gives their end. */
  function count(from: number, to: number, top: number): number {
    let end = top;
    for (let position = from; position < to; position++) {
      const cluster = labels[position];
      if (cluster < 0) continue;
      if (entryOf[cluster] < top) {
        clusters[end] = cluster;
        above[end] = entryOf[cluster];
        inside[end] = 0;
        entryOf[cluster] = end++;
      }
      inside[entryOf[cluster]]++;
    }
    return end;
  }

  /** The entries from `base` up to `top` are the node's. `least` is the least mean distance to a cluster that has none. */
  function descend(
    root: number,
    start: number,
    stop: number,
    base: number,
    top: number,
    least: number,
    closest: number,
  ): void {
    let [node, from, to, end, nearest, neighbor] = [root, start, stop, top, least, closest];
    while (node !== ROW && end > base) {
      const height = heights[node];
      const middle = middles[node];
      const isLeft = middle - from <= to - middle;
      const smallFrom = isLeft ? from : middle;
      const smallTo = isLeft ? middle : to;
      const smallEnd = count(smallFrom, smallTo, top);
      let smallNearest = nearest;
      let smallNeighbor = neighbor;
      for (let entry = base; entry < end && smallEnd > top; entry++) {
        const cluster = clusters[entry];
        const mean = (sums[entry] + height * inside[entry]) / sizes[cluster];
        if (mean >= smallNearest || entryOf[cluster] >= top) continue;
        smallNearest = mean;
        smallNeighbor = cluster;
      }
      for (let entry = top; entry < smallEnd; entry++) {
        const parent = above[entry];
        inside[parent] -= inside[entry];
        sums[entry] = sums[parent] + height * inside[parent];
        sums[parent] += height * inside[entry];
      }
      descend(isLeft ? lefts[node] : rights[node], smallFrom, smallTo, top, smallEnd, smallNearest, smallNeighbor);
      for (let entry = top; entry < smallEnd; entry++) entryOf[clusters[entry]] = above[entry];
      for (let entry = top; entry < smallEnd; entry++) {
        const cluster = clusters[entry];
        const parent = entryOf[cluster];
        if (inside[parent] > 0) continue;
        if (sums[parent] / sizes[cluster] < nearest) [nearest, neighbor] = [sums[parent] / sizes[cluster], cluster];
        swap(parent, --end);
      }
      if (isLeft) from = middle;
      else to = middle;
      node = isLeft ? rights[node] : lefts[node];
    }
    if (end === base) return;
    found.own[from] = sums[base] / (sizes[clusters[base]] - 1);
    found.nearest[from] = nearest;
    found.neighbors[from] = neighbor;
  }

  entryOf.fill(-1);
  descend(heights.length - 1, 0, length, 0, count(0, length, 0), Infinity, -1);
  return found;
}
