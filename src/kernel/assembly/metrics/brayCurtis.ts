import { coordinate, nodeCoordinates } from '../distances/tiles';

// Σ |p − x| / Σ |p + x|; 0 for two rows of zeros, and infinite between a point and its negative.
/** @inline */
export function brayCurtis(point: usize, nodes: usize, d: i32): v128 {
  const zero = f64x2.splat(0);
  let gaps = zero;
  let sizes = zero;
  for (let j = 0; j < d; j++) {
    const p = coordinate(point, j);
    const x = nodeCoordinates(nodes, j);
    gaps = f64x2.add(gaps, f64x2.abs(f64x2.sub(p, x)));
    sizes = f64x2.add(sizes, f64x2.abs(f64x2.add(p, x)));
  }
  return v128.and(f64x2.div(gaps, sizes), f64x2.gt(gaps, zero));
}
