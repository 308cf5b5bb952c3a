// As measure.ts, for clusters that are too many to scan in tiles.
import { Method } from '../../layout';
import { getI32, rowAt, setF64, setI32 } from '../arrays';
import { dropKey, keyFor, keysOfRow, leastKey, nextWithin } from '../search/screen';
import { foundGap, nextInTree, startSearch } from '../search/tree';
import { Doubles, Integers } from '../types';
import { gapTo, lowerBound } from './bounds';
import { FAR, fewDimensions, ownMean, scaledMean } from './mean';
import { centredNorm, d, FLOOR, field, inOwnNorm, method, norm, VARIANCE } from './model';

function meanTo(point: usize, cluster: i32): f64 {
  if (fewDimensions() === 2) return scaledMean(2, point, cluster);
  return fewDimensions() === 3 ? scaledMean(3, point, cluster) : scaledMean(0, point, cluster);
}

export function ownMeanTo(point: usize, cluster: i32): f64 {
  return fewDimensions() === 0 ? ownMean(0, point, cluster) : meanTo(point, cluster);
}

// The gap past which no cluster can have a mean distance below `mean`. `slack` is for centroids that were rounded.
function reachOf(mean: f64, slack: f64): f64 {
  const reach = (method === Method.closedForm ? sqrt(mean) : mean) + slack;
  return inOwnNorm() ? reach : reach * reach;
}

/** The tree holds the centroids. All factors must be 0 or 1. Gives the number of times that it found one. */
export function measureByTree(
  tree: usize,
  slack: f64,
  points: Doubles,
  labels: Integers,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
): i32 {
  let found = 0;
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const label = getI32(labels, i);
    // The likeliest neighbour is measured first, so that few others need be.
    let guess = -1;
    let least = Infinity;
    startSearch(tree, point, norm);
    for (let c = nextInTree(least); c >= 0; c = nextInTree(least)) {
      found++;
      const bound = foundGap + (inOwnNorm() ? 0 : field(c, VARIANCE));
      if (c === label || bound >= least) continue;
      least = bound;
      guess = c;
    }
    let neighbor = guess;
    let best = guess < 0 ? Infinity : meanTo(point, guess);
    startSearch(tree, point, norm);
    for (let c = nextInTree(reachOf(best, slack)); c >= 0; c = nextInTree(reachOf(best, slack))) {
      const mean = c === label || c === guess ? Infinity : meanTo(point, c);
      if (mean >= best) continue;
      best = mean;
      neighbor = c;
    }
    setF64(own, i, ownMeanTo(point, label));
    setF64(nearest, i, best);
    setI32(neighbors, i, neighbor);
  }
  return found;
}

// An estimate is held to the cluster's floor, as the screen's keys are. So the least mean is the same whichever other
// clusters pass.
export function flooredMean(point: usize, cluster: i32): f64 {
  const mean = meanTo(point, cluster);
  const floor = field(cluster, FLOOR);
  const variance = field(cluster, VARIANCE);
  return floor > 0 && variance > 0 && centredNorm < FAR ? max(mean, floor * sqrt((centredNorm + 1) * variance)) : mean;
}

export function isRuledOut(cluster: i32, gap: f64, best: f64): bool {
  return (
    max(field(cluster, FLOOR) * sqrt(gap + field(cluster, VARIANCE)), lowerBound(cluster, gap)) * (1 - 1e-9) > best
  );
}

/** The screen's keys must be at most the mean distances; or their squares, unless there is a closed form. */
export function measureByScreen(
  screen: usize,
  points: Doubles,
  labels: Integers,
  rows: i32,
  own: Doubles,
  nearest: Doubles,
  neighbors: Integers,
): void {
  const closed = method === Method.closedForm;
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const label = getI32(labels, i);
    const keys = keysOfRow(screen, points, i, rows);
    dropKey(keys, label);
    let neighbor = leastKey(screen, keys);
    let best = neighbor < 0 ? Infinity : flooredMean(point, neighbor);
    if (neighbor >= 0) dropKey(keys, neighbor);
    let limit = keyFor(screen, closed ? best : best * best);
    for (let c = nextWithin(screen, keys, 0, limit); c >= 0; c = nextWithin(screen, keys, c + 1, limit)) {
      if (!closed && isRuledOut(c, gapTo(point, c), best)) continue;
      const mean = flooredMean(point, c);
      if (mean > best || (mean === best && c > neighbor)) continue;
      best = mean;
      neighbor = c;
      limit = keyFor(screen, closed ? best : best * best);
    }
    setF64(own, i, ownMeanTo(point, label));
    setF64(nearest, i, best);
    setI32(neighbors, i, neighbor);
  }
}
