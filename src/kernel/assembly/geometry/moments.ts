// A centroid is kept as origin + offset, where the origin is one of the cluster's own points. Differences from the
// origin are exact for nearby points, so coordinates far from zero cost no precision.
import { Total } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, setI32, sumLanes, weightAt } from '../arrays';
import { Doubles, Floats, Integers, Optional } from '../types';
import { addSquare, pairAt, storedRow, valueAt } from './rows';

/** @inline */
function gapAt<T>(point: usize, origin: usize, offset: usize, pair: i32): v128 {
  const gap = f64x2.sub(pairAt<T>(point, pair), pairAt<f64>(origin, pair));
  return f64x2.sub(gap, pairAt<f64>(offset, pair));
}

/** ‖point − origin − offset‖² */
/** @inline */
export function squaredGap<T>(point: usize, origin: usize, offset: usize, d: i32): f64 {
  let a = f64x2.splat(0);
  let at = point;
  let from = origin;
  let shift = offset;
  if (d >= 8) {
    // Four sums, since each addition must wait for the last.
    let b = a;
    let c = a;
    let e = a;
    for (const end = origin + (((d & ~7) as usize) << 3); from < end; at += 8 * sizeof<T>(), from += 64, shift += 64) {
      a = addSquare(a, gapAt<T>(at, from, shift, 0));
      b = addSquare(b, gapAt<T>(at, from, shift, 1));
      c = addSquare(c, gapAt<T>(at, from, shift, 2));
      e = addSquare(e, gapAt<T>(at, from, shift, 3));
    }
    a = f64x2.add(f64x2.add(a, b), f64x2.add(c, e));
  }
  for (const end = origin + (((d & ~1) as usize) << 3); from < end; at += 2 * sizeof<T>(), from += 16, shift += 16)
    a = addSquare(a, gapAt<T>(at, from, shift, 0));
  const last = d & 1 ? valueAt<T>(at, 0) - load<f64>(from) - load<f64>(shift) : 0;
  return sumLanes(a) + last * last;
}

/** @inline */
function scaledPair(sign: i32, point: usize, origin: usize, offset: usize, at: usize, factor: v128): v128 {
  const gap = f64x2.sub(v128.load(point + at), v128.load(origin + at));
  if (sign === 0) return f64x2.mul(gap, factor);
  return f64x2.mul(sign > 0 ? f64x2.add(gap, v128.load(offset + at)) : f64x2.sub(gap, v128.load(offset + at)), factor);
}

/** Writes (point − origin + sign · offset) · factor as f32, and gives its squared norm. `sign` is a constant: −1, 0 or 1. */
/** @inline */
export function narrowGap(sign: i32, point: usize, origin: usize, offset: usize, factor: f64, d: i32, out: usize): f64 {
  const factors = f64x2.splat(factor);
  let squares = f64x2.splat(0);
  // Four at a time, as they are read: a load must wait for two stores that it spans.
  for (let at: usize = 0, end = ((d >> 2) as usize) << 5; at < end; at += 32) {
    const low = scaledPair(sign, point, origin, offset, at, factors);
    const high = scaledPair(sign, point, origin, offset, at + 16, factors);
    squares = f64x2.add(squares, f64x2.add(f64x2.mul(low, low), f64x2.mul(high, high)));
    v128.store(
      out + (at >> 1),
      v128.shuffle<f32>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 1, 4, 5),
    );
  }
  let norm = sumLanes(squares);
  for (let j = d & ~3; j < d; j++) {
    const value = f64x2.extract_lane(scaledPair(sign, point, origin, offset, (j as usize) << 3, factors), 0);
    store<f32>(out + ((j as usize) << 2), value as f32);
    norm += value * value;
  }
  return norm;
}

// sum += weight · (point − origin)
/** @inline */
export function addShift(sum: usize, weight: f64, point: usize, origin: usize, d: i32): void {
  const both = f64x2.splat(weight);
  for (let at: usize = 0, pairs = ((d >> 1) as usize) << 4; at < pairs; at += 16) {
    const gap = f64x2.sub(v128.load(point + at), v128.load(origin + at));
    v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.mul(both, gap)));
  }
  if (d & 1) addF64(sum, d - 1, weight * (getF64(point, d - 1) - getF64(origin, d - 1)));
}

/** out[i] = the squared distance from point i to the centroid of its label. */
export function squaredRadii(
  points: Floats,
  size: i32,
  labels: Integers,
  rows: i32,
  d: i32,
  origins: Doubles,
  offsets: Doubles,
  out: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const origin = rowAt(origins, getI32(labels, i), d);
    const offset = rowAt(offsets, getI32(labels, i), d);
    const squared =
      size === 4
        ? squaredGap<f32>(storedRow<f32>(points, i, d), origin, offset, d)
        : squaredGap<f64>(rowAt(points, i, d), origin, offset, d);
    setF64(out, i, squared);
  }
}

/**
 * Groups the rows by label, in order of appearance, and returns the number of groups. `groupOfLabel` is all -1 before
 * and after. Each group gets a centroid, and a `Total` without `radii`.
 */
export function groupMoments(
  points: Doubles,
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  d: i32,
  groupOfLabel: Integers,
  groupOfRow: Integers,
  labelOfGroup: Integers,
  totals: Doubles,
  origins: Doubles,
  offsets: Doubles,
): i32 {
  let groups = 0;
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    const point = rowAt(points, i, d);
    let group = getI32(groupOfLabel, label);
    if (group < 0) {
      group = groups++;
      setI32(groupOfLabel, label, group);
      setI32(labelOfGroup, group, label);
      memory.fill(rowAt(totals, group, Total.fields), 0, (Total.fields as usize) << 3);
      memory.fill(rowAt(offsets, group, d), 0, (d as usize) << 3);
    }
    setI32(groupOfRow, i, group);
    const total = rowAt(totals, group, Total.fields);
    const origin = rowAt(origins, group, d);
    const weight = weightAt(weights, i);
    if (getF64(total, Total.weight) === 0) memory.copy(origin, point, (d as usize) << 3);
    addF64(total, Total.rows, 1);
    addF64(total, Total.weight, weight);
    addShift(rowAt(offsets, group, d), weight, point, origin, d);
  }
  for (let group = 0; group < groups; group++) {
    setI32(groupOfLabel, getI32(labelOfGroup, group), -1);
    const weight = getF64(rowAt(totals, group, Total.fields), Total.weight);
    const offset = rowAt(offsets, group, d);
    if (weight > 0) for (let j = 0; j < d; j++) setF64(offset, j, getF64(offset, j) / weight);
  }
  for (let i = 0; i < rows; i++) {
    const group = getI32(groupOfRow, i);
    const total = rowAt(totals, group, Total.fields);
    const point = rowAt(points, i, d);
    const squared = squaredGap<f64>(point, rowAt(origins, group, d), rowAt(offsets, group, d), d);
    addF64(total, Total.scatter, weightAt(weights, i) * squared);
  }
  return groups;
}
