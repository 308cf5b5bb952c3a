// Clusters, each given by its moments and by weighted nodes, and the sum of distances from a point to those nodes.

import { Method, Norm, Spread, TILE_POINTS } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, sumLanes, weightAt, zeroBytes } from '../arrays';
import { narrowGap } from '../geometry/moments';
import { refuseInfinite, reserve } from '../host';
import { Doubles, Integers, Optional } from '../types';
import { sumByFunction } from './dispatch';
import { meanProduct, quantize, squaredNorm, step, strideFor, sumQuantized } from './quantized';
import { meanSquare, sparseGap, sumSparse } from './sparse';
import { sumDistances, TILE_ROW } from './tiles';

// A cluster's record, eight doubles. The last holds the address of its nodes, and then their number.
export const VARIANCE = 0;
export const FACTOR = 1;
export const AXIS_SPREAD = 2;
export const RADIAL_SPREAD = 3;
export const SCALE = 4; // nodes are stored as (x − centroid) / scale
export const INVERSE_SCALE = 5;
export const FLOOR = 6;
const NODES = 7;

/** The points that `measurePoints` takes through each step together. */
export const SCAN_ROWS = 16;

export let method = 0;
export let norm = 0;
export let stretch: f64 = 1;
/** Whether the distance is the Euclidean one itself. */
export let euclidean = false;
export let k = 0;
export let d = 0;
export let single = false;
export let sparse = false;
/** Whether `origins` and `offsets` hold all centroids, or only the one that was last fetched. */
export let resident = true;
export let origins: usize = 0;
let offsets: usize = 0;
/** In an f32 model: each cluster's Σw·x over its nodes, as stored. For sparse rows, Σw·r² in its units. */
export let nodeMeans: usize = 0;
/** For each cluster: half of what its nodes' Σw·r² lacks of 1, where that is safe to correct for; else 0. */
export let radialGaps: usize = 0;
/** The square of each cluster's `Spread.across`. */
export let squaresAcross: usize = 0;
/** For each of SCAN_ROWS points, room for a tile more than k doubles. */
export let gaps: usize = 0;
/** For finding a point's likely neighbours: the centroids in tiles, each followed by rows of variances, factors and ids. */
export let centroidTiles: usize = 0;
/** More than rounding to one double has moved any centroid of the tiles. */
export let slack: f64 = 0;
/** See `ClusterModel`; and room for the distances to any cluster's nodes. */
let selfShares: usize = 0;
export let ownDistances: usize = 0;
let quantized = false;
let records: usize = 0;
let scratch: usize = 0;
let integers: usize = 0;

function zeros(doubles: i32): usize {
  return zeroBytes((doubles as usize) << 3);
}

/** For `measurePoints`. */
export function fillTiles(): void {
  const padded = ((k + TILE_POINTS - 1) / TILE_POINTS) * TILE_POINTS;
  centroidTiles = zeros(padded * (d + 3));
  gaps = zeros(SCAN_ROWS * (k + TILE_POINTS));
  slack = 0;
  for (let c = 0; c < padded; c++) {
    const factor = c < k ? field(c, FACTOR) : 0;
    let at = rowAt(centroidTiles, c - (c % TILE_POINTS), d + 3) + (((c % TILE_POINTS) as usize) << 3);
    for (let j = 0; j < d; j++, at += TILE_ROW) {
      const value = factor > 0 ? getF64(origins, c * d + j) + getF64(offsetOf(c), j) : Infinity;
      store<f64>(at, value);
      if (factor > 0) slack = max(slack, abs(value) * (d as f64) * f64.EPSILON);
    }
    store<f64>(at, c < k && !inOwnNorm() ? field(c, VARIANCE) : 0);
    store<f64>(at + TILE_ROW, factor > 0 ? factor : 1);
    store<i64>(at + 2 * TILE_ROW, c as i64);
  }
}

