import { type Batch, type Floats, floatsOf, type StoredBatch } from '../batch/batch.js';
import { sparseRowsOf } from '../batch/sparse.js';
import { InputError, tooLargeError, tooSmallError } from '../errors.js';
import { type Centroids, holdCentroids } from '../kernel/centroids.js';
import type { Kernel } from '../kernel/kernel.js';
import { Total } from '../kernel/layout.js';
import { GapMeter, type SparseCentroids } from '../kernel/sparse/centroids.js';
import { MAX_LABELS } from '../limits.js';
import { grouped } from '../text.js';

/** The most values that the centroids of one data set may have, as a rule. */
export const MAX_CENTROID_VALUES = 2 ** 22;

export function checkCentroidValues(k: number, d: number, most: number): void {
  if (k * d <= most) return;
  const advice =
    most === MAX_CENTROID_VALUES
      ? '.\nA score under --metric cosine or sqeuclidean, on one machine, allows 16 times as many.'
      : '';
  throw new InputError(
    `${k} clusters in ${d} dimensions are over the limit of ${grouped(most)} for clusters × dimensions${advice}`,
  );
}

/** Sizes and centred moments of k clusters. A centroid is origin + offset (see kernel/assembly/geometry/moments.ts). */
export interface Moments {
  k: number;
  d: number;
  /** A `Total` for each cluster. */
  totals: Float64Array;
  origins: Float64Array;
  offsets: Float64Array;
  /** Where the above are of folded sparse rows: the centroids and variances of the rows themselves. */
  sparse?: SparseCentroids;
}

export type Sizes = Pick<Moments, 'totals'>;

/** The moments of the clusters that occur in one batch. */
export interface BatchMoments extends Moments {
  labels: Int32Array;
}

export const clusterCount = ({ totals }: Sizes): number => totals.length / Total.fields;
export const totalsOf = ({ totals }: Sizes, cluster: number): Float64Array =>
  totals.subarray(Total.fields * cluster, Total.fields * (cluster + 1));
export const weightOf = ({ totals }: Sizes, cluster: number): number => totals[Total.fields * cluster + Total.weight];
export const rowsOf = ({ totals }: Sizes, cluster: number): number => totals[Total.fields * cluster + Total.rows];
export function grandTotal({ totals }: Sizes, field: Total): number {
  let total = 0;
  for (let i = field; i < totals.length; i += Total.fields) total += totals[i];
  return total;
}
export const totalRows = (sizes: Sizes): number => grandTotal(sizes, Total.rows);
export const scatterOf = ({ totals }: Sizes, cluster: number): number => totals[Total.fields * cluster + Total.scatter];
export const varianceOf = (sizes: Sizes, cluster: number): number =>
  scatterOf(sizes, cluster) / (weightOf(sizes, cluster) || 1);

export const variancesOf = (sizes: Sizes): Float64Array =>
  Float64Array.from({ length: clusterCount(sizes) }, (_, cluster) => varianceOf(sizes, cluster));

export function sizesOf(labels: Int32Array, weights: Float64Array, k: number): Sizes {
  const totals = new Float64Array(Total.fields * k);
  for (let row = 0; row < labels.length; row++) {
    totals[Total.fields * labels[row] + Total.rows]++;
    totals[Total.fields * labels[row] + Total.weight] += weights[row];
  }
  return { totals };
}

export function squaredRadius({ d, origins, offsets }: Moments, cluster: number, points: Floats, row: number): number {
  let sum = 0;
  for (let j = 0, from = row * d, centre = cluster * d; j < d; j++) {
    const gap = points[from + j] - origins[centre + j] - offsets[centre + j];
    sum += gap * gap;
  }
  return sum;
}

/** The squared distance between centroid i of `a` and centroid j of `b`. */
export function squaredCentroidGap(a: Moments, i: number, b: Moments, j: number): number {
  let sum = 0;
  for (let x = i * a.d, y = j * a.d, end = x + a.d; x < end; x++, y++) {
    const gap = b.origins[y] - a.origins[x] + (b.offsets[y] - a.offsets[x]);
    sum += gap * gap;
  }
  return sum;
}

/** Gives a function from rows, as they were read, to the squared distance of each to its own centroid. */
export function radiusMeter(moments: Moments, kernel: Kernel, held?: Centroids): (rows: StoredBatch) => Float64Array {
  const { sparse } = moments;
  if (sparse) {
    const meter = new GapMeter(sparse);
    return (batch) => {
      const rows = sparseRowsOf(batch, kernel);
      return Float64Array.from(batch.labels, (label, row) => meter.gap(rows, row, label));
    };
  }
  const centroids = held ?? holdCentroids(moments, kernel);
  return ({ points, labels, rows }) => {
    const out = kernel.doubles(rows);
    kernel.run.squaredRadii({ ...floatsOf({ points }), labels, rows, ...centroids, out });
    return out;
  };
}

type MomentRows = Pick<Batch, 'points' | 'labels' | 'weights' | 'dimensions'>;

export function momentMeter(kernel: Kernel, mostLabels = MAX_LABELS): (rows: MomentRows) => BatchMoments {
  const groupOfLabel = kernel.integers(mostLabels).fill(-1);
  return ({ points, labels, weights, dimensions: d }) => {
    const rows = labels.length;
    const most = Math.min(rows, mostLabels);
    const [groups, labelOfGroup] = [kernel.integers(rows), kernel.integers(most)];
    const [totals, origins, offsets] = [Total.fields * most, most * d, most * d].map((length) =>
      kernel.doubles(length),
    );
    const results = { groupOfRow: groups, labelOfGroup, totals, origins, offsets };
    const k = kernel.run.groupMoments({ points, labels, weights, rows, d, groupOfLabel, ...results });
    const sums = {
      totals: totals.slice(0, Total.fields * k),
      origins: origins.slice(0, k * d),
      offsets: offsets.slice(0, k * d),
    };
    return { k, d, labels: labelOfGroup.slice(0, k), ...sums };
  };
}

/** Refuses data whose squared distances a double cannot hold. */
export function checkRange(name: string, { totals, origins, offsets }: Moments): void {
  let largest = 0;
  for (let i = 0; i < origins.length; i++) largest = Math.max(largest, Math.abs(origins[i]), Math.abs(offsets[i]));
  if (!(largest < 1e140) || !totals.every((total) => total < 1e300)) throw tooLargeError(name);
  if (largest > 0 && largest < 1e-140) throw tooSmallError(name);
}
