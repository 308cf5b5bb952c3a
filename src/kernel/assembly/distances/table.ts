// In two dimensions, the estimate for a large cluster is read from a table, whose cells are filled when first met. It
// holds the estimate over √Q, which is smooth and tends to 1, on axes that map the whole plane to a square. A cell is
// used only if it gives the value at its own middle, so a cluster with heavy tails is still measured where it is dense.
import { getF64, rowAt, setI32, zeroBytes } from '../arrays';
import { corrected } from './control';
import { nodeMeans, nodesOf, tables, tilesOf } from './model';
import { sumFewDimensions } from './tiles';

const SIDE = 128;
// A coordinate x, in the cluster's radii, lies at x / (|x| + BEND) between −1 and 1.
const BEND: f64 = 2;
const TOLERANCE: f64 = 3e-4;

/** A cell has four f32: the terms of its bilinear form. The first is 0 until it is filled, and −1 if it is not used. */
export function addTable(cluster: i32): void {
  setI32(tables, cluster, zeroBytes(16 * SIDE * SIDE) as i32);
}

function coordinateAt(place: f64): f64 {
  const mapped = ((2 * place) / SIDE - 1) * (1 - 1e-6);
  return (BEND * mapped) / (1 - abs(mapped));
}

function ratioAt(cluster: i32, column: f64, row: f64): f64 {
  const x = coordinateAt(column);
  const y = coordinateAt(row);
  const squared = x * x + y * y;
  const middle = rowAt(nodeMeans, cluster, 2);
  const sum = sumFewDimensions(
    2,
    f32x4.splat(x as f32),
    f32x4.splat(y as f32),
    f32x4.splat(0),
    nodesOf(cluster),
    tilesOf(cluster),
  );
  return max(corrected(sum, squared, x * getF64(middle, 0) + y * getF64(middle, 1)), sqrt(squared)) / sqrt(squared + 1);
}

function fillCell(cell: usize, cluster: i32, column: f64, row: f64): void {
  const first = ratioAt(cluster, column, row);
  const across = ratioAt(cluster, column + 1, row);
  const down = ratioAt(cluster, column, row + 1);
  const last = ratioAt(cluster, column + 1, row + 1);
  const middle = ratioAt(cluster, column + 0.5, row + 0.5);
  const miss = middle - (first + across + down + last) / 4;
  // On a parabola the mean miss over the cell is two thirds of that at its middle.
  store<f32>(cell, (abs(miss) <= TOLERANCE * middle && first > 0.05 ? first + (2 * miss) / 3 : -1) as f32);
  store<f32>(cell, (across - first) as f32, 4);
  store<f32>(cell, (down - first) as f32, 8);
  store<f32>(cell, (last - across - down + first) as f32, 12);
}

/** The estimate over √Q at a point in the cluster's frame; not positive where the table does not serve. */
/** @inline */
export function lookUp(table: usize, cluster: i32, plane: v128): f64 {
  const mapped = f64x2.div(plane, f64x2.add(f64x2.abs(plane), f64x2.splat(BEND)));
  const place = f64x2.add(f64x2.mul(mapped, f64x2.splat(SIDE / 2 - 1e-9)), f64x2.splat(SIDE / 2));
  const corner = f64x2.floor(place);
  // Adding 2⁵² leaves a whole number in the low bits.
  const whole = f64x2.add(corner, f64x2.splat(4503599627370496));
  const cell = table + (((i32x4.extract_lane(whole, 2) * SIDE + i32x4.extract_lane(whole, 0)) as usize) << 4);
  if (load<u32>(cell) === 0) fillCell(cell, cluster, f64x2.extract_lane(corner, 0), f64x2.extract_lane(corner, 1));
  const within = f64x2.sub(place, corner);
  const x = f64x2.extract_lane(within, 0);
  const y = f64x2.extract_lane(within, 1);
  const first = load<f32>(cell) as f64;
  return first < 0 ? first : first + x * load<f32>(cell, 4) + y * (load<f32>(cell, 8) + x * load<f32>(cell, 12));
}
