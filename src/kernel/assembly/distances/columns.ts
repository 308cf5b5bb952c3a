// Mean distances that are sums over the columns, from a table of bins for each column; see ../../column-tables.ts.
import { Bin, GAP, Norm, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, sumLanes, weightAt } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import { accumulate, storeFive, TILE_ROW } from './tiles';

/** So many rows meet a column while its edges are in the cache. */
const BLOCK_ROWS = 32;

// The bins in use.
let d = 0;
let k = 0;
let edges: usize = 0;
let starts: usize = 0;
let mixed = false;
// For each value of a block: its bin times k; and its shares of the bin's left and right edge, which add up to 1.
let bins: usize = 0;
let shares: usize = 0;

/** Makes these the bins that rows are placed in. If the rows are `mixedRows`, `GAP` is a missing value. */
export function loadBins(
  dimensions: i32,
  clusters: i32,
  binEdges: Doubles,
  binStarts: Integers,
  mixedRows: bool,
): void {
  d = dimensions;
  k = clusters;
  edges = binEdges;
  starts = binStarts;
  mixed = mixedRows;
  bins = reserve(((BLOCK_ROWS * d) as usize) << 2);
  shares = reserve(((BLOCK_ROWS * d) as usize) << 4);
}

/** @inline */
function stepped(edge: usize, step: usize, value: f64): usize {
  return edge + (step & (-((load<f64>(edge + step) <= value) as i32) as usize));
}

/** @inline */
function place(index: i32, edge: usize, value: f64, gapBin: i32): void {
  const ends = v128.load(edge);
  const arms = f64x2.abs(f64x2.sub(v128.shuffle<f64>(ends, ends, 1, 0), f64x2.splat(value)));
  const bin = ((edge - edges) >> 3) as i32;
  setI32(bins, index, k * select<i32>(gapBin, bin, mixed && value === GAP));
  v128.store(shares + ((index as usize) << 4), f64x2.div(arms, f64x2.splat(sumLanes(arms))));
}

// A binary search without branches, for four rows at once, so that their loads overlap.
function placeBlock(points: usize, rows: i32): void {
  for (let j = 0; j < d; j++) {
    const first = getI32(starts, j);
    const gapBin = getI32(starts, j + 1) - 1;
    for (let row = 0; row < rows; row += 4) {
      const second = min(row + 1, rows - 1) * d + j;
      const third = min(row + 2, rows - 1) * d + j;
      const fourth = min(row + 3, rows - 1) * d + j;
      const w = getF64(points, row * d + j);
      const x = getF64(points, second);
      const y = getF64(points, third);
      const z = getF64(points, fourth);
      let a = rowAt(edges, first, 1);
      let b = a;
      let c = a;
      let e = a;
      for (let count = gapBin - first; count > 1; count -= count >> 1) {
        const step = ((count >> 1) as usize) << 3;
        a = stepped(a, step, w);
        b = stepped(b, step, x);
        c = stepped(c, step, y);
        e = stepped(e, step, z);
      }
      place(row * d + j, a, w, gapBin);
      place(second, b, x, gapBin);
      place(third, c, y, gapBin);
      place(fourth, e, z, gapBin);
    }
  }
}

function valuesIn(point: usize): i32 {
  let count = 0;
  for (let j = 0; j < d; j++) count += (getF64(point, j) !== GAP) as i32;
  return count;
}

/**
 * For each bin and cluster, `masses` has the weight at the left edge and at the right. A value shares its row's weight
 * between them so that it is their mean. A mixed row divides its weight among the values that it has.
 */
export function addToBins(
  points: Doubles,
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  masses: Doubles,
): void {
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const count = min(BLOCK_ROWS, rows - first);
    placeBlock(rowAt(points, first, d), count);
    for (let row = 0; row < count; row++) {
      const parts = mixed ? valuesIn(rowAt(points, first + row, d)) : 1;
      const weight = f64x2.splat(weightAt(weights, first + row) / (parts as f64));
      const own = rowAt(masses, getI32(labels, first + row), 2);
      for (let i = row * d; i < (row + 1) * d; i++) {
        const at = rowAt(own, getI32(bins, i), 2);
        v128.store(at, f64x2.add(v128.load(at), f64x2.mul(weight, v128.load(rowAt(shares, i, 2)))));
      }
    }
  }
}

// Of the last mean distance: its bounds.
let least: f64 = 0;
let most: f64 = 0;

// The chord between a bin's edges is an upper bound, and lies above the truth by at most the lesser of the two bends. The
// estimate takes off their product over their sum, which is right for a bin that is evenly filled.
/** @inline */
function meanByBins(row: i32, records: usize): f64 {
  let chord = f64x2.splat(0);
  let doubt = chord;
  let correction: f64 = 0;
  for (let i = row * d, end = i + d; i < end; i++) {
    const record = rowAt(records, getI32(bins, i), Bin.fields);
    const share = v128.load(rowAt(shares, i, 2));
    chord = f64x2.add(chord, f64x2.mul(share, v128.load(record, 8 * Bin.leftMean)));
    const bends = f64x2.mul(share, v128.load(record, 8 * Bin.leftBend));
    const swapped = v128.shuffle<f64>(bends, bends, 1, 0);
    doubt = f64x2.add(doubt, f64x2.pmin(bends, swapped));
    const left = f64x2.extract_lane(bends, 0);
    const right = f64x2.extract_lane(swapped, 0);
    correction += left * (right / (left + right + 1e-300));
  }
  most = sumLanes(chord);
  least = max(0, most - f64x2.extract_lane(doubt, 0));
  return max(0, most - correction);
}

// Writes the point's Manhattan distance to each centroid.
function centroidGaps(point: usize, tile: usize, out: usize): void {
  for (let first = 0; first < k; first += TILE_POINTS) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    for (let j = 0; j < d; j++, tile += TILE_ROW) {
      const p = v128.load_splat<f64>(rowAt(point, j, 1));
      a = accumulate<f64>(Norm.manhattan, a, p, v128.load(tile));
      b = accumulate<f64>(Norm.manhattan, b, p, v128.load(tile, 16));
      c = accumulate<f64>(Norm.manhattan, c, p, v128.load(tile, 32));
      e = accumulate<f64>(Norm.manhattan, e, p, v128.load(tile, 48));
      f = accumulate<f64>(Norm.manhattan, f, p, v128.load(tile, 64));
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
 * As `measurePoints`, with bounds on both means. No mean is below the distance to its centroid, less the `slack`, so the
 * `centroids` in tiles rule clusters out. `ColumnTables` describes `records` and `presence`.
 */
export function measureByBins(
  points: Doubles,
  labels: Integers,
  rows: i32,
  records: Doubles,
  factors: Doubles,
  centroids: Optional<Doubles>,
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
  const gaps = reserve(rowAt(0, 1, k + TILE_POINTS));
  memory.fill(gaps, 0, rowAt(0, 1, k));
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const row = i % BLOCK_ROWS;
    if (row === 0) placeBlock(point, min(BLOCK_ROWS, rows - i));
    const label = getI32(labels, i);
    const lacks = presence !== 0 && valuesIn(point) < d;
    let guess = -1;
    if (centroids !== 0) {
      centroidGaps(point, centroids, gaps);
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
      let mean = meanByBins(row, rowAt(records, c, Bin.fields));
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
