// Cuts weighted points into strata of equal mass and draws one from each.
import { getF64, getI32, setF64, setI32 } from '../arrays';
import { combineRows, projectRows } from '../geometry/linear';
import { reserve } from '../host';
import { Doubles, Integers } from '../types';
import { streamAt, uniformAt } from './hash';

// How much more a difference in size counts than one along an axis: it moves the distance to every point alike.
const SIZE_EMPHASIS: f64 = 3;

let points: usize = 0;
let d = 0;
let sizes: usize = 0;
let masses: usize = 0;
let weights: usize = 0;
let keys: usize = 0;
let direction: usize = 0;
let chosen: usize = 0;
let chosenWeights: usize = 0;
let drawn = 0;
let stream: u64 = 0;
let draws = 0;

function itemsFrom(items: usize, first: i32): usize {
  return items + ((first as usize) << 2);
}

function sumOver(items: usize, count: i32, values: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += getF64(values, getI32(items, i));
  return total;
}

function drawOne(items: usize, count: i32): void {
  const total = sumOver(items, count, weights);
  let position = 0;
  for (let left = uniformAt(stream, draws++) * total; position < count - 1; position++) {
    left -= getF64(weights, getI32(items, position));
    if (left < 0) break;
  }
  setI32(chosen, drawn, getI32(items, position));
  setF64(chosenWeights, drawn++, total);
}

// Shell sort of the items by their keys.
function sortByKey(items: usize, count: i32): void {
  for (let gap = count; gap > 1; ) {
    gap = gap < 5 ? 1 : (gap * 3) >> 3;
    for (let i = gap; i < count; i++) {
      const key = getF64(keys, i);
      const item = getI32(items, i);
      let j = i;
      for (; j >= gap && getF64(keys, j - gap) > key; j -= gap) {
        setF64(keys, j, getF64(keys, j - gap));
        setI32(items, j, getI32(items, j - gap));
      }
      setF64(keys, j, key);
      setI32(items, j, item);
    }
  }
}

// The keys' sum of squares by mass. If `weigh`, each key becomes its mass times its distance from the mean.
function centreKeys(items: usize, count: i32, mass: f64, weigh: bool): f64 {
  let mean: f64 = 0;
  for (let i = 0; i < count; i++) mean += getF64(masses, getI32(items, i)) * getF64(keys, i);
  mean /= mass;
  let squares: f64 = 0;
  for (let i = 0; i < count; i++) {
    const gap = getF64(keys, i) - mean;
    const weighted = getF64(masses, getI32(items, i)) * gap;
    squares += weighted * gap;
    if (weigh) setF64(keys, i, weighted);
  }
  return squares;
}

function keyBy(values: usize, factor: f64, items: usize, count: i32): void {
  for (let i = 0; i < count; i++) setF64(keys, i, factor * getF64(values, getI32(items, i)));
}

// A few steps of power iteration come near enough to the principal axis.
function keyByAxis(items: usize, count: i32, mass: f64): void {
  memory.fill(keys, 0, (count as usize) << 3);
  setF64(keys, (uniformAt(stream, draws++) * (count as f64)) as i32, 1);
  for (let step = 0; step < 3; step++) {
    centreKeys(items, count, mass, true);
    combineRows(points, d, items, count, keys, direction);
    let squared: f64 = 0;
    for (let j = 0; j < d; j++) squared += getF64(direction, j) * getF64(direction, j);
    for (let j = 0; j < d && squared > 0; j++) setF64(direction, j, getF64(direction, j) / sqrt(squared));
    projectRows(points, d, items, count, direction, keys);
  }
}

// Halves the mass again and again, each time by size or along the principal axis, whichever varies more.
function split(items: usize, count: i32, strata: i32): void {
  if (strata === 1 || count <= strata) {
    const size = strata === 1 ? count : 1;
    for (let i = 0; i < count; i += size) drawOne(itemsFrom(items, i), size);
    return;
  }
  const mass = sumOver(items, count, masses);
  keyBy(sizes, SIZE_EMPHASIS, items, count);
  const bySize = centreKeys(items, count, mass, false);
  keyByAxis(items, count, mass);
  if (bySize > centreKeys(items, count, mass, false)) keyBy(sizes, 1, items, count);
  sortByKey(items, count);
  const half = strata >> 1;
  let cut = 0;
  for (let left = (mass * (half as f64)) / (strata as f64); cut < count - (strata - half); cut++) {
    const next = getF64(masses, getI32(items, cut));
    if (cut >= half && left < next / 2) break;
    left -= next;
  }
  split(items, cut, half);
  split(itemsFrom(items, cut), count - cut, strata - half);
}

/**
 * Cuts more than t points into t strata of similar ones, and draws one point from each, which then carries its stratum's
 * weight. The draw is unbiased; the strata only lower its variance.
 */
export function drawStrata(
  features: Doubles,
  dimensions: i32,
  pointSizes: Doubles,
  pointWeights: Doubles,
  count: i32,
  t: i32,
  key: f64,
  out: Integers,
  outWeights: Doubles,
): void {
  points = features;
  d = dimensions;
  sizes = pointSizes;
  weights = pointWeights;
  masses = reserve((count as usize) << 3);
  keys = reserve((count as usize) << 3);
  direction = reserve((d as usize) << 3);
  const items = reserve((count as usize) << 2);
  for (let i = 0; i < count; i++) setI32(items, i, i);
  chosen = out;
  chosenWeights = outWeights;
  stream = streamAt(key, 0);
  drawn = draws = 0;
  // Far points have more mass, so their strata are smaller. The least mass serves a cluster of identical points.
  for (let i = 0; i < count; i++) setF64(masses, i, getF64(weights, i) * (getF64(sizes, i) + 1e-100));
  keyBy(masses, 1, items, count);
  sortByKey(items, count);
  // A point with a stratum's worth of mass is a stratum by itself.
  for (
    let mass = sumOver(items, count, masses);
    t - drawn > 1 && getF64(keys, count - 1) * ((t - drawn) as f64) >= mass;
  ) {
    mass -= getF64(keys, --count);
    drawOne(itemsFrom(items, count), 1);
  }
  split(items, count, t - drawn);
}
