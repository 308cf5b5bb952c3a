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

export function frameOf(
  points: Float64Array,
  members: Int32Array,
  moments: Moments,
  cluster: number,
  kernel: Kernel,
): Frame {
  const { d, origins, offsets } = moments;
  const scale = Math.sqrt(varianceOf(moments, cluster)) || 1;
  const matrix = new Matrix(kernel, members.length, d);
  const values = gatherRows(points, d, members, matrix.values);
  const squaredRadii = new Float64Array(members.length);
  const inverse = 1 / scale;
  for (let i = 0; i < members.length; i++) {
    let squared = 0;
    for (let x = i * d, c = cluster * d, end = x + d; x < end; x++, c++) {
      const value = (values[x] - origins[c] - offsets[c]) * inverse;
      values[x] = value;
      squared += value * value;
    }
    squaredRadii[i] = squared;
  }
  return { points: matrix, squaredRadii, scale };
}
