import { parameter } from '../distances/parameters';
import { power, wholePower } from '../distances/power';
import { coordinate, nodeCoordinates } from '../distances/tiles';

/** @inline */
function difference(point: usize, nodes: usize, j: i32): v128 {
  return f64x2.abs(f64x2.sub(coordinate(point, j), nodeCoordinates(nodes, j)));
}

// The differences are divided by the largest, so that no power overflows or vanishes.
function scaledPowerMean(point: usize, nodes: usize, d: i32, p: f64): v128 {
  let largest = f64x2.splat(0);
  for (let j = 0; j < d; j++) largest = f64x2.pmax(largest, difference(point, nodes, j));
  const inverse = f64x2.div(f64x2.splat(1), f64x2.pmax(largest, f64x2.splat(1e-300)));
  const whole = p === floor(p) ? (p as i32) : 0;
  let sum = f64x2.splat(0);
  for (let j = 0; j < d; j++) {
    const share = f64x2.mul(difference(point, nodes, j), inverse);
    sum = f64x2.add(sum, whole > 0 ? wholePower(share, whole) : power(share, p));
  }
  return f64x2.mul(largest, power(f64x2.div(sum, f64x2.splat(d as f64)), 1 / p));
}

// The usual powers, 3 and 4, have a loop of their own.
/** @inline */
function sumOfPowers(cubes: bool, point: usize, nodes: usize, d: i32): v128 {
  let sum = f64x2.splat(0);
  for (let j = 0; j < d; j++) {
    const gap = difference(point, nodes, j);
    const square = f64x2.mul(gap, gap);
    sum = f64x2.add(sum, f64x2.mul(square, cubes ? gap : square));
  }
  return sum;
}

// The power mean of |point − x|, times d or √d. The parameters are p, and the exponent of that factor.
export function minkowski(point: usize, nodes: usize, d: i32): v128 {
  const p = parameter(0);
  const factor = f64x2.splat(parameter(1) === 1 ? (d as f64) : sqrt(d as f64));
  if (p === 3 || p === 4) {
    const sum = p === 3 ? sumOfPowers(true, point, nodes, d) : sumOfPowers(false, point, nodes, d);
    const mean = f64x2.div(sum, f64x2.splat(d as f64));
    if (i64x2.all_true(v128.and(f64x2.gt(mean, f64x2.splat(1e-250)), f64x2.lt(mean, f64x2.splat(1e250)))))
      return f64x2.mul(factor, power(mean, 1 / p));
  }
  return f64x2.mul(factor, scaledPowerMean(point, nodes, d, p));
}
