// Products of a vector with chosen rows of a row-major matrix.
import { addF64, getF64, getI32, rowAt, setF64, sumLanes } from '../arrays';
import { Doubles, Integers } from '../types';

/** out[i] = matrix[chosen[i]] · direction */
export function projectRows(
  matrix: Doubles,
  d: i32,
  chosen: Integers,
  count: i32,
  direction: Doubles,
  out: Doubles,
): void {
  const pairs = ((d >> 1) as usize) << 4;
  for (let i = 0; i < count; i++) {
    const row = rowAt(matrix, getI32(chosen, i), d);
    let sum = f64x2.splat(0);
    for (let at: usize = 0; at < pairs; at += 16) {
      sum = f64x2.add(sum, f64x2.mul(v128.load(row + at), v128.load(direction + at)));
    }
    setF64(out, i, sumLanes(sum) + (d & 1 ? getF64(row, d - 1) * getF64(direction, d - 1) : 0));
  }
}

/** out = Σ factors[i] · matrix[chosen[i]] */
export function combineRows(
  matrix: Doubles,
  d: i32,
  chosen: Integers,
  count: i32,
  factors: Doubles,
  out: Doubles,
): void {
  const pairs = ((d >> 1) as usize) << 4;
  for (let j = 0; j < d; j++) setF64(out, j, 0);
  for (let i = 0; i < count; i++) {
    const row = rowAt(matrix, getI32(chosen, i), d);
    const factor = getF64(factors, i);
    const both = f64x2.splat(factor);
    for (let at: usize = 0; at < pairs; at += 16) {
      v128.store(out + at, f64x2.add(v128.load(out + at), f64x2.mul(both, v128.load(row + at))));
    }
    if (d & 1) addF64(out, d - 1, factor * getF64(row, d - 1));
  }
}
