// Mean distances that are sums over the columns, from a table of bins for each column; see ../../column-tables.ts.
import { Bin, GAP, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, sumLanes, zeroBytes } from '../arrays';
import { Doubles, Integers, Optional } from '../types';
import { bins, d, k, placeRow, shares, valuesIn } from './bins';
import { coordinate, storeFive, TILE_ROW } from './tiles';

/** Keeps 0 / 0 from being NaN. */
const TINY = memory.data<f64>([1e-300]);

// Of the last mean distance: its bounds.
let least: f64 = 0;
let most: f64 = 0;

/** @inline */
function weighted(records: usize, bin: usize, share: usize): v128 {
  return f64x2.mul(v128.load(share), v128.load(records + load<usize>(bin)));
}

// The chord between a bin's edges is an upper bound. These loops take two columns at a time.
function sumOfChords(records: usize): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  records += 8 * Bin.leftMean;
  for (let bin = bins, end = bin + ((d as usize) << 2), share = shares; bin < end; bin += 8, share += 32) {
    even = f64x2.add(even, weighted(records, bin, share));
    odd = f64x2.add(odd, weighted(records, bin + 4, share + 16));
  }
  return sumLanes(f64x2.add(even, odd));
}

// The chord lies above the truth by at most the lesser of the two bends. The estimate takes off their product over their
// sum, which is right for a bin that is evenly filled.
function meanByBins(records: usize): f64 {
  most = sumOfChords(records);
  const tiny = v128.load_splat<f64>(TINY);
  let doubt = f64x2.splat(0);
  let correction = doubt;
  records += 8 * Bin.leftBend;
  for (let bin = bins, end = bin + ((d as usize) << 2), share = shares; bin < end; bin += 8, share += 32) {
    const even = weighted(records, bin, share);
    const odd = weighted(records, bin + 4, share + 16);
    const left = v128.shuffle<f64>(even, odd, 0, 2);
    const right = v128.shuffle<f64>(even, odd, 1, 3);
    doubt = f64x2.add(doubt, f64x2.pmin(left, right));
    correction = f64x2.add(correction, f64x2.mul(left, f64x2.div(right, f64x2.add(f64x2.add(left, right), tiny))));
  }
  least = max(0, most - sumLanes(doubt));
  return max(0, most - sumLanes(correction));
}

/** @inline */
function addFloored(sum: v128, value: v128, tile: usize, floors: usize): v128 {
  const gap = f64x2.abs(f64x2.sub(v128.load(tile), value));
  return f64x2.add(sum, f64x2.pmax(gap, v128.load(floors)));
}

// Writes a lower bound on the point's mean distance to each cluster. A column adds at least the distance to the cluster's
// mean (Jensen), and at least its floor.
function boundMeans(point: usize, tile: usize, floors: usize, out: usize): void {
  for (let first = 0; first < k; first += TILE_POINTS) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    for (let j = 0; j < d; j++, tile += TILE_ROW, floors += TILE_ROW) {
      const value = coordinate(point, j);
      a = addFloored(a, value, tile, floors);
      b = addFloored(b, value, tile + 16, floors + 16);
      c = addFloored(c, value, tile + 32, floors + 32);
      e = addFloored(e, value, tile + 48, floors + 48);
      f = addFloored(f, value, tile + 64, floors + 64);
    }
    out = storeFive(out, a, b, c, e, f);
  }
}

// For a point with gaps, turns the sum over its columns into their mean. 1 is the most that a distance can be.
function overOwnColumns(sum: f64, point: usize, presence: usize): f64 {
  let share: f64 = 0;
  for (let j = 0; j < d; j++) share += select<f64>(0, getF64(presence, j), getF64(point, j) === GAP);
  return share > 0 ? sum / share : 1;
}

/**
 * As `measurePoints`, with bounds on both means. `ColumnTables` describes `records`, `floors` and `presence`. The floors and
 * the `centroids`, both in tiles, rule clusters out; rounding has moved no centroid by more than `slack`.
 */
export function measureByBins(
  points: Doubles,
  labels: Integers,
  rows: i32,
  records: Doubles,
  factors: Doubles,
  centroids: Optional<Doubles>,
  floors: Optional<Doubles>,
  slack: f64,
  presence: Optional<Doubles>,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
  ownLeast: Doubles,
  ownMost: Doubles,
  nearestLeast: Doubles,
  nearestMost: Doubles,
): void {
  const gaps = zeroBytes(rowAt(0, 1, k + TILE_POINTS));
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    placeRow(point);
    const label = getI32(labels, i);
    const lacks = presence !== 0 && valuesIn(point) < d;
    let guess = -1;
    if (centroids !== 0) {
      boundMeans(point, centroids, floors, gaps);
      for (let c = 0, closest = Infinity; c < k; c++) {
        if (getF64(gaps, c) >= closest || c === label || getF64(factors, c) === 0) continue;
        closest = getF64(gaps, c);
        guess = c;
      }
    }
    let best = Infinity;
    let bestLeast = Infinity;
    let bestMost = Infinity;
    let neighbor = -1;
    // The point's own cluster comes first, and then its likeliest neighbour.
    for (let turn = -2; turn < k; turn++) {
      const c = turn === -2 ? label : turn === -1 ? guess : turn;
      if (turn >= 0 && (getF64(gaps, c) - slack >= best || c === label || c === guess || getF64(factors, c) === 0))
        continue;
      if (c < 0) continue;
      let mean = meanByBins(rowAt(records, c, Bin.fields));
      if (lacks) mean = overOwnColumns(mean, point, rowAt(presence, c, d));
      if (turn === -2) {
        setF64(own, i, mean);
        setF64(ownLeast, i, least);
        setF64(ownMost, i, most);
        continue;
      }
      if (least < bestLeast) bestLeast = least;
      if (most < bestMost) bestMost = most;
      if (mean >= best) continue;
      best = mean;
      neighbor = c;
    }
    setF64(nearest, i, best);
    setF64(nearestLeast, i, bestLeast);
    setF64(nearestMost, i, bestMost);
    setI32(neighbors, i, neighbor);
  }
}
