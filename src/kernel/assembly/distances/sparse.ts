// Sparse rows stay outside the kernel, in memory that all threads share. Here a point is one number, the index of its
// row, and the host gives its squared distances. Bounds, control variate and search are those of dense rows.
import { getF64 } from '../arrays';
import { sparseGaps, sparseSquares } from '../host';
import { Doubles } from '../types';

let gaps: usize = 0;
let squares: usize = 0;
/** The row whose gaps are at hand. */
let current = -1;

/** Σw·D², from the last `sumSparse`. */
export let meanSquare: f64 = 0;

/** Call for each set of rows, with the arrays that the host writes to. */
export function startSparseRows(centroidGaps: Doubles, nodeSquares: Doubles): void {
  gaps = centroidGaps;
  squares = nodeSquares;
  current = -1;
}

export function sparseGap(point: usize, cluster: i32): f64 {
  const row = load<f64>(point) as i32;
  if (row !== current) sparseGaps(row);
  current = row;
  return getF64(gaps, cluster);
}

/** Σw·D. Unless `out` is 0 it gets each D · factor, as f32. */
export function sumSparse(point: usize, cluster: i32, weights: usize, count: i32, factor: f64, out: usize): f64 {
  sparseSquares(load<f64>(point) as i32, cluster);
  let sum: f64 = 0;
  meanSquare = 0;
  for (let i = 0; i < count; i++) {
    const distance = sqrt(getF64(squares, i));
    sum += getF64(weights, i) * distance;
    meanSquare += getF64(weights, i) * getF64(squares, i);
    if (out !== 0) store<f32>(out + ((i as usize) << 2), (distance * factor) as f32);
  }
  return sum;
}
