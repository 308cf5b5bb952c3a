// A filter for many centres in many dimensions. Points and centres are rounded to 16-bit integers, of which one
// instruction multiplies and adds eight. The rounding has a bound, so their products give each pair a key that is at
// most max(g, share · (g + addend)), where g is its squared distance. Only centres with a low key need be measured.
//
// A tile has 8 centres: a row for each pair of dimensions, then their squared norms, doubled steps, addends and shares.
import { getF64, getI32, rowAt, setF64, sumLanes, zeroBytes } from '../arrays';
import { multiplyAdd, quantize, step } from '../distances/quantized';
import { reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';

const TILE = 8;
const ROW: usize = 32;
/** The points that pass over each tile while it is in the cache. A multiple of 4. */
const SCREEN_ROWS = 48;
// Covers rounding in f32.
const BELOW: f64 = 1 - 2e-6;

/** @unmanaged */
class Screen {
  d: i32;
  /** The centres, with the padding of the last tile. */
  width: i32;
  /** Coordinates are taken from this point, and multiplied by `inverse`. */
  middle: usize;
  inverse: f64;
  tiles: usize;
  /** Points in fours, pair by pair, then the four squared norms and the four steps. */
  points: usize;
  keys: usize;
  floats: usize;
  integers: usize;
}

function pairsOf(screen: Screen): usize {
  return ((screen.d + 1) >> 1) as usize;
}

/** Makes a screen in which no centre is set. `unit` is about the largest coordinate of a centre, from `middle`. */
export function createScreen(count: i32, d: i32, middle: Doubles, unit: f64): usize {
  const screen = changetype<Screen>(reserve(offsetof<Screen>()));
  screen.d = d;
  screen.width = ((count + TILE - 1) / TILE) * TILE;
  screen.middle = middle;
  screen.inverse = 1 / unit;
  const pairs = pairsOf(screen);
  screen.tiles = zeroBytes(((screen.width / TILE) as usize) * (pairs + 4) * ROW);
  screen.points = zeroBytes((SCREEN_ROWS as usize) * (pairs + 2) * 4);
  screen.keys = reserve(((SCREEN_ROWS * screen.width) as usize) << 2);
  screen.floats = zeroBytes(((d + 8) as usize) << 2);
  screen.integers = zeroBytes(((d + 8) as usize) << 1);
  for (let c = 0; c < screen.width; c++) store<f32>(laneOf(screen, c) + pairs * ROW, Infinity);
  return changetype<usize>(screen);
}

function laneOf(screen: Screen, centre: i32): usize {
  return screen.tiles + ((centre / TILE) as usize) * (pairsOf(screen) + 4) * ROW + (((centre % TILE) as usize) << 2);
}

// Rounds point + offset, writes its pairs `stride` bytes apart, and gives its squared norm. Sets `step`.
/** @inline */
function pack(screen: Screen, point: usize, offset: usize, out: usize, stride: usize): f64 {
  const d = screen.d;
  const middle = screen.middle;
  const floats = screen.floats;
  const inverse = f64x2.splat(screen.inverse);
  let squares = f64x2.splat(0);
  for (let at: usize = 0, end = ((d >> 1) as usize) << 4; at < end; at += 16) {
    let gap = f64x2.sub(v128.load(point + at), v128.load(middle + at));
    if (offset !== 0) gap = f64x2.add(gap, v128.load(offset + at));
    gap = f64x2.mul(gap, inverse);
    squares = f64x2.add(squares, f64x2.mul(gap, gap));
    v128.store64_lane(floats + (at >> 1), f32x4.demote_f64x2_zero(gap), 0);
  }
  let norm = sumLanes(squares);
  if (d & 1) {
    const last =
      (getF64(point, d - 1) - getF64(middle, d - 1) + (offset !== 0 ? getF64(offset, d - 1) : 0)) * screen.inverse;
    store<f32>(floats + (((d - 1) as usize) << 2), last as f32);
    norm += last * last;
  }
  quantize(floats, d, norm, screen.integers);
  for (let at = screen.integers, end = at + (pairsOf(screen) << 2); at < end; at += 4, out += stride)
    store<u32>(out, load<u32>(at));
  return norm;
}

/** Sets centres from `first` on. Each is an origin plus an offset; one whose share is negative stays out. */
export function setScreenCentres(
  address: usize,
  first: i32,
  count: i32,
  origins: Doubles,
  offsets: Optional<Doubles>,
  addends: Optional<Doubles>,
  shares: Optional<Doubles>,
): void {
  const screen = changetype<Screen>(address);
  for (let i = 0; i < count; i++) {
    const share = shares === 0 ? 0 : getF64(shares, i);
    if (share < 0) continue;
    const lane = laneOf(screen, first + i);
    const norm = pack(screen, rowAt(origins, i, screen.d), offsets === 0 ? 0 : rowAt(offsets, i, screen.d), lane, ROW);
    const rest = lane + pairsOf(screen) * ROW;
    store<f32>(rest, (norm * BELOW) as f32);
    store<f32>(rest + ROW, 2 * step);
    store<f32>(rest + 2 * ROW, (addends === 0 ? 0 : getF64(addends, i) * screen.inverse * screen.inverse) as f32);
    store<f32>(rest + 3 * ROW, (share * BELOW) as f32);
  }
}

/** @inline */
function storeKey(out: usize, product: v128, norm: v128, own: v128, rest: usize): void {
  const twice = f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(product), own), v128.load(rest, 32));
  const gap = f32x4.sub(f32x4.add(norm, v128.load(rest)), twice);
  v128.store(out, f32x4.pmax(gap, f32x4.mul(f32x4.add(gap, v128.load(rest, 64)), v128.load(rest, 96))));
}

