import { coordinate, nodeCoordinates } from '../distances/tiles';

/** @inline */
function term(point: usize, nodes: usize, j: i32): v128 {
  const p = coordinate(point, j);
  const x = nodeCoordinates(nodes, j);
  // The least positive double turns 0/0 into 0 and changes nothing else.
  const size = f64x2.pmax(f64x2.add(f64x2.abs(p), f64x2.abs(x)), f64x2.splat(5e-324));
  return f64x2.div(f64x2.abs(f64x2.sub(x, p)), size);
}

// Σ |p − x| / (|p| + |x|)
/** @inline */
export function canberra(point: usize, nodes: usize, d: i32): v128 {
  let sum = term(point, nodes, 0);
  for (let j = 1; j < d; j++) sum = f64x2.add(sum, term(point, nodes, j));
  return sum;
}
