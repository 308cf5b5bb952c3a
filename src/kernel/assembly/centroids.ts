// Distances from one point to every centroid. Centroids are in tiles of ten: per dimension, ten origins then ten offsets.
import { accumulate, CHEBYSHEV, EUCLIDEAN, MANHATTAN, TILE_ROW } from './tiles';

/** @inline */
function step(kind: i32, sum: v128, coordinate: v128, row: usize): v128 {
  return accumulate<f64>(kind, sum, v128.load(row, 80), f64x2.sub(coordinate, v128.load(row)));
}

/** @inline */
function fillGaps(kind: i32, point: usize, d: i32, row: usize, k: i32, out: usize): void {
  const last = point + ((d as usize) << 3);
  for (; k > 0; k -= 10) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    for (let at = point; at < last; at += 8) {
      const p = v128.load_splat<f64>(at);
      a = step(kind, a, p, row);
      b = step(kind, b, p, row + 16);
      c = step(kind, c, p, row + 32);
      e = step(kind, e, p, row + 48);
      f = step(kind, f, p, row + 64);
      row += 2 * TILE_ROW;
    }
    v128.store(out, a);
    v128.store(out, b, 16);
    v128.store(out, c, 32);
    v128.store(out, e, 48);
    v128.store(out, f, 64);
    out += TILE_ROW;
  }
}

/** Manhattan and Chebyshev gaps are in their own norm; all others are squared Euclidean. */
export function centroidGaps(kind: i32, point: usize, d: i32, tiles: usize, k: i32, out: usize): void {
  if (kind === MANHATTAN) fillGaps(MANHATTAN, point, d, tiles, k, out);
  else if (kind === CHEBYSHEV) fillGaps(CHEBYSHEV, point, d, tiles, k, out);
  else fillGaps(EUCLIDEAN, point, d, tiles, k, out);
}
