// A centroid is kept as origin + offset, where the origin is one of the cluster's own points. Differences from the
// origin are exact for nearby points, so coordinates far from zero cost no precision.
import { Total } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, setI32, sumLanes, weightAt } from '../arrays';
import { Doubles, Integers, Optional } from '../types';

/** @inline */
export function squaredGap(point: usize, origin: usize, offset: usize, d: i32): f64 {
  const pairs = ((d >> 1) as usize) << 4;
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < pairs; at += 16) {
    const gap = f64x2.sub(f64x2.sub(v128.load(point + at), v128.load(origin + at)), v128.load(offset + at));
    sum = f64x2.add(sum, f64x2.mul(gap, gap));
  }
  const last = d & 1 ? getF64(point, d - 1) - getF64(origin, d - 1) - getF64(offset, d - 1) : 0;
  return sumLanes(sum) + last * last;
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
  points: Doubles,
  labels: Integers,
  rows: i32,
  d: i32,
  origins: Doubles,
  offsets: Doubles,
  offsetStep: i32,
  out: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const label = getI32(labels, i);
    setF64(out, i, squaredGap(rowAt(points, i, d), rowAt(origins, label, d), rowAt(offsets, label, offsetStep), d));
  }
}

/** Adds each row to the centroid and the `Total` of its label in turn, by Welford's formula. Leaves `Total.radii` alone. */
export function addToMoments(
  points: Doubles,
  labels: Integers,
  weights: Optional<Doubles>,
  rows: i32,
  d: i32,
  totals: Doubles,
  origins: Doubles,
  offsets: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const total = rowAt(totals, getI32(labels, i), Total.fields);
    const origin = rowAt(origins, getI32(labels, i), d);
    const offset = rowAt(offsets, getI32(labels, i), d);
    const before = getF64(total, Total.weight);
    addF64(total, Total.rows, 1);
    addF64(total, Total.weight, weightAt(weights, i));
    if (before === 0) {
      memory.copy(origin, point, (d as usize) << 3);
      memory.fill(offset, 0, (d as usize) << 3);
      continue;
    }
    const share = weightAt(weights, i) / getF64(total, Total.weight);
    const shares = f64x2.splat(share);
    let sum = f64x2.splat(0);
    for (let at: usize = 0, pairs = ((d >> 1) as usize) << 4; at < pairs; at += 16) {
      const old = v128.load(offset + at);
      const gap = f64x2.sub(f64x2.sub(v128.load(point + at), v128.load(origin + at)), old);
      v128.store(offset + at, f64x2.add(old, f64x2.mul(shares, gap)));
      sum = f64x2.add(sum, f64x2.mul(gap, gap));
    }
    const last = d & 1 ? getF64(point, d - 1) - getF64(origin, d - 1) - getF64(offset, d - 1) : 0;
    addF64(offset, d - 1, share * last);
    addF64(total, Total.scatter, (sumLanes(sum) + last * last) * before * share);
  }
}

/**
 * Groups the rows by label, in order of appearance, and returns the number of groups. `groupOfLabel` is all -1 before
 * and after. Each group gets a `Total` and a centroid, and each row its distance to that.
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
  radii: Doubles,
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
    const squared = squaredGap(rowAt(points, i, d), rowAt(origins, group, d), rowAt(offsets, group, d), d);
    const weight = weightAt(weights, i);
    const radius = sqrt(squared);
    setF64(radii, i, radius);
    addF64(total, Total.scatter, weight * squared);
    addF64(total, Total.radii, weight * radius);
  }
  return groups;
}
