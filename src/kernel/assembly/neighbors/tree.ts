// A k-d tree that holds rows, in tiles of eight that are dimension-major. Node n has the children 2n and 2n + 1, each with
// half of its tiles. Several threads may work on one tree, so nothing here uses static data.
import { LEAF_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, sumLanes } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';

/** @unmanaged */
export class RowTree {
  d: i32;
  /** d, rounded up to be even. */
  width: i32;
  rows: i32;
  /** The most tiles of a leaf. */
  leafTiles: i32;
  nodes: i32;
  points: usize;
  /** The row that stands at each place. */
  ids: usize;
  /** For each node: its first tile and the one after its last. */
  spans: usize;
  /** For each node: the least of each coordinate, and then the largest. */
  boxes: usize;
}

/** @inline */
export function firstTile(tree: RowTree, node: i32): i32 {
  return getI32(tree.spans, 2 * node);
}

/** @inline */
export function endTile(tree: RowTree, node: i32): i32 {
  return getI32(tree.spans, 2 * node + 1);
}

/** @inline */
export function isLeaf(tree: RowTree, node: i32): bool {
  return endTile(tree, node) - firstTile(tree, node) <= tree.leafTiles;
}

/** @inline */
export function boxOf(tree: RowTree, node: i32): usize {
  return rowAt(tree.boxes, node, 2 * tree.width);
}

/** The squared distance from a node's box to the one from `low` to `high`, which are the same for a point. */
/** @inline */
export function gapToNode(tree: RowTree, node: i32, low: usize, high: usize): f64 {
  const box = boxOf(tree, node);
  const bytes = rowAt(0, 1, tree.width);
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const below = f64x2.sub(v128.load(box + at), v128.load(high + at));
    const above = f64x2.sub(v128.load(low + at), v128.load(box + bytes + at));
    const gap = f64x2.pmax(f64x2.pmax(below, above), f64x2.splat(0));
    sum = f64x2.add(sum, f64x2.mul(gap, gap));
  }
  return sumLanes(sum);
}

/** In many dimensions, a tile is given up as soon as so many more of them have put all its points out of reach. */
const CHECKED_DIMENSIONS = 8;

/** @inline */
function addSquare(sum: v128, value: v128, at: usize): v128 {
  const gap = f64x2.sub(v128.load(at), value);
  return f64x2.add(sum, f64x2.mul(gap, gap));
}

/** Gives a bit for each point of a tile whose squared distance is below the limit. Unless that is 0, `out` has them all. */
/** @inline */
export function measureTile(tree: RowTree, tile: i32, point: usize, limit: f64, out: usize): i32 {
  const limits = f64x2.splat(limit);
  const end = rowAt(point, 1, tree.d);
  let row = rowAt(tree.points, tile, LEAF_POINTS * tree.d);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let e = a;
  let isNear = true;
  while (isNear && point < end) {
    for (const stop = min(end, point + 8 * CHECKED_DIMENSIONS); point < stop; point += 8, row += 8 * LEAF_POINTS) {
      const value = v128.load_splat<f64>(point);
      a = addSquare(a, value, row);
      b = addSquare(b, value, row + 16);
      c = addSquare(c, value, row + 32);
      e = addSquare(e, value, row + 48);
    }
    isNear = v128.any_true(f64x2.lt(f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, e)), limits));
  }
  if (!isNear) return 0;
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, e, 48);
  const low = i64x2.bitmask(f64x2.lt(a, limits)) | (i64x2.bitmask(f64x2.lt(b, limits)) << 2);
  return low | (i64x2.bitmask(f64x2.lt(c, limits)) << 4) | (i64x2.bitmask(f64x2.lt(e, limits)) << 6);
}

/** Copies the point at a place of a finished tree. */
export function copyPoint(tree: RowTree, place: i32, out: usize): void {
  const first = rowAt(tree.points, place / LEAF_POINTS, LEAF_POINTS * tree.d);
  for (let j = 0; j < tree.d; j++) setF64(out, j, getF64(first, j * LEAF_POINTS + (place % LEAF_POINTS)));
}

/** A tree that is yet to be split. It takes over `points`, which must have room for a whole last tile, and fills `ids`. */
export function createRowTree(points: Doubles, ids: Integers, rows: i32, d: i32, leafTiles: i32): usize {
  const tree = changetype<RowTree>(reserve(offsetof<RowTree>()));
  const tiles = (rows + LEAF_POINTS - 1) / LEAF_POINTS;
  tree.d = d;
  tree.width = d + (d & 1);
  tree.rows = rows;
  tree.leafTiles = leafTiles;
  tree.points = points;
  tree.ids = ids;
  tree.nodes = 2;
  for (let most = tiles; most > leafTiles; most -= most >> 1) tree.nodes *= 2;
  tree.spans = reserve((tree.nodes as usize) << 3);
  tree.boxes = reserve(rowAt(0, tree.nodes, 2 * tree.width));
  for (let row = 0; row < rows; row++) setI32(ids, row, row);
  setI32(tree.spans, 2, 0);
  setI32(tree.spans, 3, tiles);
  return changetype<usize>(tree);
}