/** @inline */
function storeKeys(out: usize, a: v128, b: v128, figures: usize, rest: usize): void {
  const norm = v128.load32_splat(figures);
  const own = v128.load32_splat(figures, 16);
  storeKey(out, a, norm, own, rest);
  storeKey(out + 16, b, norm, own, rest + 16);
}

// Four points against one tile: with a ninth sum V8 runs out of registers. Each product starts at `margin`, the most
// that rounding can have taken from it.
function multiplyTile(points: usize, tile: usize, rest: usize, margin: i32, out: usize, stride: usize): void {
  let a0 = i32x4.splat(margin);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let e0 = a0;
  let e1 = a0;
  do {
    const x = v128.load(tile);
    const y = v128.load(tile, 16);
    const a = v128.load32_splat(points);
    a0 = multiplyAdd(a0, a, x);
    a1 = multiplyAdd(a1, a, y);
    const b = v128.load32_splat(points, 4);
    b0 = multiplyAdd(b0, b, x);
    b1 = multiplyAdd(b1, b, y);
    const c = v128.load32_splat(points, 8);
    c0 = multiplyAdd(c0, c, x);
    c1 = multiplyAdd(c1, c, y);
    const e = v128.load32_splat(points, 12);
    e0 = multiplyAdd(e0, e, x);
    e1 = multiplyAdd(e1, e, y);
    points += 16;
    tile += ROW;
  } while (tile < rest);
  storeKeys(out, a0, a1, points, rest);
  storeKeys(out + stride, b0, b1, points + 4, rest);
  storeKeys(out + 2 * stride, c0, c1, points + 8, rest);
  storeKeys(out + 3 * stride, e0, e1, points + 12, rest);
}

// Works out the keys of up to SCREEN_ROWS points.
function screenPoints(address: usize, points: usize, rows: i32): void {
  const screen = changetype<Screen>(address);
  const pairs = pairsOf(screen);
  const four = 16 * (pairs + 2);
  for (let i = 0; i < rows; i++) {
    const lane = screen.points + ((i / 4) as usize) * four + (((i % 4) as usize) << 2);
    const norm = pack(screen, rowAt(points, i, screen.d), 0, lane, 16);
    // Too far for f32, a point passes every centre. The small term covers one too near `middle` to be rounded.
    const far = !(norm < 1e30);
    store<f32>(lane + 16 * pairs, (far ? -1e30 : norm * BELOW - 1e-23) as f32);
    store<f32>(lane + 16 * pairs + 16, far ? 0 : step);
  }
  // Both vectors have the length 32,000, and each coordinate is off by at most 0.51.
  const margin = (32640 * sqrt(screen.d as f64) + 0.27 * (screen.d as f64) + 2000) as i32;
  const stride = (screen.width as usize) << 2;
  for (let first = 0; first < screen.width; first += TILE) {
    const tile = laneOf(screen, first);
    for (let i = 0; i < rows; i += 4) {
      const out = keysOf(address, i) + ((first as usize) << 2);
      multiplyTile(screen.points + ((i / 4) as usize) * four, tile, tile + pairs * ROW, margin, out, stride);
    }
  }
}

