// Euclidean distances for estimates in many dimensions. A centred point is stored as 16-bit integers times a step of
// its own, because one instruction multiplies and adds eight of those. That moves a point by about 1e-5·√d of its
// radius, at random, which is far below the sampling error.
//
// A tile of 20 nodes has a row for each pair of dimensions, then the squared norms, the doubled steps and the weights.
// Where the rows of pairs are shorter, the lanes past them get other rows' values, and have the weight 0.
import { TILE_POINTS } from '../../layout';
import { addLanes, storeFive, TILE_ROW, weighFive } from './tiles';

// The length of every integer vector. Its square leaves room in 32 bits.
export const LENGTH: f32 = 32000;

export let step: f32 = 0;
export let squaredNorm: f32 = 0;
/** Σw·(point · node), from the last `sumQuantized`. */
export let meanProduct: f64 = 0;

// Adding 1.5 · 2^23 rounds to an integer and leaves it in the low bits.
/** @inline */
export function toIntegers(values: v128, factor: v128): v128 {
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(f32x4.mul(values, factor), magic), magic);
}

/** `values` are f32, with zeros after them to a multiple of 8. Sets `step`, and `squaredNorm` of the rounded point. */
export function quantize(values: usize, d: i32, norm: f64, out: usize): void {
  step = norm > 1e-30 ? (sqrt(norm) as f32) / LENGTH : 0;
  const factor = f32x4.splat(step > 0 ? 1 / step : 0);
  let squares = i32x4.splat(0);
  for (const end = values + ((d as usize) << 2); values < end; values += 32) {
    const integers = i16x8.narrow_i32x4_s(
      toIntegers(v128.load(values), factor),
      toIntegers(v128.load(values, 16), factor),
    );
    squares = i32x4.add(squares, i32x4.dot_i16x8_s(integers, integers));
    v128.store(out, integers);
    out += 16;
  }
  squaredNorm = (addLanes<f32>(f32x4.convert_i32x4_s(squares)) as f32) * step * step;
}

/** @inline */
export function multiplyAdd(sum: v128, pair: v128, nodes: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(pair, nodes));
}

// 2p·x
/** @inline */
function doubled(product: v128, own: v128, row: usize): v128 {
  return f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(product), own), v128.load(row, 80));
}

// ‖p‖² + ‖x‖² − 2p·x. What is within rounding of 0 is 0, so that a point's distance to its duplicate is.
/** @inline */
function distance(twice: v128, norm: v128, row: usize): v128 {
  const squared = f32x4.sub(f32x4.add(norm, v128.load(row)), twice);
  return f32x4.sqrt(v128.and(squared, f32x4.gt(squared, f32x4.mul(norm, f32x4.splat(1e-6)))));
}

/** The bytes in each row of pairs, for a tile from which so many nodes are left. */
/** @inline */
export function strideFor(nodes: i32): usize {
  return min(TILE_ROW, (((nodes + 3) & ~3) as usize) << 2);
}

/** Σw·D from the point that was last quantized. Unless `out` is 0 it gets each D. */
export function sumQuantized(point: usize, d: i32, tile: usize, nodes: i32, out: usize): f64 {
  const last = point + ((((d + 1) >> 1) as usize) << 2);
  let total = f32x4.splat(0);
  let products = total;
  for (; nodes > 0; nodes -= 2 * TILE_POINTS) {
    const stride = strideFor(nodes);
    let a = i32x4.splat(0);
    let b = a;
    let c = a;
    let e = a;
    let f = a;
    let at = point;
    do {
      const pair = v128.load_splat<i32>(at);
      a = multiplyAdd(a, pair, v128.load(tile));
      b = multiplyAdd(b, pair, v128.load(tile, 16));
      c = multiplyAdd(c, pair, v128.load(tile, 32));
      e = multiplyAdd(e, pair, v128.load(tile, 48));
      f = multiplyAdd(f, pair, v128.load(tile, 64));
      tile += stride;
      at += 4;
    } while (at < last);
    const norm = f32x4.splat(squaredNorm);
    const own = f32x4.splat(step);
    a = doubled(a, own, tile);
    b = doubled(b, own, tile + 16);
    c = doubled(c, own, tile + 32);
    e = doubled(e, own, tile + 48);
    f = doubled(f, own, tile + 64);
    products = f32x4.add(products, weighFive<f32>(tile + 2 * TILE_ROW, a, b, c, e, f));
    a = distance(a, norm, tile);
    b = distance(b, norm, tile + 16);
    c = distance(c, norm, tile + 32);
    e = distance(e, norm, tile + 48);
    f = distance(f, norm, tile + 64);
    out = storeFive(out, a, b, c, e, f);
    total = f32x4.add(total, weighFive<f32>(tile + 2 * TILE_ROW, a, b, c, e, f));
    tile += 3 * TILE_ROW;
  }
  meanProduct = addLanes<f32>(products) / 2;
  return addLanes<f32>(total);
}
