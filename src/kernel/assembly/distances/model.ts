// Clusters, each given by its moments and by weighted nodes, and the sum of distances from a point to those nodes.
import { getF64, getI32, rowAt, setF64, sumLanes } from '../arrays';
import { quantize, squaredNorm, step, sumQuantized } from './quantized';
import {
  CANBERRA,
  CHEBYSHEV,
  CUSTOM,
  EUCLIDEAN,
  EXPANDED,
  GREAT_CIRCLE,
  MANHATTAN,
  sumCustom,
  sumDistances,
  TILE_ROW,
} from './tiles';

// A cluster's record, eight doubles (as in ../cluster-model.ts).
export const VARIANCE = 0; // mean squared radius
export const FACTOR = 1; // multiplies the mean distance; 0 for a cluster that is nobody's neighbour
export const AXIS_SPREAD = 2; // √λ, where λ is at least the covariance's top eigenvalue
export const RADIAL_SPREAD = 3; // standard deviation of r²
export const SCALE = 4; // nodes are stored as (x − centroid) / scale
export const INVERSE_SCALE = 5;
const NODES = 6;
const TILES = 7;

export let kind = 0;
export let k = 0;
export let d = 0;
export let single = false;
export let origins: usize = 0;
export let offsets: usize = 0;
/** In a single-precision model: each cluster's Σw·x over its nodes, as stored. */
export let nodeMeans: usize = 0;
/** Room for k + 10 doubles. */
export let gaps: usize = 0;
let quantized = false;
let records: usize = 0;
let scratch: usize = 0;
let integers: usize = 0;

/** `workspace` is 2d + k + 32 doubles, all 0. */
export function configureModel(
  distance: i32,
  singlePrecision: bool,
  clusters: i32,
  dimensions: i32,
  clusterRecords: usize,
  clusterOrigins: usize,
  clusterOffsets: usize,
  means: usize,
  workspace: usize,
): void {
  kind = distance;
  single = singlePrecision;
  k = clusters;
  d = dimensions;
  quantized = single && kind === EUCLIDEAN && d >= 6;
  records = clusterRecords;
  origins = clusterOrigins;
  offsets = clusterOffsets;
  nodeMeans = means;
  scratch = workspace;
  integers = rowAt(workspace, 1, d + 8);
  gaps = rowAt(workspace, 2, d + 8);
}

/** @inline */
export function field(cluster: i32, index: i32): f64 {
  return getF64(records + ((cluster as usize) << 6), index);
}

/** @inline */
export function tilesOf(cluster: i32): i32 {
  return load<i32>(records + ((cluster as usize) << 6), TILES << 3);
}

/** @inline */
export function nodesOf(cluster: i32): usize {
  return load<usize>(records + ((cluster as usize) << 6), NODES << 3);
}

/** @inline */
export function shiftInvariant(): bool {
  return kind !== CANBERRA && kind !== CUSTOM;
}

/** Of the point that was last centred, in the cluster's units: its squared norm, and its product with the nodes' mean. */
export let centredNorm: f64 = 0;
export let alongMean: f64 = 0;

// Writes the point in the cluster's frame to `scratch`.
function centre<T>(point: usize, cluster: i32): void {
  const origin = rowAt(origins, cluster, d);
  const offset = rowAt(offsets, cluster, d);
  const mean = rowAt(nodeMeans, cluster, d);
  const out = scratch;
  const inverse = field(cluster, INVERSE_SCALE);
  const both = f64x2.splat(inverse);
  const pairs = ((d >> 1) as usize) << 4;
  let norm = f64x2.splat(0);
  let along = norm;
  for (let at: usize = 0; at < pairs; at += 16) {
    const gap = f64x2.sub(f64x2.sub(v128.load(point + at), v128.load(origin + at)), v128.load(offset + at));
    const scaled = f64x2.mul(gap, both);
    norm = f64x2.add(norm, f64x2.mul(scaled, scaled));
    if (sizeof<T>() === 8) v128.store(out + at, scaled);
    else {
      along = f64x2.add(along, f64x2.mul(scaled, v128.load(mean + at)));
      v128.store64_lane(out + (at >> 1), f32x4.demote_f64x2_zero(scaled), 0);
    }
  }
  centredNorm = sumLanes(norm);
  alongMean = sumLanes(along);
  if ((d & 1) === 0) return;
  const last = (getF64(point, d - 1) - getF64(origin, d - 1) - getF64(offset, d - 1)) * inverse;
  store<T>(out + ((d - 1) as usize) * sizeof<T>(), last as T);
  centredNorm += last * last;
  if (sizeof<T>() === 4) alongMean += last * getF64(mean, d - 1);
}

