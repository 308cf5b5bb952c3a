// A filter for many centres in many dimensions. Points and centres are rounded to integers. The rounding has a bound,
// so their products give each pair a key that is at most max(g, share · (g + addend)), where g is its squared distance.
// Only centres with a low key need be measured.
//
// A screen may start with coarse integers, which are twice as fast, and turns to fine ones if too many centres pass.
// So what a caller finds must not depend on which centres pass beyond those that have to.

import { getF64, getI32, rowAt, setF64, sumLanes, zeroBytes } from '../arrays';
import { narrowGap } from '../geometry/moments';
import { multiplyCoarse, reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import {
  COARSE_TILE,
  centreBytes,
  MOST_OF_CENTRE,
  MOST_OF_POINT,
  multiply,
  pointBytes,
  storeCentre,
  storePoint,
} from './products';
import { error, length, roundVector, step } from './rounding';

/** The points that are multiplied together. A multiple of 4. */
const SCREEN_ROWS = 48;
// Covers rounding in f32.
const BELOW: f64 = 1 - 2e-6;
/** Measuring one centre takes about as long as coarse integers save on this many. */
const MEASURING_COST = 64;

/** The centres in one precision. */
/** @unmanaged */
class Rounded {
  tiles: usize;
  /** For each four centres: their squared norms, doubled steps, addends and shares. */
  figures: usize;
  /** The largest of any centre. */
  error: f32;
  length: f32;
}

/** @unmanaged */
class Screen {
  d: i32;
  /** The centres, with the padding of the last tile. */
  width: i32;
  /** Coordinates are taken from this point, and multiplied by `inverse`. */
  middle: usize;
  inverse: f64;
  fine: Rounded;
  coarse: Rounded;
  isCoarse: bool;
  /** What coarse integers have saved of late, less the cost of the centres that passed. */
  credit: i32;
  points: usize;
  /** For each point: its squared norm, its step, and the most that rounding can have taken from a product. */
  figures: usize;
  /** The products of each point, which become its keys. */
  keys: usize;
  floats: usize;
  integers: usize;
}

function pairsOf(screen: Screen): usize {
  return ((screen.d + 1) >> 1) as usize;
}

function figuresOf(centres: Rounded, centre: i32): usize {
  return centres.figures + (((centre & ~3) as usize) << 4) + (((centre & 3) as usize) << 2);
}

function createRounded(screen: Screen, coarse: bool): Rounded {
  const centres = changetype<Rounded>(zeroBytes(offsetof<Rounded>()));
  centres.tiles = zeroBytes(centreBytes(coarse, screen.width, pairsOf(screen)));
  centres.figures = zeroBytes((screen.width as usize) << 4);
  for (let c = 0; c < screen.width; c++) store<f32>(figuresOf(centres, c), Infinity);
  return centres;
}

function mostCredit(screen: Screen): i32 {
  return 4 * MEASURING_COST * screen.width;
}

/** Makes a screen in which no centre is set. `unit` is about the largest coordinate of a centre, from `middle`. */
export function createScreen(count: i32, d: i32, middle: Doubles, unit: f64, coarse: bool): usize {
  const screen = changetype<Screen>(reserve(offsetof<Screen>()));
  screen.d = d;
  screen.width = ((count + COARSE_TILE - 1) / COARSE_TILE) * COARSE_TILE;
  screen.middle = middle;
  screen.inverse = 1 / unit;
  screen.fine = createRounded(screen, false);
  screen.coarse = coarse ? createRounded(screen, true) : screen.fine;
  screen.isCoarse = coarse;
  screen.credit = mostCredit(screen);
  screen.points = zeroBytes(pointBytes(SCREEN_ROWS, pairsOf(screen)));
  screen.figures = reserve(12 * SCREEN_ROWS);
  screen.keys = reserve(((SCREEN_ROWS * screen.width) as usize) << 2);
  screen.floats = zeroBytes(((d + 4) as usize) << 2);
  screen.integers = zeroBytes(((d + 4) as usize) << 1);
  return changetype<usize>(screen);
}

export function isCoarse(address: usize): bool {
  return changetype<Screen>(address).isCoarse;
}

// Writes the point to `floats` in the screen's frame, and gives its squared norm.
function toFloats(screen: Screen, point: usize): f64 {
  return narrowGap(0, point, screen.middle, 0, screen.inverse, screen.d, screen.floats);
}

function setCentre(screen: Screen, coarse: bool, centre: i32, norm: f64, addend: f64, share: f64): void {
  const centres = coarse ? screen.coarse : screen.fine;
  roundVector(screen.floats, screen.d, norm, coarse ? MOST_OF_CENTRE : 0, screen.integers);
  storeCentre(coarse, screen.integers, pairsOf(screen), centres.tiles, centre);
  centres.error = max(centres.error, error);
  centres.length = max(centres.length, length);
  const figures = figuresOf(centres, centre);
  store<f32>(figures, (norm * BELOW) as f32);
  store<f32>(figures, 2 * step, 16);
  store<f32>(figures, (addend * screen.inverse * screen.inverse) as f32, 32);
  store<f32>(figures, (share * BELOW) as f32, 48);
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
    const origin = rowAt(origins, i, screen.d);
    const norm =
      offsets === 0
        ? toFloats(screen, origin)
        : narrowGap(1, origin, screen.middle, rowAt(offsets, i, screen.d), screen.inverse, screen.d, screen.floats);
    const addend = addends === 0 ? 0 : getF64(addends, i);
    setCentre(screen, false, first + i, norm, addend, share);
    if (screen.isCoarse) setCentre(screen, true, first + i, norm, addend, share);
  }
}

