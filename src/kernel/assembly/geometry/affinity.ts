// Products with the affinity matrix exp(−γ‖xᵢ − xⱼ‖²), i ≠ j, which is recomputed and never stored.
// Points are in tiles as for `nearestCentres`, in an order that keeps neighbours together.
import { AFFINITY_CUTOFF, Norm, TILE_POINTS } from '../../layout';
import { addF64, getF64, rowAt, setF64, sumLanes } from '../arrays';
import { accumulate, TILE_ROW } from '../distances/tiles';
import { Doubles } from '../types';

const AFFINITIES = memory.data(8 * TILE_POINTS, 16);

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

// exp(−x) = 2^−n · exp(r) with |r| ≤ ln 2 / 2, to about 1e-11.
/** @inline */
function decay(x: v128): v128 {
  const near = f64x2.le(x, f64x2.splat(AFFINITY_CUTOFF));
  // Adding 1.5 · 2^52 rounds to an integer and leaves it in the low bits.
  const rounded = f64x2.sub(f64x2.splat(6755399441055744), f64x2.mul(x, f64x2.splat(Math.LOG2E)));
  const r = f64x2.sub(f64x2.mul(f64x2.sub(f64x2.splat(6755399441055744), rounded), f64x2.splat(Math.LN2)), x);
  let sum = horner(horner(f64x2.splat(1.0 / 362880), r, 1.0 / 40320), r, 1.0 / 5040);
  sum = horner(horner(horner(sum, r, 1.0 / 720), r, 1.0 / 120), r, 1.0 / 24);
  sum = horner(horner(horner(horner(sum, r, 1.0 / 6), r, 0.5), r, 1), r, 1);
  return v128.and(i64x2.add(sum, i64x2.shl(rounded, 52)), near);
}

// A box is d lower ends, then d upper ends.
/** @inline */
function squaredBoxGap(a: usize, b: usize, d: i32): f64 {
  let sum: f64 = 0;
  for (let j = 0; j < d; j++) {
    const gap = max(0.0, max(getF64(a, j) - getF64(b, d + j), getF64(b, j) - getF64(a, d + j)));
    sum += gap * gap;
  }
  return sum;
}

/**
 * Adds A·V to `out` for the rows of tiles `from` up to `to`. `vectors` holds, tile after tile, `width` rows of ten
 * values; `out` is laid out alike, and starts at tile `from`.
 */
export function applyAffinity(
  tiles: Doubles,
  boxes: Doubles,
  tileCount: i32,
  d: i32,
  gamma: f64,
  vectors: Doubles,
  width: i32,
  from: i32,
  to: i32,
  out: Doubles,
): void {
  const scale = f64x2.splat(gamma);
  for (let own = from; own < to; own++) {
    for (let other = 0; other < tileCount; other++) {
      if (gamma * squaredBoxGap(rowAt(boxes, own, 2 * d), rowAt(boxes, other, 2 * d), d) > AFFINITY_CUTOFF) continue;
      for (let lane = 0; lane < TILE_POINTS; lane++) {
        const point = rowAt(tiles, own, TILE_POINTS * d) + ((lane as usize) << 3);
        const nodes = rowAt(tiles, other, TILE_POINTS * d);
        for (let pair: usize = 0; pair < TILE_ROW; pair += 16) {
          let sum = f64x2.splat(0);
          for (let row: usize = 0; row < (d as usize) * TILE_ROW; row += TILE_ROW) {
            sum = accumulate<f64>(
              Norm.euclidean,
              sum,
              v128.load_splat<f64>(point + row),
              v128.load(nodes + row + pair),
            );
          }
          v128.store(AFFINITIES + pair, decay(f64x2.mul(sum, scale)));
        }
        if (own === other) setF64(AFFINITIES, lane, 0);
        for (let column = 0; column < width; column++) {
          const values = rowAt(vectors, other * width + column, TILE_POINTS);
          let sum = f64x2.mul(v128.load(AFFINITIES), v128.load(values));
          sum = f64x2.add(sum, f64x2.mul(v128.load(AFFINITIES, 16), v128.load(values, 16)));
          sum = f64x2.add(sum, f64x2.mul(v128.load(AFFINITIES, 32), v128.load(values, 32)));
          sum = f64x2.add(sum, f64x2.mul(v128.load(AFFINITIES, 48), v128.load(values, 48)));
          sum = f64x2.add(sum, f64x2.mul(v128.load(AFFINITIES, 64), v128.load(values, 64)));
          const target = rowAt(out, (own - from) * width + column, TILE_POINTS);
          addF64(target, lane, sumLanes(sum));
        }
      }
    }
  }
}