/** The point in the frame of a cluster of a double-precision model. It lasts until the next point is centred. */
export function centredPoint(point: usize, cluster: i32): usize {
  centre<f64>(point, cluster);
  return scratch;
}

function pack<T>(cluster: i32, points: usize, chosen: usize, weights: usize, count: i32, tiles: usize): i32 {
  const lanes = (TILE_ROW / sizeof<T>()) as i32;
  // Two 16-bit coordinates take the place of one f32.
  const rows = (quantized ? (d + 1) >> 1 : d) as usize;
  const tileBytes = (rows + (quantized ? 3 : 2)) * TILE_ROW;
  const tileCount = (count + lanes - 1) / lanes;
  if (count > 0) memory.fill(tiles + ((tileCount - 1) as usize) * tileBytes, 0, tileBytes);
  for (let i = 0; i < count; i++) {
    const index = getI32(chosen, i);
    const weight = weights === 0 ? 1.0 : getF64(weights, index);
    let source = rowAt(points, index, d);
    if (shiftInvariant()) {
      centre<T>(source, cluster);
      source = scratch;
    }
    const mean = rowAt(nodeMeans, cluster, d);
    for (let j = 0; single && j < d; j++)
      setF64(mean, j, getF64(mean, j) + weight * load<f32>(scratch + ((j as usize) << 2)));
    if (quantized) {
      quantize(scratch, d, centredNorm, integers);
      source = integers;
    }
    let at = tiles + ((i / lanes) as usize) * tileBytes + ((i % lanes) as usize) * sizeof<T>();
    for (let j: usize = 0; j < rows; j++) {
      if (sizeof<T>() === 8) store<u64>(at, load<u64>(source + (j << 3)));
      else store<u32>(at, load<u32>(source + (j << 2)));
      at += TILE_ROW;
    }
    store<T>(at, quantized ? (squaredNorm as T) : (centredNorm as T));
    if (quantized) {
      at += TILE_ROW;
      store<f32>(at, 2 * step);
    }
    store<T>(at + TILE_ROW, weight as T);
  }
  return tileCount;
}

/** Makes the chosen rows of `points` the cluster's nodes, stored at `tiles`. */
export function packCluster(
  cluster: i32,
  points: usize,
  chosen: usize,
  weights: usize,
  count: i32,
  tiles: usize,
): void {
  const record = records + ((cluster as usize) << 6);
  const variance = getF64(record, VARIANCE);
  setF64(record, SCALE, single && variance > 0 ? sqrt(variance) : 1);
  setF64(record, INVERSE_SCALE, 1 / getF64(record, SCALE));
  const tileCount = single
    ? pack<f32>(cluster, points, chosen, weights, count, tiles)
    : pack<f64>(cluster, points, chosen, weights, count, tiles);
  store<usize>(record, tiles, NODES << 3);
  store<i32>(record, tileCount, TILES << 3);
}

function sumNorms<T>(point: usize, cluster: i32, out: usize): f64 {
  centre<T>(point, cluster);
  const nodes = nodesOf(cluster);
  const tiles = tilesOf(cluster);
  if (quantized) {
    quantize(scratch, d, centredNorm, integers);
    return sumQuantized(integers, d, nodes, tiles, out);
  }
  if (kind === MANHATTAN) return sumDistances<T>(MANHATTAN, scratch, 0, d, nodes, tiles, out);
  if (kind === CHEBYSHEV) return sumDistances<T>(CHEBYSHEV, scratch, 0, d, nodes, tiles, out);
  if (sizeof<T>() === 8 && d >= 8) return sumDistances<T>(EXPANDED, scratch, centredNorm as T, d, nodes, tiles, out);
  return sumDistances<T>(EUCLIDEAN, scratch, 0, d, nodes, tiles, out);
}

function sumOthers(point: usize, cluster: i32, out: usize): f64 {
  const nodes = nodesOf(cluster);
  const tiles = tilesOf(cluster);
  if (kind === CUSTOM) return sumCustom(point, scratch, d, nodes, tiles, out);
  if (kind === CANBERRA) return sumDistances<f64>(CANBERRA, point, 0, d, nodes, tiles, out);
  centre<f64>(point, cluster);
  return sumDistances<f64>(GREAT_CIRCLE, scratch, 0, d, nodes, tiles, out);
}

/** Σw·D from the point to the cluster's nodes. Unless `out` is 0 it gets each D / scale, in the model's precision. */
export function measureCluster(point: usize, cluster: i32, out: usize): f64 {
  if (kind > CHEBYSHEV) return sumOthers(point, cluster, out);
  return (single ? sumNorms<f32>(point, cluster, out) : sumNorms<f64>(point, cluster, out)) * field(cluster, SCALE);
}
