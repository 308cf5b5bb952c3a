// The products of integer points and centres; see rounding.ts. One instruction multiplies 8 fine integers or 16 coarse.
//
// Centres lie in tiles, with a row of 32 bytes for each pair of dimensions: 8 fine centres, or 16 coarse. Points lie in
// fours, with a row of 16 bytes for each pair, and then one for each block with the value that its sums start from.
import { multiplyAdd } from '../distances/quantized';
import { BLOCK_PAIRS } from './rounding';

/** `multiply` is compiled twice: into the kernel for fine integers, and through coarse.ts for coarse ones. */
const COARSE: bool = ASC_FEATURE_RELAXED_SIMD;

export const COARSE_TILE = 16;
const FINE_TILE = 8;
const ROW: usize = 32;
/** The instruction is exact only if one factor lies from 0 to 127, so coarse centres are stored with this added. */
const SHIFT = 64;
export const MOST_OF_CENTRE: f32 = 63;
export const MOST_OF_POINT: f32 = 127;

function tileSize(coarse: bool): i32 {
  return coarse ? COARSE_TILE : FINE_TILE;
}

export function centreBytes(coarse: bool, width: i32, pairs: usize): usize {
  return ((width / tileSize(coarse)) as usize) * pairs * ROW;
}

/** For `rows` points, a multiple of 4. */
export function pointBytes(rows: i32, pairs: usize): usize {
  return (rows as usize) * 4 * (pairs + pairs / BLOCK_PAIRS + 1);
}

export function storeCentre(coarse: bool, integers: usize, pairs: usize, tiles: usize, centre: i32): void {
  const lane = centre % tileSize(coarse);
  let out = tiles + centreBytes(coarse, centre - lane, pairs) + (lane as usize) * (coarse ? 2 : 4);
  for (const end = integers + (pairs << 2); integers < end; integers += 4, out += ROW) {
    if (coarse) store<u16>(out, (load<i16>(integers) + SHIFT) | (((load<i16>(integers, 2) as i32) + SHIFT) << 8));
    else store<u32>(out, load<u32>(integers));
  }
}

export function storePoint(coarse: bool, integers: usize, pairs: usize, points: usize, row: i32): void {
  let out = points + pointBytes(row & ~3, pairs) + (((row & 3) as usize) << 2);
  const end = integers + (pairs << 2);
  if (!coarse) for (; integers < end; integers += 4, out += 16) store<u32>(out, load<u32>(integers));
  // A block's sums start at the negative of what SHIFT adds to them. They may wrap around on the way.
  for (let start = out + (pairs << 4); integers < end; start += 16) {
    const stop = min(end, integers + (BLOCK_PAIRS << 2));
    let sums = i32x4.splat(0);
    for (; integers + 16 <= stop; integers += 16, out += 64) {
      const four = v128.load(integers);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(four));
      const doubled = i8x16.shuffle(four, four, 0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14);
      v128.store32_lane(out, doubled, 0);
      v128.store32_lane(out, doubled, 1, 16);
      v128.store32_lane(out, doubled, 2, 32);
      v128.store32_lane(out, doubled, 3, 48);
    }
    sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
    let sum = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
    for (; integers < stop; integers += 4, out += 16) {
      const pair = load<i32>(integers);
      sum += pair + (pair >> 16);
      store<i32>(out, ((pair & 0xff) | ((pair >> 8) & 0xff00)) * 0x10001);
    }
    store<i32>(start, ((-SHIFT * sum) & 0xffff) * 0x10001);
  }
}

/** @inline */
function accumulate(sum: v128, point: v128, centres: v128): v128 {
  return COARSE ? i16x8.add(sum, i16x8.relaxed_dot_i8x16_i7x16_s(point, centres)) : multiplyAdd(sum, point, centres);
}

/** @inline */
function storeSum(out: usize, sum: v128, adds: bool): void {
  v128.store(out, adds ? i32x4.add(v128.load(out), sum) : sum);
}

/** @inline */
function storeSums(out: usize, a: v128, b: v128, adds: bool): void {
  storeSum(out, COARSE ? i32x4.extend_low_i16x8_s(a) : a, adds);
  storeSum(out + 16, COARSE ? i32x4.extend_high_i16x8_s(a) : b, adds);
  if (!COARSE) return;
  storeSum(out + 32, i32x4.extend_low_i16x8_s(b), adds);
  storeSum(out + 48, i32x4.extend_high_i16x8_s(b), adds);
}

// Four points against one tile: with a ninth sum V8 runs out of registers.
function multiplyTile(points: usize, tile: usize, pairs: usize, out: usize, stride: usize): void {
  const end = tile + pairs * ROW;
  for (let start = points + (pairs << 4), adds = false; tile < end; start += 16, adds = COARSE) {
    let a0 = COARSE ? v128.load32_splat(start) : i32x4.splat(0);
    let a1 = a0;
    let b0 = COARSE ? v128.load32_splat(start, 4) : a0;
    let b1 = b0;
    let c0 = COARSE ? v128.load32_splat(start, 8) : a0;
    let c1 = c0;
    let e0 = COARSE ? v128.load32_splat(start, 12) : a0;
    let e1 = e0;
    const stop = COARSE ? min(end, tile + BLOCK_PAIRS * ROW) : end;
    do {
      const x = v128.load(tile);
      const y = v128.load(tile, 16);
      const a = v128.load32_splat(points);
      a0 = accumulate(a0, a, x);
      a1 = accumulate(a1, a, y);
      const b = v128.load32_splat(points, 4);
      b0 = accumulate(b0, b, x);
      b1 = accumulate(b1, b, y);
      const c = v128.load32_splat(points, 8);
      c0 = accumulate(c0, c, x);
      c1 = accumulate(c1, c, y);
      const e = v128.load32_splat(points, 12);
      e0 = accumulate(e0, e, x);
      e1 = accumulate(e1, e, y);
      points += 16;
      tile += ROW;
    } while (tile < stop);
    storeSums(out, a0, a1, adds);
    storeSums(out + stride, b0, b1, adds);
    storeSums(out + 2 * stride, c0, c1, adds);
    storeSums(out + 3 * stride, e0, e1, adds);
  }
}

/** Fills `out` with a row of `width` 32-bit products for each point. All points pass over a tile while it is in the cache. */
export function multiply(points: usize, rows: i32, tiles: usize, width: i32, pairs: usize, out: usize): void {
  const stride = (width as usize) << 2;
  const four = pointBytes(4, pairs);
  for (let first = 0; first < width; first += tileSize(COARSE), tiles += pairs * ROW) {
    for (let i = 0, at = points; i < rows; i += 4, at += four) {
      const to = out + (i as usize) * stride + ((first as usize) << 2);
      multiplyTile(at, tiles, pairs, to, stride);
    }
  }
}
