// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.

import { Method, Norm, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { nextInTree, startSearch } from '../search/tree';
import { Doubles, Integers } from '../types';
import { metricFunction } from './dispatch';
import { accumulate, coordinate, nodeCoordinates } from './tiles';

/** @inline */
function pairAt(tiles: usize, pair: i32, d: i32): usize {
  const lane = (2 * pair) % TILE_POINTS;
  return rowAt(tiles, 2 * pair - lane, d) + ((lane as usize) << 3);
}

function nearerOfPair(method: i32, norm: i32, point: usize, nodes: usize, d: i32): f64 {
  let both = f64x2.splat(0);
  if (method === Method.norm || method === Method.closedForm) {
    for (let j = 0; j < d; j++) both = accumulate<f64>(norm, both, coordinate(point, j), nodeCoordinates(nodes, j));
    if (method === Method.norm && norm === Norm.euclidean) both = f64x2.sqrt(both);
  } else both = metricFunction(method, point, nodes, d);
  return min(f64x2.extract_lane(both, 0), f64x2.extract_lane(both, 1));
}

/** Lowers `nearest` where a singleton is nearer. `tiles` holds pairs of them, and `tree` the same, if there is a norm. */
export function nearestSingletons(
  method: i32,
  norm: i32,
  points: Doubles,
  labels: Integers,
  rows: i32,
  d: i32,
  tiles: Doubles,
  pairs: i32,
  tree: usize,
  noise: i32,
  nearest: Doubles,
  neighbors: Integers,
): void {
  const squared = norm === Norm.euclidean && method !== Method.closedForm;
  for (let row = 0; row < rows; row++) {
    if (getI32(labels, row) === noise) continue;
    const point = rowAt(points, row, d);
    let best = getF64(nearest, row);
    if (norm === Norm.none) {
      for (let pair = 0; pair < pairs; pair++)
        best = min(best, nearerOfPair(method, norm, point, pairAt(tiles, pair, d), d));
    } else {
      startSearch(tree, point, norm);
      for (
        let found = nextInTree(squared ? best * best : best);
        found >= 0;
        found = nextInTree(squared ? best * best : best)
      )
        best = min(best, nearerOfPair(method, norm, point, pairAt(tiles, found >> 1, d), d));
    }
    if (!(best < getF64(nearest, row))) continue;
    setF64(nearest, row, best);
    setI32(neighbors, row, noise);
  }
}
