// Rows join their clusters' moments one by one, by Welford's formula. See moments.ts for a centroid's two parts.
import { Total } from '../../layout';
import { addF64, getF64, getI32, rowAt, setF64, setI32, sumLanes, weightAt } from '../arrays';
import { Doubles, Floats, Integers, Optional } from '../types';
import { squaredGap } from './moments';
import { addSquare, pairAt, storedRow, valueAt, widenRow } from './rows';

/** Moves a pair of the offset towards the point, and gives the gap that there was. */
/** @inline */
function pullPair<T>(point: usize, scale: v128, origin: usize, offset: usize, share: v128, pair: i32): v128 {
  const old = pairAt<f64>(offset, pair);
  const gap = f64x2.sub(f64x2.sub(f64x2.mul(pairAt<T>(point, pair), scale), pairAt<f64>(origin, pair)), old);
  v128.store(offset + ((pair as usize) << 4), f64x2.add(old, f64x2.mul(share, gap)));
  return gap;
}

/** Moves the centroid by `share` of its way to point · scale, and gives the square of that whole way. */
/** @inline */
function pull<T>(point: usize, scale: f64, origin: usize, offset: usize, share: f64, d: i32): f64 {
  const scales = f64x2.splat(scale);
  const shares = f64x2.splat(share);
  let a = f64x2.splat(0);
  let b = a;
  let at = point;
  let from = origin;
  let to = offset;
  for (const end = origin + (((d & ~7) as usize) << 3); from < end; at += 8 * sizeof<T>(), from += 64, to += 64) {
    a = addSquare(a, pullPair<T>(at, scales, from, to, shares, 0));
    b = addSquare(b, pullPair<T>(at, scales, from, to, shares, 1));
    a = addSquare(a, pullPair<T>(at, scales, from, to, shares, 2));
    b = addSquare(b, pullPair<T>(at, scales, from, to, shares, 3));
  }
  for (const end = origin + (((d & ~1) as usize) << 3); from < end; at += 2 * sizeof<T>(), from += 16, to += 16)
    a = addSquare(a, pullPair<T>(at, scales, from, to, shares, 0));
  const sum = sumLanes(f64x2.add(a, b));
  if ((d & 1) === 0) return sum;
  const last = valueAt<T>(at, 0) * scale - load<f64>(from) - load<f64>(to);
  addF64(to, 0, share * last);
  return sum + last * last;
}

// The rows' weight and scatter are summed apart from the totals, whose rounding would otherwise grow with each row.
function addMembers<T>(
  points: usize,
  d: i32,
  scales: usize,
  weights: usize,
  members: usize,
  count: i32,
  total: usize,
  origin: usize,
  offset: usize,
): void {
  const known = getF64(total, Total.weight);
  let added: f64 = 0;
  let scatter: f64 = 0;
  for (let i = 0; i < count; i++) {
    const row = getI32(members, i);
    const point = storedRow<T>(points, row, d);
    const before = known + added;
    added += weightAt(weights, row);
    if (before > 0) {
      const share = weightAt(weights, row) / (known + added);
      scatter += pull<T>(point, weightAt(scales, row), origin, offset, share, d) * before * share;
    } else {
      widenRow<T>(point, d, weightAt(scales, row), origin);
      memory.fill(offset, 0, (d as usize) << 3);
    }
  }
  addF64(total, Total.rows, count);
  addF64(total, Total.weight, added);
  addF64(total, Total.scatter, scatter);
}

/** Writes each member's distance to the centroid, and gives their weighted sum. */
function measureMembers<T>(
  points: usize,
  d: i32,
  weights: usize,
  members: usize,
  count: i32,
  origin: usize,
  offset: usize,
  radii: usize,
): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    const row = getI32(members, i);
    const radius = sqrt(squaredGap<T>(storedRow<T>(points, row, d), origin, offset, d));
    setF64(radii, row, radius);
    sum += weightAt(weights, row) * radius;
  }
  return sum;
}

/**
 * Adds the rows of the clusters `first`, `first + step` … below `k`, each times its scale. `chosen` and `starts` are
 * their `Grouping`. `after` gets a copy of each `Total` that changed. Rows without scales can also get their `radii`
 * around the new centroids, which then count in `Total.radii`.
 */
export function addToMoments(
  points: Floats,
  size: i32,
  d: i32,
  scales: Optional<Doubles>,
  weights: Optional<Doubles>,
  chosen: Integers,
  starts: Integers,
  first: i32,
  step: i32,
  k: i32,
  totals: Doubles,
  origins: Doubles,
  offsets: Doubles,
  after: Optional<Doubles>,
  radii: Optional<Doubles>,
): void {
  for (let c = first; c < k; c += step) {
    const count = getI32(starts, c + 1) - getI32(starts, c);
    if (count === 0) continue;
    const members = chosen + ((getI32(starts, c) as usize) << 2);
    const total = rowAt(totals, c, Total.fields);
    const origin = rowAt(origins, c, d);
    const offset = rowAt(offsets, c, d);
    if (size === 4) addMembers<f32>(points, d, scales, weights, members, count, total, origin, offset);
    else addMembers<f64>(points, d, scales, weights, members, count, total, origin, offset);
    if (radii !== 0) {
      const sum =
        size === 4
          ? measureMembers<f32>(points, d, weights, members, count, origin, offset, radii)
          : measureMembers<f64>(points, d, weights, members, count, origin, offset, radii);
      addF64(total, Total.radii, sum);
    }
    for (let i = 0; after !== 0 && i < Total.fields; i++) setF64(rowAt(after, c, Total.fields), i, getF64(total, i));
  }
}

/** Makes the `Grouping` of rows whose labels are below `k`, by a counting sort. `starts` has room for k + 2. */
export function groupRows(labels: Integers, rows: i32, k: i32, chosen: Integers, starts: Integers): void {
  memory.fill(starts, 0, ((k + 2) as usize) << 2);
  for (let i = 0; i < rows; i++) setI32(starts, getI32(labels, i) + 2, getI32(starts, getI32(labels, i) + 2) + 1);
  for (let c = 2; c <= k; c++) setI32(starts, c, getI32(starts, c) + getI32(starts, c - 1));
  // Each cluster's entry moves from its start to its end, which is the start of the next.
  for (let i = 0; i < rows; i++) {
    const next = getI32(starts, getI32(labels, i) + 1);
    setI32(chosen, next, i);
    setI32(starts, getI32(labels, i) + 1, next + 1);
  }
}
