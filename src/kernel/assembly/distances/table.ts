// In two dimensions, the estimates for the points of a large cluster are read from a table: the mean distance to the
// cluster, the least to another, and which that is. In the cluster's frame, the table holds each squared mean less the
// point's squared norm, which is close to linear. Where it is not, or the neighbour changes, a cell is not used.
import { TABLE_GRID } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, sumLanes } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';
import { field, INVERSE_SCALE, offsetOf, origins, planeOf, SCALE } from './model';

/** The grid has a ring of points around the cells, for second differences. */
const SIDE = TABLE_GRID - 3;
/** The cells reach this many radii from the centroid. */
const REACH: f64 = 2.5;
const CELLS_PER_RADIUS: f64 = (SIDE as f64) / 2 / REACH;
/** Of a mean distance. */
const TOLERANCE: f64 = 3e-4;
/** A cell has three pairs of f32, the two values at its corner and their slopes, then the neighbour or −1. */
const CELL_BYTES: usize = 32;

function gridPoint(index: i32): v128 {
  const place = f64x2((index % TABLE_GRID) as f64, (index / TABLE_GRID) as f64);
  return f64x2.div(f64x2.sub(place, f64x2.splat(1 + SIDE / 2)), f64x2.splat(CELLS_PER_RADIUS));
}

/** Writes the points that are to be measured for the cluster's table. */
export function tableGrid(cluster: i32, out: Doubles): void {
  const scale = f64x2.splat(field(cluster, SCALE));
  for (let i = 0; i < TABLE_GRID * TABLE_GRID; i++) {
    const shift = f64x2.add(f64x2.mul(gridPoint(i), scale), v128.load(offsetOf(cluster)));
    v128.store(rowAt(out, i, 2), f64x2.add(shift, v128.load(rowAt(origins, cluster, 2))));
  }
}

function valuesAt(values: usize, index: i32): v128 {
  return v128.load(rowAt(values, index, 2));
}

// The sum of the second differences at the four corners, along the axis in which the next point is `step` on.
/** @inline */
function bendAlong(values: usize, corner: i32, step: i32, across: i32): v128 {
  let sum = f64x2.splat(0);
  for (let at = corner; at <= corner + across; at += across) {
    sum = f64x2.add(sum, f64x2.sub(valuesAt(values, at - step), valuesAt(values, at)));
    sum = f64x2.add(sum, f64x2.sub(valuesAt(values, at + 2 * step), valuesAt(values, at + step)));
  }
  return sum;
}

