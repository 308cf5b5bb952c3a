// Borůvka's algorithm for the minimum spanning tree of the reaches: max(κ(x), κ(y), d(x, y)), all squared. In each round
// every component finds its shortest edge to another. Rows go by their places in the tree.
import { LEAF_POINTS } from '../../layout';
import { getF64, getI32, rowAt, setF64, setI32, zeroBytes } from '../arrays';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';
import { boxOf, copyPoint, endTile, firstTile, gapToNode, isLeaf, measureTile, RowTree } from './tree';

const NONE = -1;

/** @unmanaged */
class Forest {
  tree: RowTree;
  cores: usize;
  /** For each row: its component, which is one of its rows; the nearest row of another, if known; and at most the reach to that. */
  components: usize;
  partners: usize;
  floors: usize;
  /** For each component: its shortest known edge, and the row that it starts from. */
  bounds: usize;
  starts: usize;
  /** For each node: its least core; and its component, unless it has several. */
  leastCores: usize;
  owners: usize;
}

// The forest, and the search in progress.
let forest = changetype<Forest>(0);
let tree = changetype<RowTree>(0);
let query: usize = 0;
let measured: usize = 0;
let component = 0;
let core: f64 = 0;
let floor: f64 = 0;
let best: f64 = 0;
let partner = NONE;

function use(address: usize): void {
  forest = changetype<Forest>(address);
  tree = forest.tree;
}

/** @inline */
function endPlace(node: i32): i32 {
  return min(tree.rows, endTile(tree, node) * LEAF_POINTS);
}

function labelNodes(node: i32): void {
  let least = Infinity;
  let owner = getI32(forest.components, firstTile(tree, node) * LEAF_POINTS);
  if (isLeaf(tree, node)) {
    for (let place = firstTile(tree, node) * LEAF_POINTS; place < endPlace(node); place++) {
      least = select<f64>(getF64(forest.cores, place), least, getF64(forest.cores, place) < least);
      owner = select<i32>(owner, NONE, getI32(forest.components, place) === owner);
    }
  } else {
    labelNodes(2 * node);
    labelNodes(2 * node + 1);
    least = min(getF64(forest.leastCores, 2 * node), getF64(forest.leastCores, 2 * node + 1));
    if (getI32(forest.owners, 2 * node) !== owner || getI32(forest.owners, 2 * node + 1) !== owner) owner = NONE;
  }
  setF64(forest.leastCores, node, least);
  setI32(forest.owners, node, owner);
}

/** Each row as a component of its own. `cores` are squared. */
export function createForest(treeAddress: usize, cores: Doubles): usize {
  forest = changetype<Forest>(reserve(offsetof<Forest>()));
  forest.tree = changetype<RowTree>(treeAddress);
  use(changetype<usize>(forest));
  const rows = tree.rows as usize;
  forest.cores = cores;
  forest.components = reserve(rows << 2);
  forest.partners = reserve(rows << 2);
  forest.floors = reserve(rows << 3);
  forest.bounds = reserve(rows << 3);
  forest.starts = reserve(rows << 2);
  forest.leastCores = reserve((tree.nodes as usize) << 3);
  forest.owners = reserve((tree.nodes as usize) << 2);
  for (let place = 0; place < tree.rows; place++) setI32(forest.components, place, place);
  memory.fill(forest.partners, 0xff, rows << 2);
  memory.copy(forest.floors, cores, rows << 3);
  labelNodes(1);
  return changetype<usize>(forest);
}

/** Finds each component's shortest edge among those that are known. */
export function boundComponents(address: usize): void {
  use(address);
  for (let place = 0; place < tree.rows; place++) setF64(forest.bounds, place, Infinity);
  for (let place = 0; place < tree.rows; place++) {
    const own = getI32(forest.components, place);
    if (getI32(forest.partners, place) === NONE || getF64(forest.floors, place) >= getF64(forest.bounds, own)) continue;
    setF64(forest.bounds, own, getF64(forest.floors, place));
    setI32(forest.starts, own, place);
  }
}

/** @inline */
function mayHold(node: i32): bool {
  return getI32(forest.owners, node) !== component && getF64(forest.leastCores, node) < best;
}

// No reach is below the floor, so one that equals it ends the search. That keeps ties from being slow.
function visit(node: i32): void {
  if (isLeaf(tree, node)) {
    for (let tile = firstTile(tree, node), end = endTile(tree, node); tile < end && best > floor; tile++) {
      for (let near = measureTile(tree, tile, query, best, measured); near !== 0; near &= near - 1) {
        const place = tile * LEAF_POINTS + ctz(near);
        const cores = f64x2.pmax(f64x2.splat(core), v128.load_splat<f64>(rowAt(forest.cores, place, 1)));
        const reach = f64x2.extract_lane(f64x2.pmax(cores, v128.load_splat<f64>(rowAt(measured, ctz(near), 1))), 0);
        if (reach >= best || getI32(forest.components, place) === component) continue;
        best = reach;
        partner = place;
      }
    }
    return;
  }
  const left = mayHold(2 * node) ? gapToNode(tree, 2 * node, query, query) : Infinity;
  const right = mayHold(2 * node + 1) ? gapToNode(tree, 2 * node + 1, query, query) : Infinity;
  const nearer = 2 * node + ((right < left) as i32);
  if (select<f64>(right, left, right < left) < best) visit(nearer);
  if (select<f64>(left, right, right < left) < best && best > floor) visit(nearer ^ 1);
}

