import type { ColumnTables } from './column-tables.js';
import type { Distance } from './distances.js';
import type { Kernel } from './kernel.js';
import type { SparseCentroids } from './sparse/centroids.js';
import type { Postings } from './sparse/postings.js';
import type { SparseRows } from './sparse/rows.js';

/** Cluster c is the rows `chosen[starts[c] … starts[c + 1])` of a matrix. */
export interface Grouping {
  chosen: Int32Array;
  starts: Int32Array;
}

export interface Nodes extends Grouping {
  points: Float32Array | Float64Array;
  /** In the order of `chosen`. Each cluster's sum to 1. */
  weights: Float64Array;
  /** Of the chosen rows, if they are sparse. */
  postings?: Postings;
}

/** What the mean distance from a point to each cluster is worked out from. */
export interface ClusterModel {
  distance: Distance;
  /** Whether distances to nodes are taken in low precision. Only estimates may be. */
  single: boolean;
  k: number;
  d: number;
  /** A centroid is origin + offset. */
  origins: Float64Array;
  offsets: Float64Array;
  /** Mean squared radii. */
  variances: Float64Array;
  /** Each multiplies its cluster's mean distance. 0 keeps a cluster from being a neighbour. */
  factors: Float64Array;
  /** A `Spread` for each cluster. */
  spreads?: Float64Array;
  nodes?: Nodes;
  /** For each cluster, the share of its weight that a row has, where a node at distance 0 is that very row; else 0. */
  ownShares?: Float64Array;
  /** The clusters whose points' 2-d estimates are read from a table. */
  gridded?: number[];
  /** For an additive metric, in place of `nodes`. */
  tables?: ColumnTables;
  /** For sparse rows, in place of `origins` and `offsets`. */
  sparse?: SparseCentroids;
}

/** For each point of a batch. These arrays lie in the kernel's memory. */
export interface MeanDistances {
  own: Float64Array;
  nearest: Float64Array;
  neighbors: Int32Array;
  /** Set where the exact means are proven to lie within these. */
  bounds?: Record<'ownLeast' | 'ownMost' | 'nearestLeast' | 'nearestMost', Float64Array>;
}

/** Rows in the metric's space. Sparse ones are measured by their `entries`. */
export interface MeasuredPoints {
  points: Float64Array;
  labels: Int32Array;
  entries?: SparseRows;
}

export type Measure = (rows: MeasuredPoints) => MeanDistances;

export const emptyDistances = (rows: number, kernel: Kernel): MeanDistances => ({
  own: kernel.doubles(rows),
  nearest: kernel.doubles(rows),
  neighbors: kernel.integers(rows),
});

/** From each row's mean distance to each of k clusters, where NaN rules a cluster out. */
export function nearestOfMeans(labels: Int32Array, meansOf: (row: number) => Float64Array): MeanDistances {
  const own = new Float64Array(labels.length);
  const nearest = new Float64Array(labels.length).fill(Infinity);
  const neighbors = new Int32Array(labels.length).fill(-1);
  for (let row = 0; row < labels.length; row++) {
    const means = meansOf(row);
    own[row] = means[labels[row]];
    for (let c = 0; c < means.length; c++)
      if (c !== labels[row] && means[c] < nearest[row]) [nearest[row], neighbors[row]] = [means[c], c];
  }
  return { own, nearest, neighbors };
}

/** A counting sort of rows by label. */
export function groupByLabel(
  labels: Int32Array,
  k: number,
  chosen: Int32Array = new Int32Array(labels.length),
): Grouping {
  const starts = new Int32Array(k + 1);
  for (let i = 0; i < labels.length; i++) starts[labels[i] + 1]++;
  for (let c = 0; c < k; c++) starts[c + 1] += starts[c];
  const next = starts.slice();
  for (let i = 0; i < labels.length; i++) chosen[next[labels[i]]++] = i;
  return { chosen, starts };
}

export const membersOf = ({ chosen, starts }: Grouping, cluster: number): Int32Array =>
  chosen.subarray(starts[cluster], starts[cluster + 1]);

export const weightsOf = ({ weights, starts }: Nodes, cluster: number): Float64Array =>
  weights.subarray(starts[cluster], starts[cluster + 1]);
