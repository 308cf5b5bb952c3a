// Exact mean distances, summed block by block. `sums` has k entries a point; NaN marks a cluster that is ruled out.
import { getF64, getI32, rowAt, setF64 } from './arrays';
import { gapTo, lowerBound } from './bounds';
import { d, FACTOR, field, k, kind, measureCluster, tilesOf, VARIANCE } from './model';
import { CHEBYSHEV, EUCLIDEAN, GREAT_CIRCLE, MANHATTAN } from './tiles';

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

/** Adds Σw·D over the nodes now packed. Cluster by cluster, so that the nodes stay in the cache. */
export function addExactSums(points: usize, rows: i32, sums: usize): void {
  for (let cluster = 0; cluster < k; cluster++) {
    if (tilesOf(cluster) === 0) continue;
    for (let i = 0; i < rows; i++) {
      const row = rowAt(sums, i, k);
      const sum = getF64(row, cluster);
      if (!isNaN(sum)) setF64(row, cluster, sum + measureCluster(rowAt(points, i, d), cluster, 0));
    }
  }
}