// Whether a leaf under this node has a row of another component, and lies within `best` of the box.
function isWithinReach(node: i32, box: usize): bool {
  if (!mayHold(node) || gapToNode(tree, node, box, rowAt(box, 1, tree.width)) >= best) return false;
  return isLeaf(tree, node) || isWithinReach(2 * node, box) || isWithinReach(2 * node + 1, box);
}

// A task's own bounds on some components, as pairs of a component and a bound. Tasks share none, so that the tree does not
// depend on their timing.
const SLOTS = 1024;
let slots: usize = 0;

function startAt(own: i32): usize {
  const slot = rowAt(slots, own & (SLOTS - 1), 2);
  component = own;
  best = load<i32>(slot) === own ? load<f64>(slot, 8) : getF64(forest.bounds, own);
  return slot;
}

function searchFrom(place: i32, leaf: i32): void {
  const slot = startAt(getI32(forest.components, place));
  floor = getF64(forest.floors, place);
  if (getI32(forest.partners, place) !== NONE || floor >= best) return;
  core = getF64(forest.cores, place);
  partner = NONE;
  copyPoint(tree, place, query);
  if (mayHold(leaf)) visit(leaf);
  for (let node = leaf; node > 1 && best > floor; node >>= 1)
    if (mayHold(node ^ 1) && gapToNode(tree, node ^ 1, query, query) < best) visit(node ^ 1);
  setF64(forest.floors, place, best);
  if (partner === NONE) return;
  setI32(forest.partners, place, partner);
  store<i32>(slot, component);
  store<f64>(slot, best, 8);
}

function searchUnder(node: i32, step: i32): void {
  const first = firstTile(tree, node) * LEAF_POINTS;
  const next = ((first + step - 1) / step) * step;
  if (next >= endPlace(node)) return;
  if (getI32(forest.owners, node) !== NONE) {
    startAt(getI32(forest.owners, node));
    if (getF64(forest.leastCores, node) >= best || !isWithinReach(1, boxOf(tree, node))) return;
  }
  if (isLeaf(tree, node)) {
    for (let place = next; place < endPlace(node); place += step) searchFrom(place, node);
    return;
  }
  searchUnder(2 * node, step);
  searchUnder(2 * node + 1, step);
}

/** Finds the partner of every `step`-th row under a node, unless that could not be its component's shortest edge. */
export function findPartners(address: usize, node: i32, step: i32): void {
  use(address);
  query = zeroBytes(rowAt(0, 1, tree.width));
  measured = zeroBytes(8 * LEAF_POINTS);
  slots = reserve(16 * SLOTS);
  memory.fill(slots, 0xff, 16 * SLOTS);
  searchUnder(node, step);
}

function rootOf(place: i32): i32 {
  const parents = forest.components;
  for (let parent = getI32(parents, place); parent !== place; parent = getI32(parents, place)) {
    setI32(parents, place, getI32(parents, parent));
    place = getI32(parents, parent);
  }
  return place;
}

/**
 * Joins the components by their shortest edges, which it appends to the `count` in `ends` and `reaches`. Gives their new
 * number. Edges that would close a cycle are equally long, so any one of them may be left out.
 */
export function joinComponents(address: usize, ends: Integers, reaches: Doubles, count: i32): i32 {
  boundComponents(address);
  for (let own = 0; own < tree.rows; own++) {
    if (getF64(forest.bounds, own) === Infinity) continue;
    const from = getI32(forest.starts, own);
    const to = getI32(forest.partners, from);
    const a = rootOf(from);
    const b = rootOf(to);
    if (a === b) continue;
    setI32(forest.components, max(a, b), min(a, b));
    setI32(ends, 2 * count, from);
    setI32(ends, 2 * count + 1, to);
    setF64(reaches, count++, getF64(forest.bounds, own));
  }
  for (let place = 0; place < tree.rows; place++) setI32(forest.components, place, rootOf(place));
  for (let place = 0; place < tree.rows; place++) {
    const other = getI32(forest.partners, place);
    if (other !== NONE && getI32(forest.components, other) === getI32(forest.components, place))
      setI32(forest.partners, place, NONE);
  }
  labelNodes(1);
  return count;
}
