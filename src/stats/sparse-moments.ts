// The centroids and scatters of sparse clusters. Each column of a cluster has the weight and the mean of the rows that
// have a value in it, merged by Chan's formula as dense moments are. The zeros are added only at the end.

import { labelCount } from '../batch/batch.js';
import { InputError } from '../errors.js';
import { groupByLabel, membersOf } from '../kernel/cluster-model.js';
import type { CentroidRows } from '../kernel/sparse/centroids.js';
import { emptyRows, HEAP, type SparseRows } from '../kernel/sparse/rows.js';
import { release, sharedDoubles } from '../runtime/shared.js';
import { grouped } from '../text.js';

const MAX_CELLS = 2 ** 24;

/**
 * A cell is one column of one cluster. The same rows may be given in several versions, such as scaled and as read. A
 * record is a weight, and then the numbers of each version.
 */
export interface SparseCells {
  versions: number;
  count: number;
  /** For each cell: its cluster and its column. */
  keys: Int32Array;
  /** For each cell, a record of origins and offsets, whose sums are the means. */
  cells: Float64Array;
  /** For each cluster, a record of the scatters within its cells. */
  clusters: Float64Array;
}

export const cellWidth = (versions: number): number => 1 + 2 * versions;

function longer<T extends Int32Array | Float64Array>(old: T, length: number): T {
  const array = new (old.constructor as new (length: number) => T)(length);
  array.set(old);
  release(old);
  return array;
}

export class SparseMoments implements SparseCells {
  count = 0;
  keys: Int32Array;
  cells: Float64Array;
  clusters = new Float64Array(0);
  /** A hash table of cells, each plus 1. It is at most half full. */
  private slots: Int32Array;

  /** `room` is the number of cells that are expected. */
  constructor(
    readonly versions: number,
    room = 1024,
  ) {
    const size = 2 ** Math.ceil(Math.log2(room + 1));
    this.keys = new Int32Array(2 * size);
    this.cells = new Float64Array(cellWidth(versions) * size);
    this.slots = new Int32Array(2 * size);
  }

  /** `values` has an array for each version. */
  addRows({ starts, indices }: SparseRows, values: Float64Array[], labels: Int32Array, weights: Float64Array | null) {
    const record = new Float64Array(cellWidth(this.versions));
    this.makeRoom(labelCount(labels));
    for (let row = 0; row < labels.length; row++) {
      record[0] = weights ? weights[row] : 1;
      this.clusters[(1 + this.versions) * labels[row]] += record[0];
      for (let i = starts[row]; record[0] > 0 && i < starts[row + 1]; i++) {
        for (let version = 0; version < values.length; version++) record[1 + 2 * version] = values[version][i];
        this.addCell(labels[row], indices[i], record, 0);
      }
    }
  }

  /** `ids` has the id here of each of the other's clusters, where they differ. */
  merge({ count, keys, cells, clusters }: SparseCells, ids?: Int32Array): void {
    const width = 1 + this.versions;
    this.makeRoom(ids ? labelCount(ids) : clusters.length / width);
    for (let i = 0; i < clusters.length; i++) {
      const cluster = Math.floor(i / width);
      this.clusters[width * (ids ? ids[cluster] : cluster) + (i % width)] += clusters[i];
    }
    for (let cell = 0; cell < count; cell++)
      this.addCell(
        ids ? ids[keys[2 * cell]] : keys[2 * cell],
        keys[2 * cell + 1],
        cells,
        cellWidth(this.versions) * cell,
      );
  }

  /** The cells alone, to be sent or kept. Nothing more can be added. */
  finish(): SparseCells {
    const { versions, count, keys, cells, clusters } = this;
    release(this.slots);
    return { versions, count, keys, cells, clusters };
  }

  private addCell(cluster: number, column: number, source: Float64Array, from: number): void {
    if (2 * this.count === this.keys.length) this.grow();
    const { versions, cells, slots } = this;
    const slot = this.find(cluster, column);
    const isNew = slots[slot] === 0;
    if (isNew) {
      this.keys[2 * this.count] = cluster;
      this.keys[2 * this.count + 1] = column;
      slots[slot] = ++this.count;
    }
    const at = cellWidth(versions) * (slots[slot] - 1);
    const before = cells[at];
    cells[at] += source[from];
    const share = source[from] / cells[at];
    for (let version = 0, i = 1; version < versions; version++, i += 2) {
      if (isNew) cells[at + i] = source[from + i];
      const gap = source[from + i] - cells[at + i] + (source[from + i + 1] - cells[at + i + 1]);
      cells[at + i + 1] += share * gap;
      this.clusters[(1 + versions) * cluster + 1 + version] += gap * gap * before * share;
    }
  }

