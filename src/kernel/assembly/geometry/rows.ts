// Changes to whole rows. `Floats` have `size` bytes each, 4 or 8. Sums over them are taken in f64 and in one order, so
// the same values give the same digits in either size.
import { getF64, getI32, rowAt, setF64, sumLanes, weightAt } from '../arrays';
import { Doubles, Floats, Integers, Optional } from '../types';

/** @inline */
export function storedRow<T>(points: usize, row: i32, d: i32): usize {
  return points + (row as usize) * (d as usize) * sizeof<T>();
}

/** @inline */
export function valueAt<T>(row: usize, j: i32): f64 {
  return load<T>(row + (j as usize) * sizeof<T>()) as f64;
}

/** The pair of values that lies `pair` pairs past `at`. `pair` is a constant from 0 to 3. */
/** @inline */
export function pairAt<T>(at: usize, pair: i32): v128 {
  if (sizeof<T>() === 8)
    return pair === 0
      ? v128.load(at)
      : pair === 1
        ? v128.load(at, 16)
        : pair === 2
          ? v128.load(at, 32)
          : v128.load(at, 48);
  return f64x2.promote_low_f32x4(
    pair === 0
      ? v128.load64_zero(at)
      : pair === 1
        ? v128.load64_zero(at, 8)
        : pair === 2
          ? v128.load64_zero(at, 16)
          : v128.load64_zero(at, 24),
  );
}

/** @inline */
export function addSquare(sum: v128, pair: v128): v128 {
  return f64x2.add(sum, f64x2.mul(pair, pair));
}

/** Writes `count` values times `scale` as f64. */
/** @inline */
export function widenRow<T>(row: usize, count: i32, scale: f64, out: usize): void {
  const factor = f64x2.splat(scale);
  let at = row;
  let to = out;
  for (const end = out + (((count & ~7) as usize) << 3); to < end; at += 8 * sizeof<T>(), to += 64) {
    v128.store(to, f64x2.mul(pairAt<T>(at, 0), factor));
    v128.store(to, f64x2.mul(pairAt<T>(at, 1), factor), 16);
    v128.store(to, f64x2.mul(pairAt<T>(at, 2), factor), 32);
    v128.store(to, f64x2.mul(pairAt<T>(at, 3), factor), 48);
  }
  for (let j = count & ~7; j < count; j++) setF64(out, j, valueAt<T>(row, j) * scale);
}

/** Writes `count` rows as f64, each times its scale: the chosen ones, or else the first. */
export function widenRows(
  points: Floats,
  size: i32,
  d: i32,
  scales: Optional<Doubles>,
  chosen: Optional<Integers>,
  count: i32,
  out: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const row = chosen === 0 ? i : getI32(chosen, i);
    if (size === 4) widenRow<f32>(storedRow<f32>(points, row, d), d, weightAt(scales, row), rowAt(out, i, d));
    else widenRow<f64>(storedRow<f64>(points, row, d), d, weightAt(scales, row), rowAt(out, i, d));
  }
}

/** @inline */
function squaredLength<T>(row: usize, d: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let e = a;
  for (let at = row, end = row + ((d & ~7) as usize) * sizeof<T>(); at < end; at += 8 * sizeof<T>()) {
    a = addSquare(a, pairAt<T>(at, 0));
    b = addSquare(b, pairAt<T>(at, 1));
    c = addSquare(c, pairAt<T>(at, 2));
    e = addSquare(e, pairAt<T>(at, 3));
  }
  let sum = sumLanes(f64x2.add(f64x2.add(a, b), f64x2.add(c, e)));
  for (let j = d & ~7; j < d; j++) sum += valueAt<T>(row, j) * valueAt<T>(row, j);
  return sum;
}

/** Writes 1 over each row's length. False if a row's squares are too large or too small for a double. */
export function inverseLengths(points: Floats, size: i32, rows: i32, d: i32, out: Doubles): bool {
  for (let i = 0; i < rows; i++) {
    const squared =
      size === 4 ? squaredLength<f32>(storedRow<f32>(points, i, d), d) : squaredLength<f64>(rowAt(points, i, d), d);
    if (!(squared > 1e-280 && squared < 1e280)) return false;
    setF64(out, i, 1 / sqrt(squared));
  }
  return true;
}

/** Writes rows of `d` values of `size` bytes. Value j of row i lies at the address starts[j] + i · steps[j]. */
export function joinColumns(starts: Integers, steps: Integers, rows: i32, d: i32, size: i32, out: Floats): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < d; j++, out += size as usize) {
      const at = (getI32(starts, j) + i * getI32(steps, j)) as usize;
      if (size === 4) store<u32>(out, load<u32>(at));
      else store<u64>(out, load<u64>(at));
    }
  }
}

/** Overwrites the 16 bytes after the values. */
export function allFinite(floats: Floats, count: i32, size: i32): bool {
  const end = floats + ((count * size) as usize);
  v128.store(end, i32x4.splat(0));
  const exponent = size === 4 ? i32x4.splat(0x7f800000) : i64x2.splat(0x7ff00000ffffffff);
  const mask = size === 4 ? exponent : i64x2.splat(0x7ff0000000000000);
  let found = i32x4.splat(0);
  for (; floats < end; floats += 16) found = v128.or(found, i32x4.eq(v128.and(v128.load(floats), mask), exponent));
  return !v128.any_true(found);
}

/**
 * Dividing by the largest coordinate first avoids overflow, and gives proportional points the very same image. `out`
 * may be `points`.
 */
export function toUnitLength(points: Doubles, rows: i32, d: i32, out: Doubles): void {
  const fours = d & ~3;
  const end = (fours as usize) << 3;
  for (let i = 0; i < rows; i++) {
    const point = rowAt(points, i, d);
    const image = rowAt(out, i, d);
    let a = f64x2.splat(0);
    let b = a;
    for (let at: usize = 0; at < end; at += 32) {
      a = f64x2.pmax(a, f64x2.abs(v128.load(point + at)));
      b = f64x2.pmax(b, f64x2.abs(v128.load(point + at, 16)));
    }
    a = f64x2.pmax(a, b);
    let largest = max(f64x2.extract_lane(a, 0), f64x2.extract_lane(a, 1));
    for (let j = fours; j < d; j++) largest = max(largest, abs(getF64(point, j)));
    const divisor = f64x2.splat(largest);
    a = f64x2.splat(0);
    b = a;
    for (let at: usize = 0; at < end; at += 32) {
      const first = f64x2.div(v128.load(point + at), divisor);
      const second = f64x2.div(v128.load(point + at, 16), divisor);
      v128.store(image + at, first);
      v128.store(image + at, second, 16);
      a = f64x2.add(a, f64x2.mul(first, first));
      b = f64x2.add(b, f64x2.mul(second, second));
    }
    let squares = sumLanes(f64x2.add(a, b));
    for (let j = fours; j < d; j++) {
      const value = getF64(point, j) / largest;
      setF64(image, j, value);
      squares += value * value;
    }
    const inverse = 1 / sqrt(squares);
    const factor = f64x2.splat(inverse);
    for (let at: usize = 0; at < end; at += 32) {
      v128.store(image + at, f64x2.mul(v128.load(image + at), factor));
      v128.store(image + at, f64x2.mul(v128.load(image + at, 16), factor), 16);
    }
    for (let j = fours; j < d; j++) setF64(image, j, getF64(image, j) * inverse);
  }
}
