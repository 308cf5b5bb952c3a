import type { StoredBatch } from '../../batch/batch.js';
import type { Kernel } from '../../kernel/kernel.js';
import { gatherRows, Matrix } from '../../kernel/matrix.js';
import { GapMeter } from '../../kernel/sparse/centroids.js';
import { type Moments, varianceOf } from '../../stats/moments.js';

/** Some of a cluster's rows around its centroid, in units of its root-mean-square radius. */
export interface Frame {
  points: Matrix;
  /** Of `points`. For folded sparse rows they are only near the rows' own squared radii. */
  squaredNorms: Float64Array;
  squaredRadii: Float64Array;
  /** That unit; 1 for a cluster of identical points. */
  scale: number;
}

function centre(values: Float64Array, { d, origins, offsets }: Moments, cluster: number, scale: number): Float64Array {
  const squaredRadii = new Float64Array(values.length / d);
  const inverse = 1 / scale;
  for (let i = 0; i < squaredRadii.length; i++) {
    let squared = 0;
    for (let x = i * d, c = cluster * d, end = x + d; x < end; x++, c++) {
      const value = (values[x] - origins[c] - offsets[c]) * inverse;
      values[x] = value;
      squared += value * value;
    }
    squaredRadii[i] = squared;
  }
  return squaredRadii;
}

export function frameOf(
  { points, entries }: Pick<StoredBatch, 'points' | 'entries'>,
  members: Int32Array,
  moments: Moments,
  cluster: number,
  kernel: Kernel,
): Frame {
  const scale = Math.sqrt(varianceOf(moments, cluster)) || 1;
  const matrix = new Matrix(kernel, members.length, moments.d);
  const squaredNorms = centre(gatherRows(points, moments.d, members, matrix.values), moments, cluster, scale);
  const { sparse } = moments;
  if (!sparse || !entries) return { points: matrix, squaredNorms, squaredRadii: squaredNorms, scale };
  const meter = new GapMeter(sparse);
  const variance = sparse.variances[cluster] || 1;
  const squaredRadii = Float64Array.from(members, (row) => meter.gap(entries, row, cluster) / variance);
  return { points: matrix, squaredNorms, squaredRadii, scale: Math.sqrt(variance) };
}

/** What the distances to a cluster's points mostly depend on: a vector and a size for each point. */
export interface Features {
  points: Matrix;
  /** Of `points`. */
  squaredNorms: Float64Array;
  sizes: Float64Array;
}

/** The features whose means the sketch knows exactly: the coordinates and r². */
export const momentFeatures = ({ points, squaredNorms, squaredRadii }: Frame): Features => ({
  points,
  squaredNorms,
  sizes: squaredRadii,
});

/**
 * Features that stay useful under heavy tails. Seen from the bulk of the data, a far point's distance grows with its
 * radius and hardly depends on its direction. So far points are pulled in, in place, and the size is the distance
 * from a typical member: √(r² + median r²).
 */
export function robustFeatures({ points, squaredNorms, squaredRadii }: Frame): Features {
  const typical = squaredRadii.slice().sort()[squaredRadii.length >> 1];
  const reach = 4 * typical;
  for (let i = 0; i < squaredRadii.length; i++) {
    if (squaredRadii[i] <= reach) continue;
    const row = points.row(i);
    for (let j = 0, pull = Math.sqrt(reach / squaredRadii[i]); j < row.length; j++) row[j] *= pull;
  }
  const pulled = squaredNorms.map((norm, i) => (squaredRadii[i] > reach ? reach * (norm / squaredRadii[i]) : norm));
  return { points, squaredNorms: pulled, sizes: squaredRadii.map((squared) => Math.sqrt(squared + typical)) };
}