/** Makes this the model that is measured against. `ClusterModel` and `Distance` describe the parameters. */
export function loadModel(
  distanceMethod: i32,
  distanceNorm: i32,
  distanceStretch: f64,
  singlePrecision: bool,
  sparseRows: bool,
  allResident: bool,
  clusters: i32,
  dimensions: i32,
  centroidOrigins: Doubles,
  centroidOffsets: Doubles,
  variances: Doubles,
  factors: Doubles,
  spreads: Optional<Doubles>,
  ownShares: Optional<Doubles>,
  mostNodes: i32,
): void {
  method = distanceMethod;
  norm = distanceNorm;
  stretch = distanceStretch;
  euclidean = method === Method.norm && norm === Norm.euclidean;
  single = singlePrecision;
  sparse = sparseRows;
  resident = allResident;
  k = clusters;
  d = dimensions;
  // Integers gain with the dimensions; see `bench -- embeddings`.
  quantized = single && euclidean && d >= 6;
  origins = centroidOrigins;
  offsets = centroidOffsets;
  selfShares = quantized || sparse ? ownShares : 0;
  ownDistances = zeros(selfShares === 0 ? 0 : mostNodes + TILE_POINTS);
  records = zeros(8 * k);
  nodeMeans = zeros(single && !quantized ? k * d : 0);
  radialGaps = zeros(k);
  squaresAcross = zeros(k);
  scratch = zeros(d + 8);
  integers = zeros(d + 8);
  for (let c = 0; c < k; c++) {
    const record = recordOf(c);
    const variance = getF64(variances, c);
    setF64(record, VARIANCE, variance);
    setF64(record, FACTOR, getF64(factors, c));
    setF64(record, AXIS_SPREAD, spreads === 0 ? 0 : getF64(spreads, Spread.fields * c + Spread.axis));
    setF64(record, RADIAL_SPREAD, spreads === 0 ? Infinity : getF64(spreads, Spread.fields * c + Spread.radial));
    setF64(record, FLOOR, spreads === 0 ? 0 : getF64(spreads, Spread.fields * c + Spread.floor));
    const across = spreads === 0 ? 0 : getF64(spreads, Spread.fields * c + Spread.across);
    setF64(squaresAcross, c, across * across);
    setF64(record, SCALE, single && variance > 0 ? sqrt(variance) : 1);
    setF64(record, INVERSE_SCALE, 1 / getF64(record, SCALE));
  }
}

/** @inline */
export function offsetOf(cluster: i32): usize {
  return rowAt(offsets, cluster, d);
}

/** The point's first two coordinates in the cluster's frame. */
/** @inline */
export function planeOf(point: usize, cluster: i32, dimensions: i32): v128 {
  const gap = f64x2.sub(v128.load(point), v128.load(rowAt(origins, cluster, dimensions)));
  return f64x2.mul(f64x2.sub(gap, v128.load(offsetOf(cluster))), f64x2.splat(field(cluster, INVERSE_SCALE)));
}

function recordOf(cluster: i32): usize {
  return records + ((cluster as usize) << 6);
}

export function field(cluster: i32, index: i32): f64 {
  return getF64(recordOf(cluster), index);
}

/** @inline */
function countOf(cluster: i32): i32 {
  return load<i32>(recordOf(cluster), (NODES << 3) + 4);
}

/** @inline */
export function tilesOf(cluster: i32): i32 {
  return single
    ? (countOf(cluster) + 2 * TILE_POINTS - 1) / (2 * TILE_POINTS)
    : (countOf(cluster) + TILE_POINTS - 1) / TILE_POINTS;
}

export function nodesOf(cluster: i32): usize {
  return load<usize>(recordOf(cluster), NODES << 3);
}

// Manhattan and Chebyshev gaps to a centroid are in their own norm; all others are squared Euclidean.
export function inOwnNorm(): bool {
  return norm === Norm.manhattan || norm === Norm.chebyshev;
}

/** Of the point that was last centred, in the cluster's units: its squared norm, and its product with the nodes' mean. */
export let centredNorm: f64 = 0;
export let alongMean: f64 = 0;

