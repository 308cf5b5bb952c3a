// Distances from one point to many nodes, in f32 or f64.
//
// Nodes are stored in tiles of five SIMD vectors (20 nodes in f32, 10 in f64), dimension-major. A tile has d + 2
// rows of 80 bytes: the coordinates, the squared norms and the weights. Padding has weight 0.
import { customDistance } from '../host';

// As in ../distances.ts.
export const EUCLIDEAN = 0;
export const MANHATTAN = 1;
export const CHEBYSHEV = 2;
export const CANBERRA = 3;
export const GREAT_CIRCLE = 4;
export const CUSTOM = 5;
export const SQUARED = 6;
// Euclidean, as ‖p‖² + ‖x‖² − 2p·x: a third less work in many dimensions. Only for centred points, in f64.
export const EXPANDED = 7;

export const TILE_ROW: usize = 80;

/** @inline */
export function accumulate<T>(kind: i32, sum: v128, point: v128, node: v128): v128 {
  if (kind === EXPANDED) return v128.add<T>(sum, v128.mul<T>(point, node));
  const gap = v128.sub<T>(node, point);
  if (kind === MANHATTAN) return v128.add<T>(sum, v128.abs<T>(gap));
  if (kind === CHEBYSHEV) return v128.pmax<T>(sum, v128.abs<T>(gap));
  if (kind === CANBERRA) {
    // The least positive double turns 0/0 into 0 and changes nothing else.
    const size = v128.pmax<T>(v128.add<T>(v128.abs<T>(point), v128.abs<T>(node)), v128.splat<T>(5e-324 as T));
    return v128.add<T>(sum, v128.div<T>(v128.abs<T>(gap), size));
  }
  return v128.add<T>(sum, v128.mul<T>(gap, gap));
}

// The angle under a chord of the unit sphere. Short chords, the usual case, take the arcsine's series.
/** @inline */
function arc(squaredChord: v128): v128 {
  const chord = f64x2.sqrt(squaredChord);
  if (v128.any_true(f64x2.gt(squaredChord, f64x2.splat(0.002)))) {
    const first = 2 * Math.asin(min(1.0, f64x2.extract_lane(chord, 0) / 2));
    return f64x2.replace_lane(f64x2.splat(first), 1, 2 * Math.asin(min(1.0, f64x2.extract_lane(chord, 1) / 2)));
  }
  let series = f64x2.add(f64x2.splat(5.0 / 7168), f64x2.mul(squaredChord, f64x2.splat(35.0 / 294912)));
  series = f64x2.add(f64x2.splat(3.0 / 640), f64x2.mul(squaredChord, series));
  series = f64x2.add(f64x2.splat(1.0 / 24), f64x2.mul(squaredChord, series));
  return f64x2.mul(chord, f64x2.add(f64x2.splat(1), f64x2.mul(squaredChord, series)));
}

/** @inline */
function finish<T>(kind: i32, sum: v128): v128 {
  if (kind === EUCLIDEAN || kind === EXPANDED) return v128.sqrt<T>(sum);
  return kind === GREAT_CIRCLE ? arc(sum) : sum;
}

/** @inline */
export function addLanes<T>(vector: v128): f64 {
  if (sizeof<T>() === 8) return f64x2.extract_lane(vector, 0) + f64x2.extract_lane(vector, 1);
  const low = f32x4.extract_lane(vector, 0) + f32x4.extract_lane(vector, 1);
  return (low as f64) + ((f32x4.extract_lane(vector, 2) + f32x4.extract_lane(vector, 3)) as f64);
}

/** @inline */
function addFive<T>(a: v128, b: v128, c: v128, d: v128, e: v128): v128 {
  return v128.add<T>(v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d)), e);
}

/** @inline */
export function weighFive<T>(weights: usize, a: v128, b: v128, c: v128, d: v128, e: v128): v128 {
  return addFive<T>(
    v128.mul<T>(a, v128.load(weights)),
    v128.mul<T>(b, v128.load(weights, 16)),
    v128.mul<T>(c, v128.load(weights, 32)),
    v128.mul<T>(d, v128.load(weights, 48)),
    v128.mul<T>(e, v128.load(weights, 64)),
  );
}

// Stores a row unless `out` is 0, and gives the place for the next.
/** @inline */
export function storeFive(out: usize, a: v128, b: v128, c: v128, d: v128, e: v128): usize {
  if (out === 0) return 0;
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
  v128.store(out, e, 64);
  return out + TILE_ROW;
}