function swapRows(tree: RowTree, i: i32, j: i32): void {
  const id = getI32(tree.ids, i);
  setI32(tree.ids, i, getI32(tree.ids, j));
  setI32(tree.ids, j, id);
  for (
    let a = rowAt(tree.points, i, tree.d), b = rowAt(tree.points, j, tree.d), end = rowAt(a, 1, tree.d);
    a < end;
    a += 8, b += 8
  ) {
    const value = load<u64>(a);
    store<u64>(a, load<u64>(b));
    store<u64>(b, value);
  }
}

// Puts the row of rank `middle` in its place, with no larger one before it (Hoare's selection). The pivots' places are
// hashed, so that no order of the rows is slow.
function selectRows(tree: RowTree, axis: i32, low: i32, high: i32, middle: i32): void {
  const values = rowAt(tree.points, axis, 1);
  const d = tree.d;
  while (low < high) {
    const hash = (((low as u64) + ((high as u64) << 32)) * 0x9e3779b97f4a7c15) >> 33;
    const pivot = load<f64>(rowAt(values, low + ((hash as i32) % (high - low + 1)), d));
    let i = low;
    let j = high;
    while (i <= j) {
      while (load<f64>(rowAt(values, i, d)) < pivot) i++;
      while (load<f64>(rowAt(values, j, d)) > pivot) j--;
      if (i <= j) swapRows(tree, i++, j--);
    }
    if (middle <= j) high = j;
    else if (middle >= i) low = i;
    else return;
  }
}

// Gives the axis along which the box is longest.
function fitBox(tree: RowTree, node: i32, from: i32, to: i32): i32 {
  const least = boxOf(tree, node);
  const largest = rowAt(least, 1, tree.width);
  for (let j = 0; j < tree.width; j += 2) {
    let low = f64x2.splat(Infinity);
    let high = f64x2.splat(-Infinity);
    for (let row = from; row < to; row++) {
      const values = v128.load(rowAt(rowAt(tree.points, row, tree.d), j, 1));
      low = f64x2.pmin(low, values);
      high = f64x2.pmax(high, values);
    }
    v128.store(rowAt(least, j, 1), low);
    v128.store(rowAt(largest, j, 1), high);
  }
  // The coordinate that pads an odd number has no limits.
  if (tree.d & 1) setF64(least, tree.d, -Infinity);
  if (tree.d & 1) setF64(largest, tree.d, Infinity);
  let axis = 0;
  for (let j = 1; j < tree.d; j++)
    if (getF64(largest, j) - getF64(least, j) > getF64(largest, axis) - getF64(least, axis)) axis = j;
  return axis;
}

function transposeTile(tree: RowTree, tile: i32, scratch: usize): void {
  const d = tree.d;
  const first = rowAt(tree.points, tile, LEAF_POINTS * d);
  memory.copy(scratch, first, rowAt(0, LEAF_POINTS, d));
  for (let lane = 0; lane < LEAF_POINTS; lane++) {
    const isPadding = tile * LEAF_POINTS + lane >= tree.rows;
    for (let j = 0; j < d; j++)
      setF64(first, j * LEAF_POINTS + lane, isPadding ? Infinity : getF64(scratch, lane * d + j));
  }
}

/** Splits a node, and those below it for so many levels. `scratch` has room for a tile. */
export function splitRows(address: usize, node: i32, levels: i32, scratch: Doubles): void {
  if (levels === 0) return;
  const tree = changetype<RowTree>(address);
  const first = firstTile(tree, node);
  const end = endTile(tree, node);
  const to = min(tree.rows, end * LEAF_POINTS);
  const axis = fitBox(tree, node, first * LEAF_POINTS, to);
  if (isLeaf(tree, node)) {
    for (let tile = first; tile < end; tile++) transposeTile(tree, tile, scratch);
    return;
  }
  const middle = (first + end) >> 1;
  selectRows(tree, axis, first * LEAF_POINTS, to - 1, middle * LEAF_POINTS);
  v128.store(rowAt(tree.spans, 2 * node, 1), i32x4(first, middle, middle, end));
  splitRows(address, 2 * node, levels - 1, scratch);
  splitRows(address, 2 * node + 1, levels - 1, scratch);
}
