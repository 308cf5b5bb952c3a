// Nearest centres through a tree or a screen. Like the scan, both give the first of equals.
import { Norm } from '../../layout';
import { rowAt, setF64, setI32 } from '../arrays';
import { squaredDistance } from '../geometry/nearest';
import { Doubles, Integers } from '../types';
import { dropKey, keyFor, keysOfRow, leastKey, nextWithin } from './screen';
import { foundGap, nextInTree, startSearch } from './tree';

export function nearestInTree(
  tree: usize,
  points: Doubles,
  rows: i32,
  d: i32,
  labels: Integers,
  squares: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    let best = Infinity;
    let label = 0;
    startSearch(tree, rowAt(points, i, d), Norm.euclidean);
    for (let c = nextInTree(best); c >= 0; c = nextInTree(best)) {
      if (foundGap < best || c < label) label = c;
      best = foundGap;
    }
    setI32(labels, i, label);
    setF64(squares, i, best);
  }
}

export function nearestInScreen(
  screen: usize,
  centres: Doubles,
  points: Doubles,
  rows: i32,
  d: i32,
  labels: Integers,
  squares: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const keys = keysOfRow(screen, points, i, rows);
    let label = max(0, leastKey(screen, keys));
    let best = squaredDistance(point, rowAt(centres, label, d), d);
    dropKey(keys, label);
    for (
      let c = nextWithin(screen, keys, 0, keyFor(screen, best));
      c >= 0;
      c = nextWithin(screen, keys, c + 1, keyFor(screen, best))
    ) {
      const squared = squaredDistance(point, rowAt(centres, c, d), d);
      if (squared > best || (squared === best && c > label)) continue;
      best = squared;
      label = c;
    }
    setI32(labels, i, label);
    setF64(squares, i, best);
  }
}
