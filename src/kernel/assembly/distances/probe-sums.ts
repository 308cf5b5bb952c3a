// Distances from passing rows to probes, in f64 and by differences, so that they share no shortcut with an estimate.
import { Method, Norm, TILE_POINTS } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, sumLanes, weightAt } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import { metricFunction, sumByFunction } from './dispatch';
import { accumulate, sumDistances, TILE_ROW } from './tiles';

/** A tile of more dimensions leaves the first cache, and is slower than its rows. See the heavy tails of `bench -- others`. */
const MOST_TILED_DIMENSIONS = 256;

/** @inline */
function normOfGap(norm: i32, x: usize, y: usize, d: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let e = a;
  let at: usize = 0;
  for (const end = ((d >> 3) as usize) << 6; at < end; at += 64) {
    a = accumulate<f64>(norm, a, v128.load(x + at), v128.load(y + at));
    b = accumulate<f64>(norm, b, v128.load(x + at, 16), v128.load(y + at, 16));
    c = accumulate<f64>(norm, c, v128.load(x + at, 32), v128.load(y + at, 32));
    e = accumulate<f64>(norm, e, v128.load(x + at, 48), v128.load(y + at, 48));
  }
  for (const end = ((d >> 1) as usize) << 4; at < end; at += 16)
    a = accumulate<f64>(norm, a, v128.load(x + at), v128.load(y + at));
  if (d & 1) b = accumulate<f64>(norm, b, v128.load64_zero(x + at), v128.load64_zero(y + at));
  if (norm === Norm.chebyshev) {
    const largest = f64x2.pmax(f64x2.pmax(a, b), f64x2.pmax(c, e));
    return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
  }
  const sum = sumLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, e)));
  return norm === Norm.euclidean ? sqrt(sum) : sum;
}

/** Makes some rows the nodes of one tile. */
function packTile(points: Doubles, weights: Optional<Doubles>, members: Integers, d: i32, tile: usize): void {
  for (let lane = 0; lane < TILE_POINTS; lane++) {
    const row = getI32(members, lane);
    for (let j = 0; j < d; j++) setF64(tile + (j as usize) * TILE_ROW, lane, getF64(rowAt(points, row, d), j));
    setF64(tile + ((d + 1) as usize) * TILE_ROW, lane, weightAt(weights, row));
  }
}

/** @inline */
function sumOverTile(method: i32, norm: i32, probe: usize, tile: usize, d: i32): f64 {
  if (method !== Method.norm) return sumByFunction(method, probe, d, tile, 1, 0);
  if (norm === Norm.euclidean) return sumDistances<f64>(Norm.euclidean, probe, d, tile, 1, 0);
  if (norm === Norm.manhattan) return sumDistances<f64>(Norm.manhattan, probe, d, tile, 1, 0);
  return sumDistances<f64>(Norm.chebyshev, probe, d, tile, 1, 0);
}

/** @inline */
function normOfRow(norm: i32, probe: usize, point: usize, d: i32): f64 {
  if (norm === Norm.euclidean) return normOfGap(Norm.euclidean, probe, point, d);
  if (norm === Norm.manhattan) return normOfGap(Norm.manhattan, probe, point, d);
  return normOfGap(Norm.chebyshev, probe, point, d);
}

/**
 * A row of cluster c adds w·D to `sums[e]`, for the probe `chosen[e]` of each e from `starts[c]` up to `starts[c + 1]`.
 * `members` and `memberStarts` group the rows by cluster in the same way.
 */
export function addProbeSums(
  method: i32,
  norm: i32,
  d: i32,
  k: i32,
  points: Doubles,
  weights: Optional<Doubles>,
  members: Integers,
  memberStarts: Integers,
  probes: Doubles,
  chosen: Integers,
  starts: Integers,
  sums: Doubles,
): void {
  const tile = reserve(((d + 2) as usize) * TILE_ROW);
  const isNorm = method === Method.norm;
  for (let c = 0; c < k; c++) {
    const first = getI32(starts, c);
    const end = getI32(starts, c + 1);
    const last = getI32(memberStarts, c + 1);
    let i = getI32(memberStarts, c);
    // In few dimensions a whole tile costs little more than one row.
    for (; (!isNorm || d <= MOST_TILED_DIMENSIONS) && i + TILE_POINTS <= last; i += TILE_POINTS) {
      packTile(points, weights, members + ((i as usize) << 2), d, tile);
      for (let e = first; e < end; e++)
        addF64(sums, e, sumOverTile(method, norm, rowAt(probes, getI32(chosen, e), d), tile, d));
    }
    for (; i < last; i++) {
      const point = rowAt(points, getI32(members, i), d);
      const weight = weightAt(weights, getI32(members, i));
      if (weight === 0) continue;
      // A metric's own function takes two nodes of a tile, so the row is both.
      for (let j = 0; !isNorm && j < d; j++) v128.store(tile + (j as usize) * TILE_ROW, f64x2.splat(getF64(point, j)));
      for (let e = first; e < end; e++) {
        const probe = rowAt(probes, getI32(chosen, e), d);
        const distance = isNorm
          ? normOfRow(norm, probe, point, d)
          : f64x2.extract_lane(metricFunction(method, probe, tile, d), 0);
        addF64(sums, e, weight * distance);
      }
    }
  }
}
