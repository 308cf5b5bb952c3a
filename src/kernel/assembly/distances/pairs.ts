// The loop around a function of ../metrics/.
import { sumLanes } from '../arrays';
import { metricFunction } from './dispatch';
import { storeFive, TILE_ROW, weighFive } from './tiles';

// Two nodes of weight 0 may be padding, at which the function may be undefined.
/** @inline */
function measurePair(method: i32, point: usize, d: i32, nodes: usize, weights: usize): v128 {
  return load<u64>(weights) | load<u64>(weights, 8) ? metricFunction(method, point, nodes, d) : f64x2.splat(0);
}

// Returns Σw·D and writes each D to `out`. `method` must be a constant.
/** @inline */
export function sumPairs(method: i32, point: usize, d: i32, tile: usize, tiles: i32, out: usize): f64 {
  let total = f64x2.splat(0);
  for (; tiles > 0; tiles--) {
    const weights = tile + ((d + 1) as usize) * TILE_ROW;
    const a = measurePair(method, point, d, tile, weights);
    const b = measurePair(method, point, d, tile + 16, weights + 16);
    const c = measurePair(method, point, d, tile + 32, weights + 32);
    const e = measurePair(method, point, d, tile + 48, weights + 48);
    const f = measurePair(method, point, d, tile + 64, weights + 64);
    out = storeFive(out, a, b, c, e, f);
    total = f64x2.add(total, weighFive<f64>(weights, a, b, c, e, f));
    tile = weights + TILE_ROW;
  }
  return sumLanes(total);
}
