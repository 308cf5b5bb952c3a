import { GAP } from '../../layout';
import { getF64 } from '../arrays';
import { parameter } from '../distances/parameters';
import { coordinate, nodeCoordinates } from '../distances/tiles';

// The mean, over the columns that both rows have, of |p − x| for a number and of p ≠ x for a category. The parameters are
// how many of the last columns are categories, and the distance between rows without a column in common.
/** @inline */
export function gower(point: usize, nodes: usize, d: i32): v128 {
  const numbers = d - (parameter(0) as i32);
  const gap = f64x2.splat(GAP);
  const one = f64x2.splat(1);
  let sum = f64x2.splat(0);
  let count = sum;
  for (let j = 0; j < d; j++) {
    if (getF64(point, j) === GAP) continue;
    const p = coordinate(point, j);
    const x = nodeCoordinates(nodes, j);
    const present = f64x2.ne(x, gap);
    const term = j < numbers ? f64x2.abs(f64x2.sub(p, x)) : v128.and(f64x2.ne(p, x), one);
    sum = f64x2.add(sum, v128.and(term, present));
    count = f64x2.add(count, v128.and(one, present));
  }
  return v128.bitselect(f64x2.div(sum, count), f64x2.splat(parameter(1)), f64x2.gt(count, f64x2.splat(0)));
}
