import { addF64, getF64, getI32, rowAt } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';
import { gapTo } from './bounds';
import { d, euclidean, field, inOwnNorm, measureCluster, SCALE, single, tilesOf, VARIANCE } from './model';
import { TILE_ROW } from './tiles';

/**
 * Adds to each node's `influence` how Σ slope · (mean distance to the cluster) moves with that node's weight, the
 * control variate included. Entry e has the slope `slopes[e]` and is of the point e / 2. Radii are in the cluster's units.
 */
export function addInfluence(
  cluster: i32,
  points: Doubles,
  entries: Integers,
  entryCount: i32,
  slopes: Doubles,
  squaredRadii: Doubles,
  nodeCount: i32,
  influence: Doubles,
): void {
  const distances = reserve((tilesOf(cluster) as usize) * TILE_ROW);
  const variance = field(cluster, VARIANCE);
  const scale = field(cluster, SCALE);
  for (let i = 0; i < entryCount; i++) {
    const point = rowAt(points, getI32(entries, i) >> 1, d);
    const slope = getF64(slopes, getI32(entries, i)) * scale;
    const gap = gapTo(point, cluster);
    const meanSquare = (inOwnNorm() ? gap * gap : gap) + variance;
    // From too far away the cluster is a single point, and f32 could overflow.
    if (slope === 0 || (single && meanSquare >= 1e20 * variance)) continue;
    measureCluster(point, cluster, distances);
    const bend = euclidean ? scale / (2 * sqrt(meanSquare)) : 0;
    for (let j = 0; j < nodeCount; j++) {
      const distance = single ? (load<f32>(distances + ((j as usize) << 2)) as f64) : getF64(distances, j);
      addF64(influence, j, slope * (distance - bend * (distance * distance - getF64(squaredRadii, j))));
    }
  }
}