// Returns Σw·D and writes each D to `out`. `norm` is ‖point‖², for EXPANDED. `kind` must be a constant.
/** @inline */
export function sumDistances<T>(kind: i32, point: usize, norm: T, d: i32, tile: usize, tiles: i32, out: usize): f64 {
  const zero = v128.splat<T>(0 as T);
  const last = point + (d as usize) * sizeof<T>();
  let total = zero;
  for (; tiles > 0; tiles--) {
    let a = zero;
    let b = zero;
    let c = zero;
    let e = zero;
    let f = zero;
    let row = tile;
    let direct = kind !== EXPANDED;
    if (kind === EXPANDED) {
      for (let at = point; at < last; at += sizeof<T>()) {
        const p = v128.load_splat<T>(at);
        a = accumulate<T>(EXPANDED, a, p, v128.load(row));
        b = accumulate<T>(EXPANDED, b, p, v128.load(row, 16));
        c = accumulate<T>(EXPANDED, c, p, v128.load(row, 32));
        e = accumulate<T>(EXPANDED, e, p, v128.load(row, 48));
        f = accumulate<T>(EXPANDED, f, p, v128.load(row, 64));
        row += TILE_ROW;
      }
      const own = v128.splat<T>(norm);
      a = v128.sub<T>(v128.add<T>(own, v128.load(row)), v128.add<T>(a, a));
      b = v128.sub<T>(v128.add<T>(own, v128.load(row, 16)), v128.add<T>(b, b));
      c = v128.sub<T>(v128.add<T>(own, v128.load(row, 32)), v128.add<T>(c, c));
      e = v128.sub<T>(v128.add<T>(own, v128.load(row, 48)), v128.add<T>(e, e));
      f = v128.sub<T>(v128.add<T>(own, v128.load(row, 64)), v128.add<T>(f, f));
      // The expansion cancels for a node close to the point, so such a tile is done again by differences.
      const least = v128.pmin<T>(v128.pmin<T>(v128.pmin<T>(a, b), v128.pmin<T>(c, e)), f);
      direct = v128.any_true(v128.lt<T>(least, v128.mul<T>(own, v128.splat<T>(0.002 as T))));
    }
    if (direct) {
      const plain = kind === EXPANDED ? EUCLIDEAN : kind;
      a = zero;
      b = zero;
      c = zero;
      e = zero;
      f = zero;
      row = tile;
      for (let at = point; at < last; at += sizeof<T>()) {
        const p = v128.load_splat<T>(at);
        a = accumulate<T>(plain, a, p, v128.load(row));
        b = accumulate<T>(plain, b, p, v128.load(row, 16));
        c = accumulate<T>(plain, c, p, v128.load(row, 32));
        e = accumulate<T>(plain, e, p, v128.load(row, 48));
        f = accumulate<T>(plain, f, p, v128.load(row, 64));
        row += TILE_ROW;
      }
    }
    a = finish<T>(kind, a);
    b = finish<T>(kind, b);
    c = finish<T>(kind, c);
    e = finish<T>(kind, e);
    f = finish<T>(kind, f);
    out = storeFive(out, a, b, c, e, f);
    total = v128.add<T>(total, weighFive<T>(row + TILE_ROW, a, b, c, e, f));
    tile = row + 2 * TILE_ROW;
  }
  return addLanes<T>(total);
}

/** The same through the user's function, in f64. `node` has room for d values. */
export function sumCustom(point: usize, node: usize, d: i32, tile: usize, tiles: i32, out: usize): f64 {
  let total: f64 = 0;
  for (; tiles > 0; tiles--) {
    for (let lane: usize = 0; lane < TILE_ROW; lane += 8) {
      const weight = load<f64>(tile + ((d + 1) as usize) * TILE_ROW + lane);
      let distance: f64 = 0;
      if (weight !== 0) {
        for (let j: usize = 0; j < (d as usize); j++)
          store<f64>(node + (j << 3), load<f64>(tile + j * TILE_ROW + lane));
        distance = customDistance(point, node);
      }
      total += weight * distance;
      if (out !== 0) store<f64>(out + lane, distance);
    }
    if (out !== 0) out += TILE_ROW;
    tile += ((d + 2) as usize) * TILE_ROW;
  }
  return total;
}

// The Euclidean sum in f32 for two or three dimensions, where the loop over them would cost as much as the work.
/** @inline */
export function sumFewDimensions(dimensions: i32, x: v128, y: v128, z: v128, tile: usize, tiles: i32): f64 {
  let total = f32x4.splat(0);
  for (const end = tile + (tiles as usize) * ((dimensions + 2) as usize) * TILE_ROW; tile < end; ) {
    const a = weightedDistance(dimensions, x, y, z, tile, 0);
    const b = weightedDistance(dimensions, x, y, z, tile, 16);
    const c = weightedDistance(dimensions, x, y, z, tile, 32);
    const e = weightedDistance(dimensions, x, y, z, tile, 48);
    total = f32x4.add(total, addFive<f32>(a, b, c, e, weightedDistance(dimensions, x, y, z, tile, 64)));
    tile += ((dimensions + 2) as usize) * TILE_ROW;
  }
  return addLanes<f32>(total);
}

/** @inline */
function weightedDistance(dimensions: i32, x: v128, y: v128, z: v128, tile: usize, lane: usize): v128 {
  const first = f32x4.sub(v128.load(tile + lane), x);
  let sum = accumulate<f32>(EUCLIDEAN, f32x4.mul(first, first), y, v128.load(tile + lane, 80));
  if (dimensions === 3) sum = accumulate<f32>(EUCLIDEAN, sum, z, v128.load(tile + lane, 160));
  return f32x4.mul(f32x4.sqrt(sum), dimensions === 3 ? v128.load(tile + lane, 320) : v128.load(tile + lane, 240));
}
