// Nearest centres, in f64. Centres are in tiles of ten, dimension-major, padded with infinities.

import { Norm, Tally, TILE_POINTS } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, setI32, sumLanes, weightAt } from '../arrays';
import { accumulate, TILE_ROW } from '../distances/tiles';
import { Doubles, Integers, Optional } from '../types';
import { addShift } from './moments';

function lanesEqual(vector: v128, value: v128): i32 {
  return i64x2.bitmask(f64x2.eq(vector, value));
}

/** Each point's nearest centre (the first of equals), and its squared distance to it. */
export function nearestCentres(
  points: Doubles,
  rows: i32,
  d: i32,
  tiles: Doubles,
  k: i32,
  labels: Integers,
  squares: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const last = point + ((d as usize) << 3);
    let row = tiles;
    let best = Infinity;
    let label = 0;
    for (let first = 0; first < k; first += TILE_POINTS) {
      let a = f64x2.splat(0);
      let b = a;
      let c = a;
      let e = a;
      let f = a;
      for (let at = point; at < last; at += 8) {
        const p = v128.load_splat<f64>(at);
        a = accumulate<f64>(Norm.euclidean, a, p, v128.load(row));
        b = accumulate<f64>(Norm.euclidean, b, p, v128.load(row, 16));
        c = accumulate<f64>(Norm.euclidean, c, p, v128.load(row, 32));
        e = accumulate<f64>(Norm.euclidean, e, p, v128.load(row, 48));
        f = accumulate<f64>(Norm.euclidean, f, p, v128.load(row, 64));
        row += TILE_ROW;
      }
      let least = f64x2.pmin(f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, e)), f);
      least = f64x2.pmin(least, v128.shuffle<f64>(least, least, 1, 0));
      if (f64x2.extract_lane(least, 0) < best) {
        best = f64x2.extract_lane(least, 0);
        const low = lanesEqual(a, least) | (lanesEqual(b, least) << 2) | (lanesEqual(c, least) << 4);
        label = first + ctz(low | (lanesEqual(e, least) << 6) | (lanesEqual(f, least) << 8));
      }
    }
    setI32(labels, i, label);
    setF64(squares, i, best);
  }
}

/** For each centre, adds Σw·(x − centre) to `shifts`, and its rows to its `Tally`. */
export function addToCentres(
  points: Doubles,
  weights: Optional<Doubles>,
  rows: i32,
  d: i32,
  centres: Doubles,
  labels: Integers,
  squares: Doubles,
  shifts: Doubles,
  totals: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const total = rowAt(totals, label, Tally.fields);
    const weight = weightAt(weights, i);
    addShift(rowAt(shifts, label, d), weight, rowAt(points, i, d), rowAt(centres, label, d), d);
    addF64(total, Tally.weight, weight);
    addF64(total, Tally.cost, weight * getF64(squares, i));
    addF64(total, Tally.distance, weight * sqrt(getF64(squares, i)));
    addF64(total, Tally.rows, 1);
  }
}

/** @inline */
export function squaredDistance(point: usize, centre: usize, d: i32): f64 {
  // With one sum, each addition would wait for the last.
  let sum = f64x2.splat(0);
  let other = sum;
  let at: usize = 0;
  for (const fours = ((d >> 2) as usize) << 5; at < fours; at += 32) {
    sum = accumulate<f64>(Norm.euclidean, sum, v128.load(point + at), v128.load(centre + at));
    other = accumulate<f64>(Norm.euclidean, other, v128.load(point + at, 16), v128.load(centre + at, 16));
  }
  if (d & 2) sum = accumulate<f64>(Norm.euclidean, sum, v128.load(point + at), v128.load(centre + at));
  const last = d & 1 ? getF64(point, d - 1) - getF64(centre, d - 1) : 0;
  return sumLanes(f64x2.add(sum, other)) + last * last;
}

/** Lowers each of `squares` to the point's squared distance to `centre`, and returns the first that is now largest. */
export function lowerDistances(points: Doubles, rows: i32, d: i32, centre: Doubles, squares: Doubles): i32 {
  let farthest = 0;
  let largest = -Infinity;
  for (let i = 0; i < rows; i++) {
    const squared = f64x2.extract_lane(
      f64x2.pmin(f64x2.splat(squaredDistance(rowAt(points, i, d), centre, d)), f64x2.splat(getF64(squares, i))),
      0,
    );
    setF64(squares, i, squared);
    if (squared > largest) {
      largest = squared;
      farthest = i;
    }
  }
  return farthest;
}
