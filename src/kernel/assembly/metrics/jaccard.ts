import { coordinate, nodeCoordinates } from '../distances/tiles';

// Of the coordinates that are not 0 in either point, the share that is 0 in the other; 0 for two rows of zeros.
/** @inline */
export function jaccard(point: usize, nodes: usize, d: i32): v128 {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let differing = zero;
  let either = zero;
  for (let j = 0; j < d; j++) {
    const p = v128.and(f64x2.ne(coordinate(point, j), zero), one);
    const x = v128.and(f64x2.ne(nodeCoordinates(nodes, j), zero), one);
    differing = f64x2.add(differing, v128.xor(p, x));
    either = f64x2.add(either, v128.or(p, x));
  }
  return f64x2.div(differing, f64x2.pmax(either, one));
}
