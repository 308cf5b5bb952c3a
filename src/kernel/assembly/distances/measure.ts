// Each point's mean distance to its own cluster and to the nearest other, from a scan of all centroids. Estimates are
// clamped to the clusters' bounds, so skipping a cluster by its bound never changes a result.
import { Method, Norm, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { Doubles, Integers } from '../types';
import { lowerBound } from './bounds';
import { fewDimensions, ownMean, scaledMean } from './mean';
import { centroidTiles, d, FACTOR, field, gaps, inOwnNorm, k, method, norm, SCAN_ROWS, slack } from './model';
import { accumulate, storeFive, TILE_ROW } from './tiles';

// Cluster ids ride in the low bits of a double.
const ID_MASK: u64 = 0x1ffff;

// Keeps the least of (gap + variance) · factor, with its cluster's id in the low bits. The point's own cluster and the
// padding become NaN, which pmin passes over.
/** @inline */
function nearerGuess(best: v128, gap: v128, own: v128, row: usize): v128 {
  const ids = v128.load(row, 160);
  const guess = f64x2.mul(f64x2.add(gap, v128.load(row)), v128.load(row, 80));
  return f64x2.pmin(best, v128.or(v128.or(v128.andnot(guess, i64x2.splat(ID_MASK)), ids), i64x2.eq(ids, own)));
}

// Fills a row of `gaps` from the tiles, and gives the likeliest neighbour or -1.
/** @inline */
function scanPoint(kind: i32, dimensions: i32, point: usize, label: i32, out: usize): i32 {
  let row = centroidTiles;
  const own = i64x2.splat(label as i64);
  const last = point + ((d as usize) << 3);
  let best = f64x2.splat(Infinity);
  for (const end = out + ((k as usize) << 3); out < end; out += TILE_ROW) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    let at = point;
    do {
      const p = v128.load_splat<f64>(at);
      a = accumulate<f64>(kind, a, p, v128.load(row));
      b = accumulate<f64>(kind, b, p, v128.load(row, 16));
      c = accumulate<f64>(kind, c, p, v128.load(row, 32));
      e = accumulate<f64>(kind, e, p, v128.load(row, 48));
      f = accumulate<f64>(kind, f, p, v128.load(row, 64));
      row += TILE_ROW;
      at += 8;
    } while (at < (dimensions === 0 ? last : point + ((dimensions as usize) << 3)));
    storeFive(out, a, b, c, e, f);
    best = nearerGuess(nearerGuess(best, a, own, row), b, own, row + 16);
    best = nearerGuess(nearerGuess(nearerGuess(best, c, own, row + 32), e, own, row + 48), f, own, row + 64);
    row += 3 * TILE_ROW;
  }
  const least = f64x2.extract_lane(f64x2.pmin(best, v128.shuffle<f64>(best, best, 1, 0)), 0);
  return least < Infinity ? ((reinterpret<u64>(least) & ID_MASK) as i32) : -1;
}

function scanAny(point: usize, label: i32, out: usize): i32 {
  if (norm === Norm.manhattan) return scanPoint(Norm.manhattan, 0, point, label, out);
  if (norm === Norm.chebyshev) return scanPoint(Norm.chebyshev, 0, point, label, out);
  return scanPoint(Norm.euclidean, 0, point, label, out);
}

function lanesBelow(values: v128, limit: v128): i32 {
  return i64x2.bitmask(f64x2.lt(values, limit));
}

function gapsOf(row: i32): usize {
  return rowAt(gaps, row % SCAN_ROWS, k + TILE_POINTS);
}

// Any cluster whose centroid is within reach may be nearer than the guess in `nearest` and `neighbors`.
/** @inline */
function checkGuess(dimensions: i32, point: usize, i: i32, widening: f64, nearest: usize, neighbors: usize): void {
  const pointGaps = gapsOf(i);
  const reach = getF64(nearest, i) * widening + slack;
  const limit = f64x2.splat(
    dimensions !== 0 ? reach * reach : norm === Norm.none ? Infinity : inOwnNorm() ? reach : reach * reach,
  );
  for (let first = 0; first < k; first += TILE_POINTS) {
    const row = rowAt(pointGaps, first, 1);
    let open = lanesBelow(v128.load(row), limit) | (lanesBelow(v128.load(row, 16), limit) << 2);
    open |= (lanesBelow(v128.load(row, 32), limit) << 4) | (lanesBelow(v128.load(row, 48), limit) << 6);
    for (open |= lanesBelow(v128.load(row, 64), limit) << 8; open !== 0; open &= open - 1) {
      const cluster = first + ctz(open);
      const best = getF64(nearest, i);
      if (
        dimensions === 0 &&
        (lowerBound(cluster, getF64(pointGaps, cluster)) - 2 * slack) * field(cluster, FACTOR) >= best
      )
        continue;
      const mean = scaledMean(dimensions, point, cluster);
      setF64(nearest, i, select<f64>(mean, best, mean < best));
      setI32(neighbors, i, select<i32>(cluster, getI32(neighbors, i), mean < best));
    }
  }
}

// Each step is a loop over several points, so that the processor can overlap their long chains of dependent operations.
/** @inline */
function measureRows(
  dimensions: i32,
  points: usize,
  labels: usize,
  rows: i32,
  own: usize,
  nearest: usize,
  neighbors: usize,
): void {
  let leastFactor = Infinity;
  for (let c = 0; c < k; c++) if (field(c, FACTOR) > 0) leastFactor = min(leastFactor, field(c, FACTOR));
  const widening = 1 / leastFactor;
  for (let first = 0; first < rows; first += SCAN_ROWS) {
    const end = min(rows, first + SCAN_ROWS);
    for (let i = first; i < end; i++) {
      const point = rowAt(points, i, d);
      const label = getI32(labels, i);
      const out = gapsOf(i);
      const guess =
        dimensions === 0 ? scanAny(point, label, out) : scanPoint(Norm.euclidean, dimensions, point, label, out);
      setF64(out, label, Infinity);
      if (guess >= 0) setF64(out, guess, Infinity);
      setI32(neighbors, i, guess);
    }
    for (let i = first; i < end; i++) setF64(own, i, ownMean(dimensions, rowAt(points, i, d), getI32(labels, i)));
    for (let i = first; i < end; i++) {
      const guess = getI32(neighbors, i);
      setF64(nearest, i, guess < 0 ? Infinity : scaledMean(dimensions, rowAt(points, i, d), guess));
    }
    // Under a closed form the guess is the answer.
    if (method === Method.closedForm) continue;
    for (let i = first; i < end; i++) checkGuess(dimensions, rowAt(points, i, d), i, widening, nearest, neighbors);
  }
}

/** For each point: the mean distance to its own cluster, the least mean distance to another, and which that is. */
export function measurePoints(
  points: Doubles,
  labels: Integers,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
): void {
  if (fewDimensions() === 2) measureRows(2, points, labels, rows, own, nearest, neighbors);
  else if (fewDimensions() === 3) measureRows(3, points, labels, rows, own, nearest, neighbors);
  else measureRows(0, points, labels, rows, own, nearest, neighbors);
}
