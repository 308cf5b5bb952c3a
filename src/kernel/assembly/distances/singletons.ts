// Under `--noise singletons` every noise row is a cluster, so b is at most the distance to the nearest of them.
import { Method, Norm, TILE_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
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

/**
 * Lowers `nearest` where a singleton is nearer. `tiles` holds pairs of singletons in their order along `axis`. The
 * search moves out along that axis, until the gap on it alone is too large.
 */
export function nearestSingletons(
  method: i32,
  norm: i32,
  points: Doubles,
  labels: Integers,
  rows: i32,
  d: i32,
  tiles: Doubles,
  pairs: i32,
  axis: i32,
  noise: i32,
  nearest: Doubles,
  neighbors: Integers,
): void {
  const along = rowAt(tiles, axis, TILE_POINTS);
  for (let row = 0; row < rows; row++) {
    if (getI32(labels, row) === noise) continue;
    const point = rowAt(points, row, d);
    const position = getF64(point, axis);
    let right = 0;
    for (let high = pairs; right < high; ) {
      const middle = (right + high) >> 1;
      if (getF64(pairAt(along, middle, d), 1) < position) right = middle + 1;
      else high = middle;
    }
    for (let left = right - 1; left >= 0 || right < pairs; ) {
      const toLeft = left >= 0 ? position - getF64(pairAt(along, left, d), 1) : Infinity;
      const toRight = right < pairs ? max(0, getF64(pairAt(along, right, d), 0) - position) : Infinity;
      const gap = min(toLeft, toRight);
      if (norm !== Norm.none && (method === Method.closedForm ? gap * gap : gap) >= getF64(nearest, row)) break;
      const distance = nearerOfPair(method, norm, point, pairAt(tiles, toLeft < toRight ? left-- : right++, d), d);
      if (!(distance < getF64(nearest, row))) continue;
      setF64(nearest, row, distance);
      setI32(neighbors, row, noise);
    }
  }
}