// The keys of one of the points that were last screened.
function keysOf(address: usize, row: i32): usize {
  const screen = changetype<Screen>(address);
  return screen.keys + (((row * screen.width) as usize) << 2);
}

/** The f32 keys of row `i` of `points`. Ask for the rows in order, since they are screened a block at a time. */
export function keysOfRow(address: usize, points: usize, i: i32, rows: i32): usize {
  if (i % SCREEN_ROWS === 0)
    screenPoints(address, rowAt(points, i, changetype<Screen>(address).d), min(SCREEN_ROWS, rows - i));
  return keysOf(address, i % SCREEN_ROWS);
}

/** The key that a squared distance stands for, rounded up, and below that of a centre that is not set. */
export function keyFor(address: usize, squared: f64): f32 {
  const inverse = changetype<Screen>(address).inverse;
  return min(squared * inverse * inverse * 1.000001, 1e38) as f32;
}

/** The first centre from `from` on whose key is at most `limit`, or -1. */
export function nextWithin(address: usize, keys: usize, from: i32, limit: f32): i32 {
  const width = changetype<Screen>(address).width;
  const limits = f32x4.splat(limit);
  let wanted = -1 << (from % TILE);
  for (let first = from - (from % TILE); first < width; first += TILE, wanted = -1) {
    const at = keys + ((first as usize) << 2);
    const a = v128.load(at);
    const b = v128.load(at, 16);
    if (!v128.any_true(f32x4.le(f32x4.pmin(a, b), limits))) continue;
    const found = (i32x4.bitmask(f32x4.le(a, limits)) | (i32x4.bitmask(f32x4.le(b, limits)) << 4)) & wanted;
    if (found !== 0) return first + ctz(found);
  }
  return -1;
}

/** The centre with the least key, or -1 if none is set. */
export function leastKey(address: usize, keys: usize): i32 {
  let least = f32x4.splat(1e38);
  for (let at = keys, end = keys + ((changetype<Screen>(address).width as usize) << 2); at < end; at += ROW)
    least = f32x4.pmin(least, f32x4.pmin(v128.load(at), v128.load(at, 16)));
  least = f32x4.pmin(least, v128.shuffle<f32>(least, least, 2, 3, 0, 1));
  return nextWithin(address, keys, 0, min(f32x4.extract_lane(least, 0), f32x4.extract_lane(least, 1)));
}

export function dropKey(keys: usize, centre: i32): void {
  store<f32>(keys + ((centre as usize) << 2), Infinity);
}

/** For each point and each group of centres, a lower bound on Σ weight · distance. Group g starts at `starts[g]`. */
export function boundMeans(
  address: usize,
  points: Doubles,
  rows: i32,
  starts: Integers,
  groups: i32,
  weights: Doubles,
  out: Doubles,
): void {
  const screen = changetype<Screen>(address);
  for (let i = 0; i < rows; i++) {
    const keys = keysOfRow(address, points, i, rows);
    for (let at = keys, end = keys + ((screen.width as usize) << 2); at < end; at += 16)
      v128.store(at, f32x4.sqrt(f32x4.pmax(v128.load(at), f32x4.splat(0))));
    for (let group = 0, c = 0; group < groups; group++) {
      let sums = f64x2.splat(0);
      const end = getI32(starts, group + 1);
      for (; c + 1 < end; c += 2) {
        const pair = f64x2.promote_low_f32x4(v128.load64_zero(keys + ((c as usize) << 2)));
        sums = f64x2.add(sums, f64x2.mul(pair, v128.load(weights + ((c as usize) << 3))));
      }
      let sum = sumLanes(sums);
      for (; c < end; c++) sum += getF64(weights, c) * load<f32>(keys + ((c as usize) << 2));
      setF64(out, i * groups + group, (sum * BELOW) / screen.inverse);
    }
  }
}
