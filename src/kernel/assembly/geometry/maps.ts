// Linear maps of rows, and the scatter matrix that such a map is learned from.
import { GAP } from '../../layout';
import { addF64, getF64, rowAt, setF64, weightAt, zeroBytes } from '../arrays';
import { Doubles, Optional } from '../types';

/** out = (x − origin) · scales, column by column. NaN becomes `GAP`, and nothing else does. */
export function scaleColumns(points: Doubles, rows: i32, d: i32, origin: Doubles, scales: Doubles, out: Doubles): void {
  const gap = f64x2.splat(GAP);
  const bytes = (d as usize) << 3;
  for (let row = 0; row < rows; row++, points += bytes, out += bytes) {
    // In odd dimensions the last store spills into the next row, which is written afterwards.
    for (let at: usize = 0; at < bytes; at += 16) {
      const value = f64x2.mul(f64x2.sub(v128.load(points + at), v128.load(origin + at)), v128.load(scales + at));
      v128.store(out + at, v128.bitselect(v128.andnot(value, f64x2.eq(value, gap)), gap, f64x2.eq(value, value)));
    }
  }
}

/** Rows are taken so many at a time, into a copy whose width is a multiple of 4. */
const BLOCK_ROWS = 64;

const paddedWidth = (d: i32): i32 => (d + 3) & ~3;

/** @inline */
function addProduct(sum: v128, factor: v128, values: v128): v128 {
  return f64x2.add(sum, f64x2.mul(factor, values));
}

/** @inline */
function addToRow(out: usize, low: v128, high: v128): void {
  v128.store(out, f64x2.add(v128.load(out), low));
  v128.store(out, f64x2.add(v128.load(out, 16), high), 16);
}

// For i and j below 4: out[i][j] += Σ a[i][n] · b[n][j], over n below `count`. The rows of `b` and `out` lie `stride`
// bytes apart, and `a` has steps of its own.
function addTile(a: usize, rowStep: usize, columnStep: usize, b: usize, count: i32, out: usize, stride: usize): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  for (; count > 0; count--, a += columnStep, b += stride) {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let factor = v128.load_splat<f64>(a);
    s0 = addProduct(s0, factor, low);
    s1 = addProduct(s1, factor, high);
    factor = v128.load_splat<f64>(a + rowStep);
    s2 = addProduct(s2, factor, low);
    s3 = addProduct(s3, factor, high);
    factor = v128.load_splat<f64>(a + 2 * rowStep);
    s4 = addProduct(s4, factor, low);
    s5 = addProduct(s5, factor, high);
    factor = v128.load_splat<f64>(a + 3 * rowStep);
    s6 = addProduct(s6, factor, low);
    s7 = addProduct(s7, factor, high);
  }
  addToRow(out, s0, s1);
  addToRow(out + stride, s2, s3);
  addToRow(out + 2 * stride, s4, s5);
  addToRow(out + 3 * stride, s6, s7);
}

function copyRows(from: usize, fromWidth: i32, to: usize, toWidth: i32, rows: i32): void {
  const bytes = (min(fromWidth, toWidth) as usize) << 3;
  for (let row = 0; row < rows; row++) memory.copy(rowAt(to, row, toWidth), rowAt(from, row, fromWidth), bytes);
}

/** Multiplies each row by an upper triangular matrix, in place. */
export function multiplyTriangular(points: Doubles, rows: i32, d: i32, matrix: Doubles): void {
  const width = paddedWidth(d);
  const stride = rowAt(0, 1, width);
  const padded = zeroBytes(rowAt(0, d, width));
  const products = zeroBytes(rowAt(0, BLOCK_ROWS, width));
  const rowBytes = rowAt(0, 1, d);
  copyRows(matrix, d, padded, width, d);
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const count = min(BLOCK_ROWS, rows - first);
    const block = rowAt(points, first, d);
    memory.fill(products, 0, rowAt(0, BLOCK_ROWS, width));
    // The last tile may read up to three rows too many. They lie within the copies above, and their products are dropped.
    for (let j = 0; j < d; j += 4)
      for (let row = 0; row < count; row += 4) {
        const out = rowAt(products, row * width + j, 1);
        addTile(rowAt(block, row, d), rowBytes, 8, rowAt(padded, j, 1), min(d, j + 4), out, stride);
      }
    copyRows(products, width, block, d, count);
  }
}

/** Writes the mean, as its `offset` from `origin`, and the lower triangle of the scatter around it. `weight` is the total. */
export function scatterMatrix(
  points: Doubles,
  weights: Optional<Doubles>,
  rows: i32,
  d: i32,
  origin: Doubles,
  weight: f64,
  offset: Doubles,
  scatter: Doubles,
): void {
  const width = paddedWidth(d);
  const stride = rowAt(0, 1, width);
  const centred = zeroBytes(rowAt(0, BLOCK_ROWS, width));
  const sums = zeroBytes(rowAt(0, width, width));
  memory.fill(offset, 0, rowAt(0, 1, d));
  for (let row = 0; row < rows && weight > 0; row++) {
    const point = rowAt(points, row, d);
    const share = weightAt(weights, row) / weight;
    for (let j = 0; j < d; j++) addF64(offset, j, share * (getF64(point, j) - getF64(origin, j)));
  }
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    const count = min(BLOCK_ROWS, rows - first);
    for (let row = 0; row < count; row++) {
      const point = rowAt(points, first + row, d);
      const root = sqrt(weightAt(weights, first + row));
      const to = rowAt(centred, row, width);
      for (let j = 0; j < d; j++) setF64(to, j, root * (getF64(point, j) - getF64(origin, j) - getF64(offset, j)));
    }
    for (let i = 0; i < d; i += 4)
      for (let j = 0; j <= i; j += 4)
        addTile(rowAt(centred, i, 1), 8, stride, rowAt(centred, j, 1), count, rowAt(sums, i * width + j, 1), stride);
  }
  copyRows(sums, width, scatter, d, d);
}
