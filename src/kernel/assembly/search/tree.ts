// A k-d tree, for many centres in few dimensions. Node n has the children 2n and 2n + 1, each with half of its range.
import { Norm } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32 } from '../arrays';
import { reserve } from '../host';
import { Doubles, Optional } from '../types';

const LEAF = 8;

/** @unmanaged */
class Tree {
  d: i32;
  count: i32;
  /** In the tree's order. */
  points: usize;
  ids: usize;
  /** For each node, the least and then the largest of each coordinate. */
  boxes: usize;
}

// Puts the row of rank `middle` in its place, with no larger one before it (Hoare's selection).
function select(points: usize, d: i32, axis: i32, ids: usize, low: i32, high: i32, middle: i32): void {
  while (low < high) {
    const pivot = getF64(points, getI32(ids, (low + high) >> 1) * d + axis);
    let i = low;
    let j = high;
    while (i <= j) {
      while (getF64(points, getI32(ids, i) * d + axis) < pivot) i++;
      while (getF64(points, getI32(ids, j) * d + axis) > pivot) j--;
      if (i > j) break;
      const id = getI32(ids, i);
      setI32(ids, i++, getI32(ids, j));
      setI32(ids, j--, id);
    }
    if (middle <= j) high = j;
    else if (middle >= i) low = i;
    else return;
  }
}

function split(tree: Tree, points: usize, node: i32, from: i32, to: i32): void {
  const d = tree.d;
  const box = rowAt(tree.boxes, node, 2 * d);
  let axis = 0;
  for (let j = 0; j < d; j++) {
    let least = Infinity;
    let largest = -Infinity;
    for (let i = from; i < to; i++) {
      const value = getF64(points, getI32(tree.ids, i) * d + j);
      if (value < least) least = value;
      if (value > largest) largest = value;
    }
    setF64(box, j, least);
    setF64(box, d + j, largest);
    if (largest - least > getF64(box, d + axis) - getF64(box, axis)) axis = j;
  }
  if (to - from <= LEAF) return;
  const middle = (from + to) >> 1;
  select(points, d, axis, tree.ids, from, to - 1, middle);
  split(tree, points, 2 * node, from, middle);
  split(tree, points, 2 * node + 1, middle, to);
}

/** A tree of the points, less those whose factor is 0. */
export function buildTree(points: Doubles, count: i32, d: i32, factors: Optional<Doubles>): usize {
  const tree = changetype<Tree>(reserve(offsetof<Tree>()));
  tree.d = d;
  tree.count = 0;
  tree.ids = reserve((count as usize) << 2);
  for (let id = 0; id < count; id++) if (factors === 0 || getF64(factors, id) > 0) setI32(tree.ids, tree.count++, id);
  tree.boxes = reserve(rowAt(0, (4 * count) / LEAF + 4, 2 * d));
  tree.points = reserve(rowAt(0, count, d));
  split(tree, points, 1, 0, tree.count);
  for (let i = 0; i < tree.count; i++)
    memory.copy(rowAt(tree.points, i, d), rowAt(points, getI32(tree.ids, i), d), rowAt(0, 1, d));
  return changetype<usize>(tree);
}

// The search in progress. An entry of the stack is a node's gap, the node and its range.
const STACK = memory.data(24 * 64, 8);
let searched = changetype<Tree>(0);
let query: usize = 0;
let kind = 0;
let top: usize = 0;
let next = 0;
let end = 0;
/** From the query to the point that was last found. It is squared if the norm is the Euclidean one. */
export let foundGap: f64 = 0;

/** @inline */
function added(gap: f64, part: f64): f64 {
  return kind === Norm.euclidean ? gap + part * part : kind === Norm.manhattan ? gap + abs(part) : max(gap, abs(part));
}

/** @inline */
function gapToBox(node: i32): f64 {
  const d = searched.d;
  const box = rowAt(searched.boxes, node, 2 * d);
  let gap: f64 = 0;
  for (let j = 0; j < d; j++) {
    const value = v128.load64_zero(query + ((j as usize) << 3));
    const inside = f64x2.pmin(
      f64x2.pmax(value, v128.load64_zero(box + ((j as usize) << 3))),
      v128.load64_zero(box + (((d + j) as usize) << 3)),
    );
    gap = added(gap, f64x2.extract_lane(f64x2.sub(value, inside), 0));
  }
  return gap;
}

/** @inline */
function push(gap: f64, node: i32, from: i32, to: i32): void {
  store<f64>(top, gap);
  store<i32>(top, node, 8);
  store<i32>(top, from, 12);
  store<i32>(top, to, 16);
  top += 24;
}

export function startSearch(tree: usize, point: usize, norm: i32): void {
  searched = changetype<Tree>(tree);
  query = point;
  kind = norm;
  top = STACK;
  next = 0;
  end = 0;
  push(0, 1, 0, searched.count);
}

/** The next point whose gap is at most `limit`, which may only fall; or -1. Near leaves come first. */
export function nextInTree(limit: f64): i32 {
  const d = searched.d;
  while (next < end || top > STACK) {
    while (next < end) {
      const point = rowAt(searched.points, next++, d);
      let gap: f64 = 0;
      for (let j = 0; j < d; j++) gap = added(gap, getF64(point, j) - getF64(query, j));
      foundGap = gap;
      if (gap <= limit) return getI32(searched.ids, next - 1);
    }
    if (top === STACK) break;
    top -= 24;
    if (load<f64>(top) > limit) continue;
    const node = load<i32>(top, 8);
    const from = load<i32>(top, 12);
    const to = load<i32>(top, 16);
    if (to - from <= LEAF) {
      next = from;
      end = to;
      continue;
    }
    const middle = (from + to) >> 1;
    const left = gapToBox(2 * node);
    const right = gapToBox(2 * node + 1);
    if (left < right) push(right, 2 * node + 1, middle, to);
    push(left, 2 * node, from, middle);
    if (!(left < right)) push(right, 2 * node + 1, middle, to);
  }
  return -1;
}
