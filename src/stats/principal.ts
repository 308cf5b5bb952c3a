// The leading principal components of weighted points in memory, by subspace iteration.

import type { Kernel } from '../kernel/kernel.js';
import { Matrix, sum } from '../kernel/matrix.js';
import { randomStream } from '../random.js';
import { orthonormalize, randomVector, rayleighRitz } from './eigen.js';

export interface Components {
  mean: Float64Array;
  /** Variances are in units of this length squared, which keeps every square within range. */
  unit: number;
  totalVariance: number;
  variances: number[];
  directions: Float64Array[];
  /** Each point's offset from the mean along a direction. The result is overwritten by the next call. */
  along(direction: Float64Array): Float64Array;
}

export function principalComponents(
  { points, weights }: { points: Float64Array; weights: Float64Array },
  wanted: number,
  steps: number,
  kernel: Kernel,
): Components {
  const [count, d] = [weights.length, points.length / weights.length];
  const matrix = new Matrix(kernel, count, d);
  const { values } = matrix;
  const [perRow, perColumn] = [kernel.doubles(count), kernel.doubles(d)];
  const total = sum(weights);
  const shares = kernel.hold(weights.map((weight) => weight / total));
  let unit = 0;
  for (let i = 0; i < values.length; i++) unit = Math.max(unit, Math.abs(points[i] - points[i % d]));
  for (let i = 0; i < values.length; i++) values[i] = (points[i] - points[i % d]) / (unit || 1);
  const shift = matrix.combine(shares, perColumn).slice();
  let totalVariance = 0;
  for (let i = 0; i < values.length; i++) {
    values[i] -= shift[i % d];
    totalVariance += shares[Math.floor(i / d)] * values[i] * values[i];
  }
  const along = (vector: Float64Array): Float64Array => {
    perColumn.set(vector);
    return matrix.project(perColumn, perRow);
  };
  const covarianceTimes = (vector: Float64Array): Float64Array => {
    along(vector);
    for (let row = 0; row < count; row++) perRow[row] *= shares[row];
    return matrix.combine(perRow, perColumn).slice();
  };
  const random = randomStream(0, 'components');
  let block = Array.from({ length: Math.min(d, wanted + 4) }, () => randomVector(d, random));
  for (let step = 0; step < steps && block.length < d; step++) {
    orthonormalize(block, random);
    block = block.map(covarianceTimes);
  }
  orthonormalize(block, random);
  const pairs = rayleighRitz(block, block.map(covarianceTimes));
  const variances = pairs.values.slice(0, wanted).map((value) => Math.max(0, value));
  return {
    mean: shift.map((value, j) => points[j] + unit * value),
    unit,
    totalVariance,
    variances,
    directions: pairs.vectors.slice(0, wanted),
    along,
  };
}
