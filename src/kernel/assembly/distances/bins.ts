// The bin of each value of a row; see ../../column-tables.ts.
import { Bin, GAP } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, weightAt, zeroBytes } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';

/** A column has an even grid with so many cells for each bin, so that few cells hold more than one edge. */
const CELLS_A_BIN = 6;
/** The grid leaves out one edge in so many at each end, where they may lie far apart. */
const TAIL = 64;

/** Added to a number from 0, this leaves the nearest whole number in the low bits of the sum. */
const SHIFTER: f64 = 4503599627370496;
/** In the guide, marks a cell with more than one edge. */
const CROWDED: usize = 1;

export let d = 0;
export let k = 0;
let edges: usize = 0;
let starts: usize = 0;
let mixed = false;
/** Four rows of d: where each grid starts, its cells for each unit, its last cell, and `SHIFTER` plus its place in the guide. */
let grids: usize = 0;
/** For each cell: the address of the last edge that lies in an earlier one. */
let guide: usize = 0;
/**
 * For each value of the row that was last placed: the bytes before its bin's records; and its shares of the bin's two edges,
 * which add up to 1. A value with no shares follows the last.
 */
export let bins: usize = 0;
export let shares: usize = 0;

// Of two values, in the low bits. A cell never falls as its value rises, however that rounds.
/** @inline */
function cellsOf(values: v128, grid: usize, step: usize): v128 {
  const cells = f64x2.mul(f64x2.sub(values, v128.load(grid)), v128.load(grid + step));
  const within = f64x2.pmin(f64x2.pmax(f64x2.splat(0), cells), v128.load(grid + 2 * step));
  return f64x2.add(within, v128.load(grid + 3 * step));
}

function cellOfEdge(j: i32, edge: i32): i32 {
  return i32x4.extract_lane(
    cellsOf(v128.load_splat<f64>(rowAt(edges, edge, 1)), rowAt(grids, j, 1), rowAt(0, 1, d)),
    0,
  );
}

function fillGuide(j: i32): void {
  const first = getI32(starts, j);
  const last = getI32(starts, j + 1) - 1;
  const cells = CELLS_A_BIN * (last - first);
  const skipped = min(1 + (last - first) / TAIL, last - first - 1);
  const span = getF64(edges, last - skipped) - getF64(edges, first + skipped);
  setF64(grids, j, getF64(edges, first + skipped));
  setF64(grids, d + j, span > 1e-290 ? (cells as f64) / span : 0);
  setF64(grids, 2 * d + j, cells as f64);
  setF64(grids, 3 * d + j, SHIFTER + ((CELLS_A_BIN * first) as f64));
  for (let cell = CELLS_A_BIN * first, edge = first; cell <= CELLS_A_BIN * last + 1; cell++) {
    const before = edge;
    while (edge + 1 < last && cellOfEdge(j, edge + 1) <= cell) edge++;
    setI32(guide, cell, (rowAt(edges, before, 1) | (edge > before + 1 ? CROWDED : 0)) as i32);
  }
}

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
  bins = zeroBytes(((d + 1) as usize) << 2);
  shares = zeroBytes(((d + 1) as usize) << 4);
  grids = reserve(rowAt(0, 4, d));
  guide = reserve(((CELLS_A_BIN * getI32(starts, d)) as usize) << 2);
  for (let j = 0; j < d; j++) fillGuide(j);
}

// A binary search among the edges of a crowded cell.
function searchCell(entry: usize, value: f64): usize {
  let edge = load<usize>(entry) & ~CROWDED;
  for (let count = ((load<usize>(entry, 4) - edge) >> 3) + 1; count > 1; count -= count >> 1) {
    const middle = edge + ((count >> 1) << 3);
    edge = select<usize>(middle, edge, load<f64>(middle) <= value);
  }
  return edge;
}

/** Fills `bins` and `shares`. Each step has a short loop of its own, so that the processor overlaps many values. */
export function placeRow(point: usize): void {
  const bytes = rowAt(0, 1, d);
  const found = bins;
  const out = shares;
  const firstEntry = guide;
  const firstEdge = edges;
  const binBytes = 8 * Bin.fields * k;
  // The cells wait where the shares will be.
  for (let at: usize = 0, grid = grids; at < bytes; at += 16)
    v128.store(out + at, cellsOf(v128.load(point + at), grid + at, bytes));
  for (let at: usize = 0; at < bytes; at += 8) {
    const entry = firstEntry + (load<usize>(out + at) << 2);
    const edge = load<usize>(entry);
    const value = load<f64>(point + at);
    if (edge & CROWDED) store<usize>(found + (at >> 1), searchCell(entry, value));
    else store<usize>(found + (at >> 1), edge + (((load<f64>(edge, 8) <= value) as usize) << 3));
  }
  for (let at: usize = 0; at < bytes; at += 8) {
    const edge = load<usize>(found + (at >> 1));
    const arms = f64x2.abs(f64x2.sub(v128.load(edge), v128.load_splat<f64>(point + at)));
    const swapped = v128.shuffle<f64>(arms, arms, 1, 0);
    v128.store(out + 2 * at, f64x2.div(swapped, f64x2.add(arms, swapped)));
    store<usize>(found + (at >> 1), (binBytes as usize) * ((edge - firstEdge) >> 3));
  }
  for (let j = 0; mixed && j < d; j++)
    setI32(found, j, select<i32>(binBytes * (getI32(starts, j + 1) - 1), getI32(found, j), getF64(point, j) === GAP));
}

export function valuesIn(point: usize): i32 {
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
  for (let row = 0; row < rows; row++) {
    const point = rowAt(points, row, d);
    const weight = f64x2.splat(weightAt(weights, row) / (mixed ? (valuesIn(point) as f64) : 1));
    const own = rowAt(masses, getI32(labels, row), 2);
    placeRow(point);
    for (let bin = bins, end = bin + ((d as usize) << 2), share = shares; bin < end; bin += 4, share += 16) {
      // Two masses take half the room of a record.
      const at = own + (load<usize>(bin) >> 1);
      v128.store(at, f64x2.add(v128.load(at), f64x2.mul(weight, v128.load(share))));
    }
  }
}