  private find(cluster: number, column: number): number {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    let slot = Math.imul(column + Math.imul(cluster, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(mask);
    for (let cell = slots[slot]; cell > 0; cell = slots[slot]) {
      if (keys[2 * cell - 1] === column && keys[2 * cell - 2] === cluster) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private makeRoom(k: number): void {
    const length = (1 + this.versions) * k;
    if (length > this.clusters.length) this.clusters = longer(this.clusters, length);
  }

  private grow(): void {
    const size = 2 * this.count;
    if (size > MAX_CELLS) {
      throw new InputError(
        `the clusters' centroids have more than the limit of ${grouped(MAX_CELLS)} values that are not 0. Leave out rare columns, as with min_df.`,
      );
    }
    release(this.slots);
    this.keys = longer(this.keys, 2 * size);
    this.cells = longer(this.cells, cellWidth(this.versions) * size);
    this.slots = new Int32Array(2 * size);
    for (let cell = 0; cell < this.count; cell++)
      this.slots[this.find(this.keys[2 * cell], this.keys[2 * cell + 1])] = cell + 1;
  }
}

/** Each cluster's cells, by rising column. */
export function cellsByCluster({ count, keys }: SparseCells, k: number) {
  const grouping = groupByLabel(
    new Int32Array(count).map((_, cell) => keys[2 * cell]),
    k,
  );
  for (let cluster = 0; cluster < k; cluster++) {
    const members = membersOf(grouping, cluster);
    const packed = new Float64Array(members.length);
    for (let i = 0; i < packed.length; i++) packed[i] = keys[2 * members[i] + 1] * MAX_CELLS + members[i];
    packed.sort();
    for (let i = 0; i < packed.length; i++) members[i] = packed[i] % MAX_CELLS;
    release(packed);
  }
  return grouping;
}

/** Of one version of the rows, with their zeros. */
export function centroidRows(
  all: SparseCells,
  k: number,
  version = 0,
  { chosen, starts } = cellsByCluster(all, k),
): CentroidRows {
  const { versions, count, keys, cells, clusters } = all;
  const { indices, values } = emptyRows(0, count, HEAP);
  const offsets = new Float64Array(count);
  const variances = sharedDoubles(k);
  for (let c = 0; c < k; c++) {
    const weight = clusters[(1 + versions) * c];
    let scatter = clusters[(1 + versions) * c + 1 + version];
    for (let i = starts[c]; i < starts[c + 1]; i++) {
      const at = cellWidth(versions) * chosen[i];
      const origin = cells[at + 1 + 2 * version];
      const offset = cells[at + 2 + 2 * version];
      // Both weights are summed in one order, so they are equal where every row has the column.
      const lacking = Math.max(0, weight - cells[at]) / weight;
      indices[i] = keys[2 * chosen[i] + 1];
      values[i] = lacking > 0 ? (origin + offset) * (cells[at] / weight) : origin;
      offsets[i] = lacking > 0 ? 0 : offset;
      if (lacking > 0) scatter += (origin + offset) ** 2 * cells[at] * lacking;
    }
    variances[c] = weight > 0 ? scatter / weight : 0;
  }
  return { starts, indices, values, offsets, variances };
}

/** The moments of some rows, each in one or more versions. */
export function cellsOf(
  rows: SparseRows,
  values: Float64Array[],
  labels: Int32Array,
  weights: Float64Array | null,
): SparseCells {
  const moments = new SparseMoments(values.length, Math.min(2 ** 17, rows.starts[labels.length]));
  moments.addRows(rows, values, labels, weights);
  return moments.finish();
}

/** Σw·‖centroid − their weighted mean‖², over some clusters. */
export function scatterOfCentroids(
  { starts, indices, values, offsets }: CentroidRows,
  clusters: number[],
  weights: number[],
): number {
  const pooled = new SparseMoments(1);
  for (const [i, c] of clusters.entries()) {
    const count = starts[c + 1] - starts[c];
    const part = {
      versions: 1,
      count,
      keys: new Int32Array(2 * count),
      cells: new Float64Array(3 * count).fill(weights[i]),
    };
    for (let cell = 0, at = starts[c]; cell < count; cell++, at++) {
      part.keys[2 * cell + 1] = indices[at];
      part.cells[3 * cell + 1] = values[at];
      part.cells[3 * cell + 2] = offsets[at];
    }
    pooled.merge({ ...part, clusters: Float64Array.of(weights[i], 0) });
    [part.keys, part.cells].forEach(release);
  }
  return centroidRows(pooled.finish(), 1).variances[0] * pooled.clusters[0];
}
