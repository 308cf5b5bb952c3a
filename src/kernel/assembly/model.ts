// Mean distances from points to clusters, each cluster given by its moments and by weighted nodes.
import { getF64, getI32, rowAt, setF64, setI32, sumLanes } from './arrays';
import { centroidGaps } from './centroids';
import {
  CANBERRA,
  CHEBYSHEV,
  CUSTOM,
  EUCLIDEAN,
  EXPANDED,
  GREAT_CIRCLE,
  MANHATTAN,
  SQUARED,
  sumCustom,
  sumDistances,
  sumOfSquares,
  TILE_ROW,
} from './tiles';

// A cluster's record, eight doubles (as in ../cluster-model.ts).
export const VARIANCE = 0; // mean squared radius
export const FACTOR = 1; // multiplies the mean distance; 0 for a cluster that is nobody's neighbour
const AXIS_SPREAD = 2; // √λ, where λ is at least the covariance's top eigenvalue
const RADIAL_SPREAD = 3; // standard deviation of r²
const SCALE = 4; // nodes are stored as (x − centroid) / scale
const NODES = 5;
const TILES = 6;
const NODE_SQUARES = 7; // Σw·r² of the nodes, as stored

export let kind = 0;
export let k = 0;
export let d = 0;
export let gaps: usize = 0;
let single = false;
let records: usize = 0;
let origins: usize = 0;
let offsets: usize = 0;
let centroidTiles: usize = 0;
let scratch: usize = 0;

/** `workspace` has room for 2d + k + 12 doubles. */
export function configureModel(
  distance: i32,
  singlePrecision: bool,
  clusters: i32,
  dimensions: i32,
  clusterRecords: usize,
  clusterOrigins: usize,
  clusterOffsets: usize,
  tiledCentroids: usize,
  workspace: usize,
): void {
  kind = distance;
  single = singlePrecision;
  k = clusters;
  d = dimensions;
  records = clusterRecords;
  origins = clusterOrigins;
  offsets = clusterOffsets;
  centroidTiles = tiledCentroids;
  scratch = workspace;
  gaps = workspace + ((d as usize) << 4);
}

/** @inline */
export function field(cluster: i32, index: i32): f64 {
  return getF64(records + ((cluster as usize) << 6), index);
}

/** @inline */
function shiftInvariant(): bool {
  return kind !== CANBERRA && kind !== CUSTOM;
}

// Writes the point in the cluster's frame to `scratch`, and returns its squared norm there.
/** @inline */
function centre<T>(point: usize, cluster: i32): f64 {
  const origin = rowAt(origins, cluster, d);
  const offset = rowAt(offsets, cluster, d);
  const inverse = 1 / field(cluster, SCALE);
  const both = f64x2.splat(inverse);
  const pairs = ((d >> 1) as usize) << 4;
  let norm = f64x2.splat(0);
  for (let at: usize = 0; at < pairs; at += 16) {
    const gap = f64x2.sub(f64x2.sub(v128.load(point + at), v128.load(origin + at)), v128.load(offset + at));
    const scaled = f64x2.mul(gap, both);
    norm = f64x2.add(norm, f64x2.mul(scaled, scaled));
    if (sizeof<T>() === 8) v128.store(scratch + at, scaled);
    else v128.store64_lane(scratch + (at >> 1), f32x4.demote_f64x2_zero(scaled), 0);
  }
  if ((d & 1) === 0) return sumLanes(norm);
  const last = (getF64(point, d - 1) - getF64(origin, d - 1) - getF64(offset, d - 1)) * inverse;
  store<T>(scratch + ((d - 1) as usize) * sizeof<T>(), last as T);
  return sumLanes(norm) + last * last;
}

function pack<T>(cluster: i32, points: usize, chosen: usize, weights: usize, count: i32, tiles: usize): i32 {
  const lanes = (TILE_ROW / sizeof<T>()) as i32;
  const tileBytes = ((d + 2) as usize) * TILE_ROW;
  const tileCount = (count + lanes - 1) / lanes;
  if (count > 0) memory.fill(tiles + ((tileCount - 1) as usize) * tileBytes, 0, tileBytes);
  let squares: f64 = 0;
  for (let i = 0; i < count; i++) {
    const index = getI32(chosen, i);
    let source = rowAt(points, index, d);
    let norm: f64 = 0;
    if (shiftInvariant()) {
      norm = centre<T>(source, cluster);
      source = scratch;
    }
    let at = tiles + ((i / lanes) as usize) * tileBytes + ((i % lanes) as usize) * sizeof<T>();
    for (let j: usize = 0; j < (d as usize); j++) {
      store<T>(at, load<T>(source + j * sizeof<T>()));
      at += TILE_ROW;
    }
    store<T>(at, norm as T);
    const weight = weights === 0 ? 1.0 : getF64(weights, index);
    store<T>(at + TILE_ROW, weight as T);
    squares += weight * norm;
  }
  setF64(records + ((cluster as usize) << 6), NODE_SQUARES, squares);
  return tileCount;
}

/** Makes the chosen rows of `points` the cluster's nodes, stored at `tiles`. Returns the bytes used. */
export function packCluster(
  cluster: i32,
  points: usize,
  chosen: usize,
  weights: usize,
  count: i32,
  tiles: usize,
): usize {
  const record = records + ((cluster as usize) << 6);
  const variance = getF64(record, VARIANCE);
  setF64(record, SCALE, single && variance > 0 ? sqrt(variance) : 1);
  const tileCount = single
    ? pack<f32>(cluster, points, chosen, weights, count, tiles)
    : pack<f64>(cluster, points, chosen, weights, count, tiles);
  store<usize>(record, tiles, NODES << 3);
  store<i32>(record, tileCount, TILES << 3);
  return (tileCount as usize) * ((d + 2) as usize) * TILE_ROW;
}

