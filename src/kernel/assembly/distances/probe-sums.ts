// Distances from passing rows to probes, in f64 and by differences, so that they share no shortcut with an estimate.
import { Method, Norm, TILE_POINTS } from '../../layout';
import { addF64, getF64, getI32, rowAt, sumLanes, weightAt } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import { metricFunction } from './dispatch';
import { accumulate, TILE_ROW } from './tiles';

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

/** A row of cluster c adds w·D to `sums[e]`, for the probe `chosen[e]` of each e from `starts[c]` up to `starts[c + 1]`. */
export function addProbeSums(
  method: i32,
  norm: i32,
  d: i32,
  points: Doubles,
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  probes: Doubles,
  chosen: Integers,
  starts: Integers,
  sums: Doubles,
): void {
  // A metric's own function takes two nodes of a tile, so the row is both.
  const tile = reserve(((TILE_POINTS * d) as usize) << 3);
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const weight = weightAt(weights, i);
    const label = getI32(labels, i);
    if (weight === 0) continue;
    for (let j = 0; method !== Method.norm && j < d; j++)
      v128.store(tile + (j as usize) * TILE_ROW, f64x2.splat(getF64(point, j)));
    for (let e = getI32(starts, label), end = getI32(starts, label + 1); e < end; e++) {
      const probe = rowAt(probes, getI32(chosen, e), d);
      let distance: f64;
      if (method !== Method.norm) distance = f64x2.extract_lane(metricFunction(method, probe, tile, d), 0);
      else if (norm === Norm.euclidean) distance = normOfGap(Norm.euclidean, probe, point, d);
      else if (norm === Norm.manhattan) distance = normOfGap(Norm.manhattan, probe, point, d);
      else distance = normOfGap(Norm.chebyshev, probe, point, d);
      addF64(sums, e, weight * distance);
    }
  }
}