// Writes the point in the cluster's frame to `scratch`.
function centre<T>(point: usize, cluster: i32): void {
  const origin = rowAt(origins, cluster, d);
  const offset = offsetOf(cluster);
  const out = scratch;
  const inverse = field(cluster, INVERSE_SCALE);
  // Integer products give `alongMean` themselves.
  if (quantized) {
    centredNorm = narrowGap(-1, point, origin, offset, inverse, d, out);
    return;
  }
  const mean = rowAt(nodeMeans, cluster, d);
  const both = f64x2.splat(inverse);
  const pairs = ((d >> 1) as usize) << 4;
  let squares = f64x2.splat(0);
  let along = squares;
  for (let at: usize = 0; at < pairs; at += 16) {
    const gap = f64x2.sub(f64x2.sub(v128.load(point + at), v128.load(origin + at)), v128.load(offset + at));
    const scaled = f64x2.mul(gap, both);
    squares = f64x2.add(squares, f64x2.mul(scaled, scaled));
    if (sizeof<T>() === 8) v128.store(out + at, scaled);
    else {
      along = f64x2.add(along, f64x2.mul(scaled, v128.load(mean + at)));
      v128.store64_lane(out + (at >> 1), f32x4.demote_f64x2_zero(scaled), 0);
    }
  }
  centredNorm = sumLanes(squares);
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

// Two 16-bit coordinates take the place of one f32.
function coordinateRows(): usize {
  return (quantized ? (d + 1) >> 1 : d) as usize;
}

// From one row of a tile's coordinates to the next. Integers take no more room than the nodes of the last tile need.
function strideOf(cluster: i32, tile: i32): usize {
  return quantized ? strideFor(countOf(cluster) - 2 * TILE_POINTS * tile) : TILE_ROW;
}

function tileBytes(stride: usize): usize {
  return coordinateRows() * stride + (quantized ? 3 : 2) * TILE_ROW;
}

function tileStart(cluster: i32, tile: i32): usize {
  return nodesOf(cluster) + (tile as usize) * tileBytes(TILE_ROW);
}

/** Makes room for a cluster's nodes. The padding of the last tile is zeros. */
export function reserveNodes(cluster: i32, count: i32): void {
  store<i32>(recordOf(cluster), count, (NODES << 3) + 4);
  const last = max(0, tilesOf(cluster) - 1);
  const bytes = count > 0 ? tileBytes(strideOf(cluster, last)) : 0;
  store<usize>(recordOf(cluster), reserve((last as usize) * tileBytes(TILE_ROW) + bytes), NODES << 3);
  memory.fill(tileStart(cluster, last), 0, bytes);
}

// Under heavy tails the gap in Σw·r² is that of a few far points, which move a mean distance far less than their r² does.
function correctsRadialGap(cluster: i32): bool {
  return (d >= 32 || sparse) && field(cluster, RADIAL_SPREAD) <= field(cluster, VARIANCE);
}

/** In place of `reserveNodes` and `packCluster`. The weights must last, and `scatter` is the nodes' Σw·r². */
export function setSparseNodes(cluster: i32, weights: Doubles, count: i32, scatter: f64): void {
  store<usize>(recordOf(cluster), weights, NODES << 3);
  store<i32>(recordOf(cluster), count, (NODES << 3) + 4);
  if (!single) return;
  setF64(nodeMeans, cluster, scatter * field(cluster, INVERSE_SCALE) * field(cluster, INVERSE_SCALE));
  if (correctsRadialGap(cluster)) setF64(radialGaps, cluster, (1 - getF64(nodeMeans, cluster)) / 2);
}

function pack<T>(cluster: i32, points: usize, chosen: usize, weights: usize, count: i32): void {
  const lanes = (TILE_ROW / sizeof<T>()) as i32;
  const rows = coordinateRows();
  const even = correctsRadialGap(cluster);
  // A metric's own function takes two nodes, and may be undefined at zeros. So an odd last node comes again, unweighted.
  for (let i = 0; i < count + (method === Method.norm ? 0 : count & 1); i++) {
    const index = getI32(chosen, min(i, count - 1));
    const weight = i < count ? weightAt(weights, index) : 0;
    let source = rowAt(points, index, d);
    if (norm !== Norm.none) {
      centre<T>(source, cluster);
      source = scratch;
    }
    const mean = rowAt(nodeMeans, cluster, d);
    for (let j = 0; single && !quantized && j < d; j++)
      addF64(mean, j, weight * load<f32>(scratch + ((j as usize) << 2)));
    if (even) addF64(radialGaps, cluster, (weight * (1 - centredNorm)) / 2);
    if (quantized) {
      quantize(scratch, d, centredNorm, integers);
      source = integers;
    }
    const stride = strideOf(cluster, i / lanes);
    let at = tileStart(cluster, i / lanes) + ((i % lanes) as usize) * sizeof<T>();
    for (let j: usize = 0; j < rows; j++) {
      if (sizeof<T>() === 8) store<u64>(at, load<u64>(source + (j << 3)));
      else store<u32>(at, load<u32>(source + (j << 2)));
      at += stride;
    }
    store<T>(at, quantized ? (squaredNorm as T) : (centredNorm as T));
    if (quantized) {
      at += TILE_ROW;
      store<f32>(at, 2 * step);
    }
    store<T>(at + TILE_ROW, weight as T);
  }
}

/** Stores the chosen rows of `points` as the cluster's nodes, in the room that `reserveNodes` made. */
export function packCluster(
  cluster: i32,
  points: Doubles,
  chosen: Integers,
  weights: Optional<Doubles>,
  count: i32,
): void {
  if (single) pack<f32>(cluster, points, chosen, weights, count);
  else pack<f64>(cluster, points, chosen, weights, count);
}

/** @inline */
export function selfShareOf(cluster: i32): f64 {
  return selfShares === 0 ? 0 : getF64(selfShares, cluster);
}

/** The weight of the first node that is at distance 0 in `ownDistances`, if there is one. */
export function weightAtZero(cluster: i32): f64 {
  const lanes = 2 * TILE_POINTS;
  for (let i = 0; i < countOf(cluster); i++) {
    if (load<f32>(ownDistances + ((i as usize) << 2)) > 0) continue;
    if (sparse) return getF64(nodesOf(cluster), i);
    const tileEnd = tileStart(cluster, i / lanes) + tileBytes(strideOf(cluster, i / lanes));
    return load<f32>(tileEnd - TILE_ROW + (((i % lanes) as usize) << 2));
  }
  return 0;
}

function sumNorms<T>(point: usize, cluster: i32, out: usize): f64 {
  centre<T>(point, cluster);
  const nodes = nodesOf(cluster);
  const tiles = tilesOf(cluster);
  if (quantized) {
    quantize(scratch, d, centredNorm, integers);
    const sum = sumQuantized(integers, d, nodes, countOf(cluster), out);
    alongMean = meanProduct;
    return sum;
  }
  if (norm === Norm.manhattan) return sumDistances<T>(Norm.manhattan, scratch, d, nodes, tiles, out);
  if (norm === Norm.chebyshev) return sumDistances<T>(Norm.chebyshev, scratch, d, nodes, tiles, out);
  return sumDistances<T>(Norm.euclidean, scratch, d, nodes, tiles, out);
}

function sumToSparseNodes(point: usize, cluster: i32, out: usize): f64 {
  const inverse = field(cluster, INVERSE_SCALE);
  const sum = sumSparse(point, cluster, nodesOf(cluster), countOf(cluster), inverse, out);
  if (!single) return sum;
  centredNorm = sparseGap(point, cluster) * inverse * inverse;
  // Σw·D² = ‖p‖² − 2·p·Σw·x + Σw·r²
  alongMean = (centredNorm + getF64(nodeMeans, cluster) - meanSquare * inverse * inverse) / 2;
  return sum;
}

function sumOthers(point: usize, cluster: i32, out: usize): f64 {
  const centred = norm === Norm.none ? point : centredPoint(point, cluster);
  const total = sumByFunction(method, centred, d, nodesOf(cluster), tilesOf(cluster), out);
  if (!isFinite(total)) refuseInfinite(point, d);
  return total;
}

/** Σw·D from the point to the cluster's nodes. Unless `out` is 0 it gets each D / scale, in the model's precision. */
export function measureCluster(point: usize, cluster: i32, out: usize): f64 {
  if (sparse) return sumToSparseNodes(point, cluster, out);
  if (method !== Method.norm) return sumOthers(point, cluster, out);
  return (single ? sumNorms<f32>(point, cluster, out) : sumNorms<f64>(point, cluster, out)) * field(cluster, SCALE);
}
