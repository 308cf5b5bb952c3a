import { parameter } from '../distances/parameters';
import { power, wholePower } from '../distances/power';
import { coordinate, nodeCoordinates } from '../distances/tiles';

/** @inline */
function difference(point: usize, nodes: usize, j: i32): v128 {
  return f64x2.abs(f64x2.sub(coordinate(point, j), nodeCoordinates(nodes, j)));
}

// The power mean of |point − x|, times d or √d. The parameters are p, and the exponent of that factor. The differences are
// divided by the largest, so that no power overflows.
export function minkowski(point: usize, nodes: usize, d: i32): v128 {
  const p = parameter(0);
  const whole = p === floor(p) ? (p as i32) : 0;
  let largest = f64x2.splat(0);
  for (let j = 0; j < d; j++) largest = f64x2.pmax(largest, difference(point, nodes, j));
  const inverse = f64x2.div(f64x2.splat(1), f64x2.pmax(largest, f64x2.splat(1e-300)));
  let sum = f64x2.splat(0);
  for (let j = 0; j < d; j++) {
    const share = f64x2.mul(difference(point, nodes, j), inverse);
    sum = f64x2.add(sum, whole > 0 ? wholePower(share, whole) : power(share, p));
  }
  const mean = power(f64x2.div(sum, f64x2.splat(d as f64)), 1 / p);
  return f64x2.mul(f64x2.mul(mean, largest), f64x2.splat(parameter(1) === 1 ? (d as f64) : sqrt(d as f64)));
}
