// Exact mean distances, summed block by block. `sums` has k entries a point; NaN marks a cluster that is ruled out.
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { gapTo, lowerBound } from './bounds';
import { firstSum, secondSum, sumPair } from './exact-pairs';
import {
  centredNorm,
  centredPoint,
  d,
  FACTOR,
  field,
  k,
  kind,
  measureCluster,
  nodesOf,
  tilesOf,
  VARIANCE,
} from './model';
import { CHEBYSHEV, EUCLIDEAN, GREAT_CIRCLE, MANHATTAN, sumDistances } from './tiles';

function upperBound(cluster: i32, gap: f64): f64 {
  const variance = field(cluster, VARIANCE);
  if (kind === EUCLIDEAN) return sqrt(gap + variance);
  if (kind === GREAT_CIRCLE) return (Math.PI / 2) * sqrt(gap + variance);
  if (kind === MANHATTAN) return gap + sqrt(variance * (d as f64));
  return kind === CHEBYSHEV ? gap + sqrt(variance) : Infinity;
}

/** Starts at 0 the sums of each point's own cluster and of every cluster that could be its nearest. */
export function markCandidates(points: usize, labels: usize, rows: i32, sums: usize): void {
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const row = rowAt(sums, i, k);
    let limit = Infinity;
    for (let cluster = 0; cluster < k; cluster++) {
      const gap = gapTo(rowAt(points, i, d), cluster);
      setF64(row, cluster, gap);
      if (cluster !== label && field(cluster, FACTOR) > 0) limit = min(limit, upperBound(cluster, gap));
    }
    // The margin covers rounding in the bounds.
    limit *= 1 + 1e-9;
    for (let cluster = 0; cluster < k; cluster++) {
      const needed =
        cluster === label || (field(cluster, FACTOR) > 0 && lowerBound(cluster, getF64(row, cluster)) <= limit);
      setF64(row, cluster, needed ? 0 : NaN);
    }
  }
}

// About the nodes that fit in the first-level cache.
const BLOCK_BYTES = 20000;
// The points that pass over each block of nodes.
const GROUP = 32;

// Adds the Euclidean sums of up to GROUP rows. For each two, `group` gets what `sumPair` reads, then their sums.
function addGroupSums(points: usize, chosen: usize, count: i32, cluster: i32, sums: usize, group: usize): void {
  const stride = 2 * d + 4;
  for (let i = 0; i < count + (count & 1); i++) {
    const centred = centredPoint(rowAt(points, getI32(chosen, min(i, count - 1)), d), cluster);
    const pair = rowAt(group, i >> 1, stride);
    for (let j = 0; j < d; j++) setF64(pair, 2 * j + (i & 1), getF64(centred, j));
    setF64(pair, 2 * d + (i & 1), centredNorm);
    setF64(pair, 2 * d + 2 + (i & 1), 0);
  }
  const step = max(1, BLOCK_BYTES / (80 * (d + 2)));
  for (let first = 0; first < tilesOf(cluster); first += step) {
    const nodes = rowAt(nodesOf(cluster), first, 10 * (d + 2));
    const tiles = min(step, tilesOf(cluster) - first);
    for (let i = 0; i < count; i++) {
      const pair = rowAt(group, i >> 1, stride);
      if ((i & 1) === 0) sumPair(pair, d, nodes, tiles);
      let sum = i & 1 ? secondSum : firstSum;
      if (isNaN(sum)) {
        const centred = centredPoint(rowAt(points, getI32(chosen, i), d), cluster);
        sum = sumDistances<f64>(EUCLIDEAN, centred, 0, d, nodes, tiles, 0);
      }
      setF64(pair, 2 * d + 2 + (i & 1), getF64(pair, 2 * d + 2 + (i & 1)) + sum);
    }
  }
  for (let i = 0; i < count; i++) {
    const row = rowAt(sums, getI32(chosen, i), k);
    setF64(row, cluster, getF64(row, cluster) + getF64(rowAt(group, i >> 1, stride), 2 * d + 2 + (i & 1)));
  }
}

/**
 * Adds Σw·D over the nodes now packed. Cluster by cluster, so that the nodes stay in the cache. `chosen` has room for
 * `rows` integers, and `group` for 32d + 64 doubles.
 */
export function addExactSums(points: usize, rows: i32, sums: usize, chosen: usize, group: usize): void {
  for (let cluster = 0; cluster < k; cluster++) {
    if (tilesOf(cluster) === 0) continue;
    let count = 0;
    for (let i = 0; i < rows; i++) if (!isNaN(getF64(rowAt(sums, i, k), cluster))) setI32(chosen, count++, i);
    if (kind === EUCLIDEAN && d >= 8) {
      for (let first = 0; first < count; first += GROUP) {
        addGroupSums(points, chosen + ((first as usize) << 2), min(GROUP, count - first), cluster, sums, group);
      }
      continue;
    }
    for (let i = 0; i < count; i++) {
      const row = rowAt(sums, getI32(chosen, i), k);
      setF64(row, cluster, getF64(row, cluster) + measureCluster(rowAt(points, getI32(chosen, i), d), cluster, 0));
    }
  }
}
