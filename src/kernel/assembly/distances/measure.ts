// Each point's mean distance to its own cluster and to the nearest other, measuring as few clusters as it can.
// Estimates are clamped to the clusters' bounds, so skipping a cluster by its bound never changes a result.
import { Method, Norm, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, sumLanes } from '../arrays';
import { Doubles, Integers } from '../types';
import { gapTo, lowerBound } from './bounds';
import {
  alongMean,
  centredNorm,
  d,
  euclidean,
  FACTOR,
  field,
  gaps,
  INVERSE_SCALE,
  inOwnNorm,
  k,
  measureCluster,
  method,
  nodeMeans,
  nodesOf,
  norm,
  offsets,
  origins,
  SCALE,
  screen,
  single,
  slack,
  tilesOf,
  VARIANCE,
} from './model';
import { accumulate, storeFive, sumFewDimensions, TILE_ROW } from './tiles';

// From this many radii away, squared, a cluster is a point to double precision, and f32 could overflow.
const FAR: f64 = 1e24;
// Cluster ids ride in the low bits of a double.
const ID_MASK: u64 = 0x1ffff;

// The control variate: the nodes' mean should be the centroid, and `along` / √Q is to first order what its being off
// takes from the mean distance. All in the cluster's units, in which the mean squared radius is 1.
/** @inline */
function corrected(mean: f64, squared: f64, along: f64): f64 {
  const upper = sqrt(squared + 1);
  mean += along / upper;
  return mean < upper ? mean : upper;
}

/** @inline */
function estimateFewDimensions(dimensions: i32, point: usize, cluster: i32): f64 {
  const row = ((cluster * dimensions) as usize) << 3;
  const inverse = field(cluster, INVERSE_SCALE);
  const gap = f64x2.sub(f64x2.sub(v128.load(point), v128.load(origins + row)), v128.load(offsets + row));
  const plane = f64x2.mul(gap, f64x2.splat(inverse));
  let squared = sumLanes(f64x2.mul(plane, plane));
  let along = sumLanes(f64x2.mul(plane, v128.load(nodeMeans + row)));
  let height: f64 = 0;
  if (dimensions === 3) {
    height = (getF64(point, 2) - getF64(origins + row, 2) - getF64(offsets + row, 2)) * inverse;
    squared += height * height;
    along += height * getF64(nodeMeans + row, 2);
  }
  const lower = sqrt(squared);
  if (squared > FAR || field(cluster, VARIANCE) === 0) return lower * field(cluster, SCALE);
  const narrow = f32x4.demote_f64x2_zero(plane);
  const x = v128.shuffle<f32>(narrow, narrow, 0, 0, 0, 0);
  const y = v128.shuffle<f32>(narrow, narrow, 1, 1, 1, 1);
  const mean = corrected(
    sumFewDimensions(dimensions, x, y, f32x4.splat(height as f32), nodesOf(cluster), tilesOf(cluster)),
    squared,
    along,
  );
  return (mean > lower ? mean : lower) * field(cluster, SCALE);
}

function meanDistance(point: usize, cluster: i32): f64 {
  const variance = field(cluster, VARIANCE);
  if (method === Method.closedForm) return gapTo(point, cluster) + variance;
  if (single && variance === 0) return lowerBound(cluster, gapTo(point, cluster));
  let mean = measureCluster(point, cluster, 0);
  if (!single) return mean;
  const lower = lowerBound(cluster, euclidean ? centredNorm * variance : gapTo(point, cluster));
  if (centredNorm > FAR) return lowerBound(cluster, gapTo(point, cluster));
  if (euclidean) mean = corrected(mean * field(cluster, INVERSE_SCALE), centredNorm, alongMean) * field(cluster, SCALE);
  return mean > lower ? mean : lower;
}

// `dimensions` is 2 or 3 for the Euclidean estimate in so many, else 0.
/** @inline */
function scaledMean(dimensions: i32, point: usize, cluster: i32): f64 {
  return (
    (dimensions === 0 ? meanDistance(point, cluster) : estimateFewDimensions(dimensions, point, cluster)) *
    field(cluster, FACTOR)
  );
}

// Keeps the least of (gap + variance) · factor, with its cluster's id in the low bits. The point's own cluster and the
// padding become NaN, which pmin passes over.
/** @inline */
function nearerGuess(best: v128, gap: v128, own: v128, row: usize): v128 {
  const ids = v128.load(row, 160);
  const guess = f64x2.mul(f64x2.add(gap, v128.load(row)), v128.load(row, 80));
  return f64x2.pmin(best, v128.or(v128.or(v128.andnot(guess, i64x2.splat(ID_MASK)), ids), i64x2.eq(ids, own)));
}

// Fills `gaps` from the screen, and gives the likeliest neighbour or -1.
/** @inline */
function screenPoint(kind: i32, dimensions: i32, point: usize, label: i32, row: usize): i32 {
  const own = i64x2.splat(label as i64);
  const last = point + ((d as usize) << 3);
  let best = f64x2.splat(Infinity);
  for (let out = gaps, end = gaps + ((k as usize) << 3); out < end; out += TILE_ROW) {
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

function screenAny(point: usize, label: i32): i32 {
  if (norm === Norm.manhattan) return screenPoint(Norm.manhattan, 0, point, label, screen);
  if (norm === Norm.chebyshev) return screenPoint(Norm.chebyshev, 0, point, label, screen);
  return screenPoint(Norm.euclidean, 0, point, label, screen);
}

function lanesBelow(values: v128, limit: v128): i32 {
  return i64x2.bitmask(f64x2.lt(values, limit));
}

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
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const label = getI32(labels, i);
    let neighbor =
      dimensions === 0 ? screenAny(point, label) : screenPoint(Norm.euclidean, dimensions, point, label, screen);
    setF64(gaps, label, Infinity);
    if (neighbor >= 0) setF64(gaps, neighbor, Infinity);
    setF64(own, i, scaledMean(dimensions, point, label));
    let best = neighbor < 0 ? Infinity : scaledMean(dimensions, point, neighbor);
    // Under a closed form the guess is the answer. Otherwise any cluster whose centroid is within reach may be nearer.
    const reach = best * widening + slack;
    const limit = f64x2.splat(
      dimensions !== 0 ? reach * reach : norm === Norm.none ? Infinity : inOwnNorm() ? reach : reach * reach,
    );
    for (let first = 0; first < k && (dimensions !== 0 || method !== Method.closedForm); first += TILE_POINTS) {
      const row = rowAt(gaps, first, 1);
      let open = lanesBelow(v128.load(row), limit) | (lanesBelow(v128.load(row, 16), limit) << 2);
      open |= (lanesBelow(v128.load(row, 32), limit) << 4) | (lanesBelow(v128.load(row, 48), limit) << 6);
      for (open |= lanesBelow(v128.load(row, 64), limit) << 8; open !== 0; open &= open - 1) {
        const cluster = first + ctz(open);
        if (
          dimensions === 0 &&
          (lowerBound(cluster, getF64(gaps, cluster)) - 2 * slack) * field(cluster, FACTOR) >= best
        )
          continue;
        const mean = scaledMean(dimensions, point, cluster);
        if (mean < best) {
          best = mean;
          neighbor = cluster;
        }
      }
    }
    setF64(nearest, i, best);
    setI32(neighbors, i, neighbor);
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
  const few = single && euclidean;
  if (few && d === 2) measureRows(2, points, labels, rows, own, nearest, neighbors);
  else if (few && d === 3) measureRows(3, points, labels, rows, own, nearest, neighbors);
  else measureRows(0, points, labels, rows, own, nearest, neighbors);
}
