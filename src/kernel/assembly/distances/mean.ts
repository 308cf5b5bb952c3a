// The mean distance from a point to one cluster. Estimates are clamped to the cluster's bounds.
import { Method } from '../../layout';
import { getF64, sumLanes } from '../arrays';
import { gapTo, lowerBound } from './bounds';
import { corrected, withOwnShare } from './control';
import {
  alongMean,
  centredNorm,
  d,
  euclidean,
  FACTOR,
  field,
  INVERSE_SCALE,
  measureCluster,
  method,
  nodeMeans,
  nodesOf,
  offsetOf,
  origins,
  ownDistances,
  planeOf,
  radialGaps,
  SCALE,
  selfShareOf,
  single,
  tilesOf,
  VARIANCE,
  weightAtZero,
} from './model';
import { sumFewDimensions } from './tiles';

// From this many radii away, squared, a cluster is a point to double precision, and f32 could overflow.
export const FAR: f64 = 1e24;

/** @inline */
function estimateFewDimensions(dimensions: i32, point: usize, cluster: i32): f64 {
  const row = ((cluster * dimensions) as usize) << 3;
  const inverse = field(cluster, INVERSE_SCALE);
  const plane = planeOf(point, cluster, dimensions);
  let squared = sumLanes(f64x2.mul(plane, plane));
  let along = sumLanes(f64x2.mul(plane, v128.load(nodeMeans + row)));
  let height: f64 = 0;
  if (dimensions === 3) {
    height = (getF64(point, 2) - getF64(origins + row, 2) - getF64(offsetOf(cluster), 2)) * inverse;
    squared += height * height;
    along += height * getF64(nodeMeans + row, 2);
  }
  const lower = sqrt(squared);
  if (squared > FAR || field(cluster, VARIANCE) === 0) return lower * field(cluster, SCALE);
  const narrow = f32x4.demote_f64x2_zero(plane);
  const x = v128.shuffle<f32>(narrow, narrow, 0, 0, 0, 0);
  const y = v128.shuffle<f32>(narrow, narrow, 1, 1, 1, 1);
  const mean = corrected(
    sumFewDimensions(dimensions, x, y, f32x4.splat(height as f32), nodesOf(cluster), tilesOf(cluster)),
    squared,
    along,
  );
  return (mean > lower ? mean : lower) * field(cluster, SCALE);
}

// `selfShare` is 0 unless the point is one of the cluster's rows.
function meanDistance(point: usize, cluster: i32, selfShare: f64): f64 {
  const variance = field(cluster, VARIANCE);
  if (method === Method.closedForm) return gapTo(point, cluster) + variance;
  if (single && variance === 0) return lowerBound(cluster, gapTo(point, cluster));
  let mean = measureCluster(point, cluster, selfShare > 0 ? ownDistances : 0);
  if (!single) return mean;
  const lower = lowerBound(cluster, euclidean ? centredNorm * variance : gapTo(point, cluster));
  if (centredNorm > FAR) return lowerBound(cluster, gapTo(point, cluster));
  if (euclidean) {
    mean = corrected(mean * field(cluster, INVERSE_SCALE), centredNorm, alongMean + getF64(radialGaps, cluster));
    if (selfShare > 0) mean = withOwnShare(mean, centredNorm, weightAtZero(cluster), selfShare);
    mean *= field(cluster, SCALE);
  }
  return mean > lower ? mean : lower;
}

// `dimensions` is 2 or 3 for the Euclidean estimate in so many, else 0.
/** @inline */
export function scaledMean(dimensions: i32, point: usize, cluster: i32): f64 {
  return (
    (dimensions === 0 ? meanDistance(point, cluster, 0) : estimateFewDimensions(dimensions, point, cluster)) *
    field(cluster, FACTOR)
  );
}

/** As `scaledMean`, for the point's own cluster. */
/** @inline */
export function ownMean(dimensions: i32, point: usize, cluster: i32): f64 {
  if (dimensions !== 0) return scaledMean(dimensions, point, cluster);
  return meanDistance(point, cluster, selfShareOf(cluster)) * field(cluster, FACTOR);
}

/** 2 or 3 for the Euclidean estimate in so many dimensions, else 0. */
export function fewDimensions(): i32 {
  return single && euclidean && (d === 2 || d === 3) ? d : 0;
}
