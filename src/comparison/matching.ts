// The one-to-one matching of clusters to classes that keeps the most rows. It is the Hungarian method, by shortest
// augmenting paths over the cells that are not empty, since a dense table of 100,000 clusters would not fit.

import type { Overlap } from './agreement.js';

/** A binary heap of items by their keys. */
class Heap {
  private readonly entries: [key: number, item: number][] = [];

  push(key: number, item: number): void {
    const { entries } = this;
    let at = entries.length;
    for (; at > 0 && entries[(at - 1) >> 1][0] > key; at = (at - 1) >> 1) entries[at] = entries[(at - 1) >> 1];
    entries[at] = [key, item];
  }

  pop(): [key: number, item: number] {
    const { entries } = this;
    const [first] = entries;
    const last = entries.pop() as [number, number];
    let at = 0;
    for (let child = 1; child < entries.length; at = child, child = 2 * at + 1) {
      if (entries[child + 1]?.[0] < entries[child][0]) child++;
      if (entries[child][0] >= last[0]) break;
      entries[at] = entries[child];
    }
    if (entries.length > 0) entries[at] = last;
    return first;
  }
}

/** The rows that the best matching keeps. */
export function matchedRows(overlaps: Overlap[]): number {
  const classes = overlaps.reduce((most, { b }) => Math.max(most, b + 1), 0);
  // A cluster may also stay unmatched, which is a class of its own that keeps no rows.
  const cellsOf: Overlap[][] = [];
  for (const cell of overlaps) {
    cellsOf[cell.a] ??= [{ a: cell.a, b: classes + cell.a, rows: 0 }];
    cellsOf[cell.a].push(cell);
  }
  const prices = new Float64Array(classes + cellsOf.length);
  const distances = new Float64Array(prices.length).fill(Infinity);
  const [ofClass, ofCluster, reachedBy]: (Overlap | undefined)[][] = [[], [], []];
  const costOf = ({ b, rows }: Overlap): number => prices[b] - rows;
  for (const own of cellsOf.filter(Boolean)) {
    const heap = new Heap();
    const reached: number[] = [];
    const relax = (cells: Overlap[], base: number): void => {
      for (const cell of cells) {
        const distance = base + costOf(cell);
        if (distance >= distances[cell.b]) continue;
        if (distances[cell.b] === Infinity) reached.push(cell.b);
        distances[cell.b] = distance;
        reachedBy[cell.b] = cell;
        // Distances are whole numbers, so this only lets a free class win a tie.
        heap.push(distance + (ofClass[cell.b] ? 0.5 : 0), cell.b);
      }
    };
    relax(own, 0);
    let [key, end] = heap.pop();
    for (let held = ofClass[end]; held; [key, end] = heap.pop(), held = ofClass[end])
      if (Math.floor(key) === distances[end]) relax(cellsOf[held.a], distances[end] - costOf(held));
    const length = distances[end];
    for (const each of reached) {
      prices[each] += Math.max(0, length - distances[each]);
      distances[each] = Infinity;
    }
    for (let cell = reachedBy[end]; cell; ) {
      const released = ofCluster[cell.a];
      ofClass[cell.b] = ofCluster[cell.a] = cell;
      cell = released && reachedBy[released.b];
    }
  }
  return ofCluster.reduce((rows, cell) => rows + (cell?.rows ?? 0), 0);
}
