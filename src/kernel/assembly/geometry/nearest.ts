// Nearest centres, in f64. Centres are in tiles of ten, dimension-major, padded with infinities.
import { getF64, getI32, rowAt, setF64, setI32, sumLanes } from '../arrays';
import { accumulate, EUCLIDEAN, TILE_ROW } from '../distances/tiles';

/** @inline */
function lanesEqual(vector: v128, value: v128): i32 {
  return i64x2.bitmask(f64x2.eq(vector, value));
}

/** Each point's nearest centre (the first of equals), and its squared distance to it. */
export function nearestCentres(
  points: usize,
  rows: i32,
  d: i32,
  tiles: usize,
  k: i32,
  labels: usize,
  squares: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const last = point + ((d as usize) << 3);
    let row = tiles;
    let best = Infinity;
    let label = 0;
    for (let first = 0; first < k; first += 10) {
      let a = f64x2.splat(0);
      let b = a;
      let c = a;
      let e = a;
      let f = a;
      for (let at = point; at < last; at += 8) {
        const p = v128.load_splat<f64>(at);
        a = accumulate<f64>(EUCLIDEAN, a, p, v128.load(row));
        b = accumulate<f64>(EUCLIDEAN, b, p, v128.load(row, 16));
        c = accumulate<f64>(EUCLIDEAN, c, p, v128.load(row, 32));
        e = accumulate<f64>(EUCLIDEAN, e, p, v128.load(row, 48));
        f = accumulate<f64>(EUCLIDEAN, f, p, v128.load(row, 64));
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

/** For each centre, adds Σw·(x − centre) to `shifts`, and Σw, Σw·D², Σw·D and the rows to its four `totals`. */
export function addToCentres(
  points: usize,
  weights: usize,
  rows: i32,
  d: i32,
  centres: usize,
  labels: usize,
  squares: usize,
  shifts: usize,
  totals: usize,
): void {
  const pairs = ((d >> 1) as usize) << 4;
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const point = rowAt(points, i, d);
    const centre = rowAt(centres, label, d);
    const shift = rowAt(shifts, label, d);
    const total = rowAt(totals, label, 4);
    const weight = weights === 0 ? 1.0 : getF64(weights, i);
    const both = f64x2.splat(weight);
    for (let at: usize = 0; at < pairs; at += 16) {
      const gap = f64x2.sub(v128.load(point + at), v128.load(centre + at));
      v128.store(shift + at, f64x2.add(v128.load(shift + at), f64x2.mul(both, gap)));
    }
    if (d & 1) setF64(shift, d - 1, getF64(shift, d - 1) + weight * (getF64(point, d - 1) - getF64(centre, d - 1)));
    setF64(total, 0, getF64(total, 0) + weight);
    setF64(total, 1, getF64(total, 1) + weight * getF64(squares, i));
    setF64(total, 2, getF64(total, 2) + weight * sqrt(getF64(squares, i)));
    setF64(total, 3, getF64(total, 3) + 1);
  }
}

/** Lowers each of `squares` to the point's squared distance to `centre`, and returns the first that is now largest. */
export function lowerDistances(points: usize, rows: i32, d: i32, centre: usize, squares: usize): i32 {
  const pairs = ((d >> 1) as usize) << 4;
  let farthest = 0;
  let largest = -Infinity;
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    let sum = f64x2.splat(0);
    for (let at: usize = 0; at < pairs; at += 16)
      sum = accumulate<f64>(EUCLIDEAN, sum, v128.load(point + at), v128.load(centre + at));
    const last = d & 1 ? getF64(point, d - 1) - getF64(centre, d - 1) : 0;
    const squared = f64x2.extract_lane(
      f64x2.pmin(f64x2.splat(sumLanes(sum) + last * last), f64x2.splat(getF64(squares, i))),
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
