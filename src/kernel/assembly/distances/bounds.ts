// What a cluster's moments say about the mean distance to it.

import { Norm } from '../../layout';
import { getF64, rowAt } from '../arrays';
import { squaredGap } from '../geometry/moments';
import { fetchCentroid } from '../host';
import {
  AXIS_SPREAD,
  d,
  euclidean,
  field,
  inOwnNorm,
  norm,
  offsetOf,
  origins,
  RADIAL_SPREAD,
  resident,
  sparse,
  squaresAcross,
  stretch,
  VARIANCE,
} from './model';
import { sparseGap } from './sparse';

/** From the point to the centroid; see `inOwnNorm`. */
export function gapTo(point: usize, cluster: i32): f64 {
  if (sparse) return sparseGap(point, cluster);
  if (!resident) fetchCentroid(cluster);
  const origin = rowAt(origins, resident ? cluster : 0, d);
  const offset = offsetOf(resident ? cluster : 0);
  if (!inOwnNorm()) return squaredGap<f64>(point, origin, offset, d);
  let gap: f64 = 0;
  for (let j = 0; j < d; j++) {
    const part = abs(getF64(point, j) - getF64(origin, j) - getF64(offset, j));
    gap = norm === Norm.manhattan ? gap + part : f64x2.extract_lane(f64x2.pmax(f64x2.splat(gap), f64x2.splat(part)), 0);
  }
  return gap;
}

// No mean distance is below the distance to the centroid (Jensen). Under the Euclidean metric it is also at least
// Q^1.5 / √E[D⁴] (Hölder), where Q is the mean squared distance and E[D⁴] ≤ Q² + (2‖p−c‖√λ + σ)².
// Heavy tails spoil that, but not √(‖p−c‖² + h²) (Minkowski), where h is the mean distance from the line through p and c.
/** @inline */
export function lowerBound(cluster: i32, gap: f64): f64 {
  if (norm === Norm.none) return 0;
  if (inOwnNorm()) return gap;
  const distance = sqrt(gap);
  const radial = field(cluster, RADIAL_SPREAD);
  if (!euclidean || radial === Infinity) return distance;
  const meanSquare = gap + field(cluster, VARIANCE);
  const spread = (2 * distance * field(cluster, AXIS_SPREAD) + radial) / meanSquare;
  const holder = meanSquare / (1 + spread * spread);
  const minkowski = gap + getF64(squaresAcross, cluster);
  return sqrt(holder > minkowski ? holder : minkowski);
}

// By the triangle inequality, and Jensen's for the mean radius.
export function upperBound(cluster: i32, gap: f64): f64 {
  const variance = field(cluster, VARIANCE);
  if (norm === Norm.none) return Infinity;
  if (norm === Norm.euclidean) return stretch * sqrt(gap + variance);
  return stretch * (gap + sqrt(norm === Norm.manhattan ? variance * (d as f64) : variance));
}
