// Distances from one point to many nodes, in f32 or f64.
//
// Nodes are stored in tiles of five SIMD vectors (20 nodes in f32, 10 in f64), dimension-major. A tile has d + 2
// rows of 80 bytes: the coordinates, the squared norms and the weights. Padding has weight 0.
import { Norm, TILE_POINTS } from '../../layout';

export const TILE_ROW: usize = 8 * (TILE_POINTS as usize);

// A function in ../metrics/ gives the distances from a point to two nodes, and reads them with these two.
export function coordinate(point: usize, j: i32): v128 {
  return v128.load_splat<f64>(point + ((j as usize) << 3));
}

export function nodeCoordinates(nodes: usize, j: i32): v128 {
  return v128.load(nodes + (j as usize) * TILE_ROW);
}

// Adds one coordinate's term. The Euclidean sum is of squares.
/** @inline */
export function accumulate<T>(kind: i32, sum: v128, point: v128, node: v128): v128 {
  const gap = v128.sub<T>(node, point);
  if (kind === Norm.manhattan) return v128.add<T>(sum, v128.abs<T>(gap));
  if (kind === Norm.chebyshev) return v128.pmax<T>(sum, v128.abs<T>(gap));
  return v128.add<T>(sum, v128.mul<T>(gap, gap));
}

/** @inline */
function finish<T>(kind: i32, sum: v128): v128 {
  return kind === Norm.euclidean ? v128.sqrt<T>(sum) : sum;
}

/** @inline */
export function addLanes<T>(vector: v128): f64 {
  if (sizeof<T>() === 8) return f64x2.extract_lane(vector, 0) + f64x2.extract_lane(vector, 1);
  const low = f32x4.extract_lane(vector, 0) + f32x4.extract_lane(vector, 1);
  return (low as f64) + ((f32x4.extract_lane(vector, 2) + f32x4.extract_lane(vector, 3)) as f64);
}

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

// Returns Σw·D and writes each D to `out`. `kind` must be a constant.
/** @inline */
export function sumDistances<T>(kind: i32, point: usize, d: i32, tile: usize, tiles: i32, out: usize): f64 {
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
    for (let at = point; at < last; at += sizeof<T>()) {
      const p = v128.load_splat<T>(at);
      a = accumulate<T>(kind, a, p, v128.load(row));
      b = accumulate<T>(kind, b, p, v128.load(row, 16));
      c = accumulate<T>(kind, c, p, v128.load(row, 32));
      e = accumulate<T>(kind, e, p, v128.load(row, 48));
      f = accumulate<T>(kind, f, p, v128.load(row, 64));
      row += TILE_ROW;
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
  let sum = accumulate<f32>(Norm.euclidean, f32x4.mul(first, first), y, v128.load(tile + lane, 80));
  if (dimensions === 3) sum = accumulate<f32>(Norm.euclidean, sum, z, v128.load(tile + lane, 160));
  return f32x4.mul(f32x4.sqrt(sum), dimensions === 3 ? v128.load(tile + lane, 320) : v128.load(tile + lane, 240));
}
