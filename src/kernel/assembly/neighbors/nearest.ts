// The exact k nearest rows, through a tree or a screen.
import { LEAF_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, zeroBytes } from '../arrays';
import { squaredDistance } from '../geometry/nearest';
import { keyFor, keysOfRow, nextWithin } from '../search/screen';
import { Doubles, Integers, Optional } from '../types';
import { copyPoint, endTile, firstTile, gapToNode, isLeaf, measureTile, RowTree } from './tree';

// The search in progress: its point, and the `last` + 1 nearest so far, in order.
let tree = changetype<RowTree>(0);
let query: usize = 0;
let last = 0;
let squares: usize = 0;
let places: usize = 0;
let measured: usize = 0;

// Of equally near rows, the one that was found first stays.
function insert(square: f64, place: i32): void {
  if (!(square < getF64(squares, last))) return;
  let at = last;
  for (; at > 0 && getF64(squares, at - 1) > square; at--) {
    setF64(squares, at, getF64(squares, at - 1));
    setI32(places, at, getI32(places, at - 1));
  }
  setF64(squares, at, square);
  setI32(places, at, place);
}

function visit(node: i32): void {
  if (isLeaf(tree, node)) {
    for (let tile = firstTile(tree, node), end = endTile(tree, node); tile < end; tile++)
      for (let near = measureTile(tree, tile, query, getF64(squares, last), measured); near !== 0; near &= near - 1)
        insert(getF64(measured, ctz(near)), tile * LEAF_POINTS + ctz(near));
    return;
  }
  const left = gapToNode(tree, 2 * node, query, query);
  const right = gapToNode(tree, 2 * node + 1, query, query);
  const nearer = 2 * node + ((right < left) as i32);
  if (select<f64>(right, left, right < left) < getF64(squares, last)) visit(nearer);
  if (select<f64>(left, right, right < left) < getF64(squares, last)) visit(nearer ^ 1);
}

function startSearches(address: usize, k: i32): void {
  tree = changetype<RowTree>(address);
  last = k - 1;
  query = zeroBytes(rowAt(0, 1, tree.width));
  measured = zeroBytes(8 * LEAF_POINTS);
}

function clearList(limit: f64): void {
  for (let i = 0; i <= last; i++) {
    setF64(squares, i, limit);
    setI32(places, i, -1);
  }
}

function startList(point: i32, limits: usize, foundSquares: usize, foundRows: usize): void {
  squares = rowAt(foundSquares, point, last + 1);
  places = foundRows + (((point * (last + 1)) as usize) << 2);
  clearList(limits === 0 ? Infinity : getF64(limits, point));
}

/** For each point, its k nearest rows and their squared distances. Past the last that is below the point's limit, the row is -1. */
export function nearestRows(
  address: usize,
  points: Doubles,
  count: i32,
  k: i32,
  limits: Optional<Doubles>,
  foundSquares: Doubles,
  foundRows: Integers,
): void {
  startSearches(address, k);
  for (let i = 0; i < count; i++) {
    memory.copy(query, rowAt(points, i, tree.d), rowAt(0, 1, tree.d));
    startList(i, limits, foundSquares, foundRows);
    visit(1);
    for (let j = 0; j < k && getI32(places, j) >= 0; j++) setI32(places, j, getI32(tree.ids, getI32(places, j)));
  }
}

/** As `nearestRows`, among the rows that are the centres of a screen. */
export function nearestScreenedRows(
  address: usize,
  rows: Doubles,
  d: i32,
  points: Doubles,
  count: i32,
  k: i32,
  limits: Optional<Doubles>,
  foundSquares: Doubles,
  foundRows: Integers,
): void {
  last = k - 1;
  for (let i = 0; i < count; i++) {
    startList(i, limits, foundSquares, foundRows);
    const keys = keysOfRow(address, points, i, count);
    for (
      let row = nextWithin(address, keys, 0, keyFor(address, getF64(squares, last)));
      row >= 0 && getF64(squares, last) > 0;
      row = nextWithin(address, keys, row + 1, keyFor(address, getF64(squares, last)))
    )
      insert(squaredDistance(rowAt(points, i, d), rowAt(rows, row, d), d), row);
  }
}

/** At the place of each row under a node: the squared distance to its k-th nearest row, itself counted. */
export function coreSquares(address: usize, node: i32, k: i32, cores: Doubles): void {
  startSearches(address, k);
  squares = zeroBytes((k as usize) << 3);
  places = zeroBytes((k as usize) << 2);
  for (
    let place = firstTile(tree, node) * LEAF_POINTS;
    place < min(tree.rows, endTile(tree, node) * LEAF_POINTS);
    place++
  ) {
    copyPoint(tree, place, query);
    clearList(Infinity);
    visit(1);
    setF64(cores, place, getF64(squares, last));
  }
}
