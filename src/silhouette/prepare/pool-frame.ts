import type { Kernel } from '../../kernel/kernel.js';
import { gatherRows, Matrix } from '../../kernel/matrix.js';
import { type Moments, varianceOf } from '../../stats/moments.js';

/** Some of a cluster's rows around its centroid, in units of its root-mean-square radius. */
export interface Frame {
  points: Matrix;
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
  points: Float64Array,
  members: Int32Array,
  moments: Moments,
  cluster: number,
  kernel: Kernel,
): Frame {
  const scale = Math.sqrt(varianceOf(moments, cluster)) || 1;
  const matrix = new Matrix(kernel, members.length, moments.d);
  const squaredRadii = centre(gatherRows(points, moments.d, members, matrix.values), moments, cluster, scale);
  return { points: matrix, squaredRadii, scale };
}

/** What the distances to a cluster's points mostly depend on: a vector and a size for each point. */
export interface Features {
  points: Matrix;
  /** Of `points`. */
  squaredNorms: Float64Array;
  sizes: Float64Array;
}

/** The features whose means the sketch knows exactly: the coordinates and r². */
export const momentFeatures = ({ points, squaredRadii }: Frame): Features => ({
  points,
  squaredNorms: squaredRadii,
  sizes: squaredRadii,
});

/**
 * Features that stay useful under heavy tails. Seen from the bulk of the data, a far point's distance grows with its
 * radius and hardly depends on its direction. So far points are pulled in, in place, and the size is the distance
 * from a typical member: √(r² + median r²).
 */
export function robustFeatures({ points, squaredRadii }: Frame): Features {
  const typical = squaredRadii.slice().sort()[squaredRadii.length >> 1];
  const reach = 4 * typical;
  for (let i = 0; i < squaredRadii.length; i++) {
    if (squaredRadii[i] <= reach) continue;
    const row = points.row(i);
    for (let j = 0, pull = Math.sqrt(reach / squaredRadii[i]); j < row.length; j++) row[j] *= pull;
  }
  const squaredNorms = squaredRadii.map((squared) => Math.min(squared, reach));
  return { points, squaredNorms, sizes: squaredRadii.map((squared) => Math.sqrt(squared + typical)) };
}
