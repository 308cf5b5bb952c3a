// Changes to whole rows.
import { getF64, getI32, rowAt, setF64, sumLanes } from '../arrays';
import { Bytes, Doubles, Integers } from '../types';

/** Writes up to three values past `count`. */
export function widen(floats: Bytes, count: i32, out: Doubles): void {
  for (const end = floats + ((count as usize) << 2); floats < end; floats += 16, out += 32) {
    v128.store(out, f64x2.promote_low_f32x4(v128.load64_zero(floats)));
    v128.store(out, f64x2.promote_low_f32x4(v128.load64_zero(floats, 8)), 16);
  }
}

/** Writes rows of `d` values of `size` bytes. Value j of row i lies at the address starts[j] + i · steps[j]. */
export function joinColumns(starts: Integers, steps: Integers, rows: i32, d: i32, size: i32, out: Bytes): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < d; j++, out += size as usize) {
      const at = (getI32(starts, j) + i * getI32(steps, j)) as usize;
      if (size === 4) store<u32>(out, load<u32>(at));
      else store<u64>(out, load<u64>(at));
    }
  }
}

/** `size` is 4 or 8 bytes. Overwrites the 16 bytes after the values. */
export function allFinite(floats: Bytes, count: i32, size: i32): bool {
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
