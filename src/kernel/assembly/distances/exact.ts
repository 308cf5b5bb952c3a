// Exact mean distances, summed block by block. `sums` has k entries a point; NaN marks a cluster that is ruled out.
import { Norm, TILE_POINTS } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';
import { gapTo, lowerBound, upperBound } from './bounds';
import { firstSum, secondSum, sumPair } from './exact-pairs';
import { centredNorm, centredPoint, d, euclidean, FACTOR, field, k, measureCluster, nodesOf, tilesOf } from './model';
import { sumDistances, TILE_ROW } from './tiles';

/** Starts at 0 the sums of each point's own cluster and of every cluster that could be its nearest. */
export function markCandidates(points: Doubles, labels: Integers, rows: i32, sums: Doubles): void {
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
  const step = max(1, BLOCK_BYTES / ((TILE_ROW as i32) * (d + 2)));
  for (let first = 0; first < tilesOf(cluster); first += step) {
    const nodes = rowAt(nodesOf(cluster), first, TILE_POINTS * (d + 2));
    const tiles = min(step, tilesOf(cluster) - first);
    for (let i = 0; i < count; i++) {
      const pair = rowAt(group, i >> 1, stride);
      if ((i & 1) === 0) sumPair(pair, d, nodes, tiles);
      let sum = i & 1 ? secondSum : firstSum;
      if (isNaN(sum)) {
        const centred = centredPoint(rowAt(points, getI32(chosen, i), d), cluster);
        sum = sumDistances<f64>(Norm.euclidean, centred, d, nodes, tiles, 0);
      }
      addF64(pair, 2 * d + 2 + (i & 1), sum);
    }
  }
  for (let i = 0; i < count; i++) {
    const row = rowAt(sums, getI32(chosen, i), k);
    addF64(row, cluster, getF64(rowAt(group, i >> 1, stride), 2 * d + 2 + (i & 1)));
  }
}

/** Adds Σw·D over the nodes now packed. Cluster by cluster, so that the nodes stay in the cache. */
export function addExactSums(points: Doubles, rows: i32, sums: Doubles): void {
  const chosen = reserve((rows as usize) << 2);
  const group = reserve(((GROUP * (d + 2)) as usize) << 3);
  for (let cluster = 0; cluster < k; cluster++) {
    if (tilesOf(cluster) === 0) continue;
    let count = 0;
    for (let i = 0; i < rows; i++) if (!isNaN(getF64(rowAt(sums, i, k), cluster))) setI32(chosen, count++, i);
    if (euclidean && d >= 8) {
      for (let first = 0; first < count; first += GROUP) {
        addGroupSums(points, chosen + ((first as usize) << 2), min(GROUP, count - first), cluster, sums, group);
      }
      continue;
    }
    for (let i = 0; i < count; i++) {
      const row = rowAt(sums, getI32(chosen, i), k);
      addF64(row, cluster, measureCluster(rowAt(points, getI32(chosen, i), d), cluster, 0));
    }
  }
}
