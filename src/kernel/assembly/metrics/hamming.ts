import { coordinate, nodeCoordinates } from '../distances/tiles';

// The number of coordinates that differ. A silhouette is the same without the usual division by d.
/** @inline */
export function hamming(point: usize, nodes: usize, d: i32): v128 {
  let count = i64x2.splat(0);
  // A comparison that holds is −1.
  for (let j = 0; j < d; j++) count = i64x2.sub(count, f64x2.ne(coordinate(point, j), nodeCoordinates(nodes, j)));
  return f64x2.convert_low_i32x4_s(v128.shuffle<i32>(count, count, 0, 2, 0, 2));
}