function pairAt(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

function storePair(at: usize, pair: v128): void {
  v128.store64_lane(at, f32x4.demote_f64x2_zero(pair), 0);
}

// `neighbor` is that of all four corners, or −1.
function fillCell(cell: usize, values: usize, corner: i32, neighbor: i32): void {
  const first = valuesAt(values, corner);
  const right = f64x2.sub(valuesAt(values, corner + 1), first);
  const down = f64x2.sub(valuesAt(values, corner + TABLE_GRID), first);
  const twist = f64x2.sub(f64x2.sub(f64x2.sub(valuesAt(values, corner + TABLE_GRID + 1), first), right), down);
  const bends = f64x2.add(bendAlong(values, corner, 1, TABLE_GRID), bendAlong(values, corner, TABLE_GRID, 1));
  // By so much a parabola at the cell's middle exceeds the mean of its corners. Over the cell it is two thirds of that.
  const miss = f64x2.div(bends, f64x2.splat(-32));
  const quarter = f64x2.mul(twist, f64x2.splat(0.25));
  const point = gridPoint(corner);
  const squares = f64x2.add(first, f64x2.splat(sumLanes(f64x2.mul(point, point))));
  const smooth = f64x2.le(
    f64x2.pmax(f64x2.abs(miss), f64x2.abs(quarter)),
    f64x2.mul(squares, f64x2.splat(2 * TOLERANCE)),
  );
  const inRange = v128.and(f64x2.gt(squares, f64x2.splat(0.01)), f64x2.lt(squares, f64x2.splat(1e30)));
  storePair(cell, f64x2.add(f64x2.sub(first, quarter), f64x2.mul(miss, f64x2.splat(2.0 / 3))));
  storePair(cell + 8, f64x2.add(right, f64x2.add(quarter, quarter)));
  storePair(cell + 16, f64x2.add(down, f64x2.add(quarter, quarter)));
  store<i32>(cell, i64x2.all_true(v128.and(smooth, inRange)) ? neighbor : -1, 24);
}

export function reserveTable(): usize {
  return reserve(SIDE * SIDE * CELL_BYTES);
}

/** From what was measured for `tableGrid`. `values` is room for two numbers a point. */
export function fillTable(
  table: usize,
  cluster: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
  values: Doubles,
): void {
  for (let i = 0; i < TABLE_GRID * TABLE_GRID; i++) {
    const means = f64x2.mul(f64x2(getF64(own, i), getF64(nearest, i)), f64x2.splat(field(cluster, INVERSE_SCALE)));
    const point = gridPoint(i);
    v128.store(rowAt(values, i, 2), f64x2.sub(f64x2.mul(means, means), f64x2.splat(sumLanes(f64x2.mul(point, point)))));
  }
  for (let i = 0; i < SIDE * SIDE; i++) {
    const corner = (i / SIDE + 1) * TABLE_GRID + (i % SIDE) + 1;
    const neighbor = getI32(neighbors, corner);
    const same =
      neighbor === getI32(neighbors, corner + 1) &&
      neighbor === getI32(neighbors, corner + TABLE_GRID) &&
      neighbor === getI32(neighbors, corner + TABLE_GRID + 1);
    fillCell(table + (i as usize) * CELL_BYTES, values, corner, same ? neighbor : -1);
  }
}

/** `tables` has each cluster's address, or 0. Lists the rows that no cell serves in `missed`, and gives their number. */
export function readTables(
  tables: Integers,
  points: Doubles,
  labels: Integers,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
  missed: Integers,
): i32 {
  for (let i = 0; i < rows; i++) {
    const cluster = getI32(labels, i);
    const table = getI32(tables, cluster) as usize;
    const plane = planeOf(rowAt(points, i, 2), cluster, 2);
    if (table === 0 || !i64x2.all_true(f64x2.lt(f64x2.abs(plane), f64x2.splat(REACH - 1e-9)))) {
      setI32(neighbors, i, -1);
      continue;
    }
    const place = f64x2.add(f64x2.mul(plane, f64x2.splat(CELLS_PER_RADIUS)), f64x2.splat(SIDE / 2));
    const corner = f64x2.floor(place);
    // Adding 2⁵² leaves a whole number in the low bits.
    const whole = f64x2.add(corner, f64x2.splat(4503599627370496));
    const cell = table + ((i32x4.extract_lane(whole, 2) * SIDE + i32x4.extract_lane(whole, 0)) as usize) * CELL_BYTES;
    const within = f64x2.sub(place, corner);
    const squares = f64x2.mul(plane, plane);
    const right = f64x2.mul(pairAt(cell + 8), v128.shuffle<f64>(within, within, 0, 0));
    const down = f64x2.mul(pairAt(cell + 16), v128.shuffle<f64>(within, within, 1, 1));
    const norm = f64x2.add(squares, v128.shuffle<f64>(squares, squares, 1, 0));
    const squared = f64x2.add(f64x2.add(pairAt(cell), norm), f64x2.add(right, down));
    const means = f64x2.mul(f64x2.sqrt(f64x2.abs(squared)), f64x2.splat(field(cluster, SCALE)));
    setF64(own, i, f64x2.extract_lane(means, 0));
    setF64(nearest, i, f64x2.extract_lane(means, 1));
    setI32(neighbors, i, load<i32>(cell, 24));
  }
  // Apart, so that no row above waits for the cell of the row before.
  let count = 0;
  for (let i = 0; i < rows; i++) {
    setI32(missed, count, i);
    count += getI32(neighbors, i) >>> 31;
  }
  return count;
}