/** @inline */
export function tilesOf(cluster: i32): i32 {
  return load<i32>(records + ((cluster as usize) << 6), TILES << 3);
}

/** @inline */
function nodesOf(cluster: i32): usize {
  return load<usize>(records + ((cluster as usize) << 6), NODES << 3);
}

function sumNorms<T>(point: usize, cluster: i32, out: usize): f64 {
  const norm = centre<T>(point, cluster) as T;
  const nodes = nodesOf(cluster);
  const tiles = tilesOf(cluster);
  if (kind === MANHATTAN) return sumDistances<T>(MANHATTAN, scratch, norm, d, nodes, tiles, out);
  if (kind === CHEBYSHEV) return sumDistances<T>(CHEBYSHEV, scratch, norm, d, nodes, tiles, out);
  if (d >= 8) return sumDistances<T>(EXPANDED, scratch, norm, d, nodes, tiles, out);
  return sumDistances<T>(EUCLIDEAN, scratch, norm, d, nodes, tiles, out);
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

/** @inline */
export function fillCentroidGaps(point: usize): void {
  if (shiftInvariant()) centroidGaps(kind, point, d, centroidTiles, k, gaps);
}

// No mean distance is below the distance to the centroid (Jensen). Under the Euclidean metric it is also at least
// Q^1.5 / √E[D⁴] (Hölder), and E[D⁴] ≤ Q² + (2‖p−c‖√λ + σ)².
/** @inline */
export function lowerBound(cluster: i32): f64 {
  if (!shiftInvariant()) return 0;
  const gap = getF64(gaps, cluster);
  if (kind === MANHATTAN || kind === CHEBYSHEV) return gap;
  const distance = sqrt(gap);
  const radial = field(cluster, RADIAL_SPREAD);
  if (kind !== EUCLIDEAN || radial === Infinity) return distance;
  const meanSquare = gap + field(cluster, VARIANCE);
  if (meanSquare === 0) return 0;
  const spread = (2 * distance * field(cluster, AXIS_SPREAD) + radial) / meanSquare;
  return max(distance, sqrt(meanSquare / (1 + spread * spread)));
}

// Estimates are clamped to the bounds, so skipping a cluster by its bound never changes a result.
/** @inline */
function meanDistance(point: usize, cluster: i32, lower: f64): f64 {
  const variance = field(cluster, VARIANCE);
  // So far away the cluster is a point to double precision, and f32 could overflow.
  if (single && lower * lower >= variance * 1e24) return lower;
  let mean = measureCluster(point, cluster, 0);
  if (single && kind === EUCLIDEAN) {
    // The control variate: D² − r² has the known mean ‖p−c‖², and 1 / 2√Q is the slope of √ at the mean square Q.
    const gap = getF64(gaps, cluster);
    const upper = sqrt(gap + variance);
    mean += (gap - (sumOfSquares - field(cluster, NODE_SQUARES)) * variance) / (2 * upper);
    if (mean > upper) mean = upper;
  }
  return mean > lower ? mean : lower;
}

/** For each point: the mean distance to its own cluster, the least mean distance to another, and which that is. */
export function measurePoints(
  points: usize,
  labels: usize,
  rows: i32,
  own: usize,
  near: usize,
  neighbors: usize,
): void {
  const squaredGaps = kind === EUCLIDEAN || kind === GREAT_CIRCLE;
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const label = getI32(labels, i);
    fillCentroidGaps(point);
    // The nearest by mean squared distance is the answer for SQUARED, and otherwise the best first guess.
    let neighbor = -1;
    let best = Infinity;
    for (let cluster = 0; cluster < k; cluster++) {
      const factor = field(cluster, FACTOR);
      const spread = squaredGaps || kind === SQUARED ? field(cluster, VARIANCE) : 0;
      const guess = (getF64(gaps, cluster) + spread) * factor;
      const better = ((guess < best) as i32) & ((cluster !== label) as i32) & ((factor > 0) as i32);
      neighbor = select<i32>(cluster, neighbor, better);
      best = reinterpret<f64>(select<u64>(reinterpret<u64>(guess), reinterpret<u64>(best), better));
    }
    if (kind === SQUARED) {
      setF64(own, i, (getF64(gaps, label) + field(label, VARIANCE)) * field(label, FACTOR));
    } else if (neighbor >= 0) {
      setF64(own, i, meanDistance(point, label, lowerBound(label)) * field(label, FACTOR));
      const first = neighbor;
      best = meanDistance(point, first, lowerBound(first)) * field(first, FACTOR);
      for (let cluster = 0; cluster < k; cluster++) {
        const factor = field(cluster, FACTOR);
        const far = squaredGaps && getF64(gaps, cluster) * factor * factor >= best * best;
        if ((far as i32) | ((cluster === label) as i32) | ((cluster === first) as i32) | ((factor === 0) as i32))
          continue;
        const lower = lowerBound(cluster);
        if (lower * factor >= best) continue;
        const mean = meanDistance(point, cluster, lower) * factor;
        if (mean < best) {
          best = mean;
          neighbor = cluster;
        }
      }
    } else {
      setF64(own, i, meanDistance(point, label, lowerBound(label)) * field(label, FACTOR));
    }
    setF64(near, i, best);
    setI32(neighbors, i, neighbor);
  }
}