// Works out the products of up to SCREEN_ROWS points.
function multiplyPoints(screen: Screen, points: usize, rows: i32): void {
  const coarse = screen.isCoarse;
  const centres = coarse ? screen.coarse : screen.fine;
  for (let i = 0; i < rows; i++) {
    const norm = toFloats(screen, rowAt(points, i, screen.d));
    roundVector(screen.floats, screen.d, norm, coarse ? MOST_OF_POINT : 0, screen.integers);
    storePoint(coarse, screen.integers, pairsOf(screen), screen.points, i);
    // Too far for f32, a point passes every centre. The small term covers one too near `middle` to be rounded.
    const far = !(norm < 1e30);
    const figures = screen.figures + 12 * (i as usize);
    store<f32>(figures, (far ? -1e30 : norm * BELOW - 1e-23) as f32);
    store<f32>(figures, far ? 0 : step, 4);
    store<f32>(figures, far ? 0 : length * centres.error + error * centres.length, 8);
  }
  if (coarse) multiplyCoarse(screen.points, rows, centres.tiles, screen.width, pairsOf(screen), screen.keys);
  else multiply(screen.points, rows, centres.tiles, screen.width, pairsOf(screen), screen.keys);
}

// Turns the products of one of those points into its keys.
function toKeys(screen: Screen, row: i32): usize {
  const keys = screen.keys + (((row * screen.width) as usize) << 2);
  const figures = screen.figures + 12 * (row as usize);
  const norm = v128.load32_splat(figures);
  const own = v128.load32_splat(figures, 4);
  const margin = v128.load32_splat(figures, 8);
  let four = (screen.isCoarse ? screen.coarse : screen.fine).figures;
  for (let at = keys, end = keys + ((screen.width as usize) << 2); at < end; at += 16, four += 64) {
    const product = f32x4.add(f32x4.convert_i32x4_s(v128.load(at)), margin);
    const gap = f32x4.sub(f32x4.add(norm, v128.load(four)), f32x4.mul(f32x4.mul(product, own), v128.load(four, 16)));
    v128.store(at, f32x4.pmax(gap, f32x4.mul(f32x4.add(gap, v128.load(four, 32)), v128.load(four, 48))));
  }
  return keys;
}

/** The f32 keys of row `i` of `points`. Ask for each row once and in order, since they are multiplied a block at a time. */
export function keysOfRow(address: usize, points: usize, i: i32, rows: i32): usize {
  const screen = changetype<Screen>(address);
  const row = i % SCREEN_ROWS;
  const turns = screen.isCoarse && screen.credit < 0;
  if (turns) screen.isCoarse = false;
  screen.credit = min(max(screen.credit, 0) + screen.width + MEASURING_COST, mostCredit(screen));
  if (row === 0 || turns) multiplyPoints(screen, rowAt(points, i - row, screen.d), min(SCREEN_ROWS, rows - i + row));
  return toKeys(screen, row);
}

/** The key that a squared distance stands for, rounded up, and below that of a centre that is not set. */
export function keyFor(address: usize, squared: f64): f32 {
  const inverse = changetype<Screen>(address).inverse;
  return min(squared * inverse * inverse * 1.000001, 1e38) as f32;
}

/** The first centre from `from` on whose key is at most `limit`, or -1. */
export function nextWithin(address: usize, keys: usize, from: i32, limit: f32): i32 {
  const screen = changetype<Screen>(address);
  const width = screen.width;
  const limits = f32x4.splat(limit);
  let wanted = -1 << (from & 7);
  for (let first = from & ~7; first < width; first += 8, wanted = -1) {
    const at = keys + ((first as usize) << 2);
    const a = v128.load(at);
    const b = v128.load(at, 16);
    if (!v128.any_true(f32x4.le(f32x4.pmin(a, b), limits))) continue;
    const found = (i32x4.bitmask(f32x4.le(a, limits)) | (i32x4.bitmask(f32x4.le(b, limits)) << 4)) & wanted;
    if (found === 0) continue;
    screen.credit -= MEASURING_COST;
    return first + ctz(found);
  }
  return -1;
}

/** The centre with the least key, or -1 if none is set. */
export function leastKey(address: usize, keys: usize): i32 {
  let least = f32x4.splat(1e38);
  for (let at = keys, end = keys + ((changetype<Screen>(address).width as usize) << 2); at < end; at += 32)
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
