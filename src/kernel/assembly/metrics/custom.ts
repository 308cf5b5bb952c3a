import { customDistance } from '../host';

/** @inline */
export function custom(point: usize, nodes: usize, _d: i32): v128 {
  return f64x2.replace_lane(f64x2.splat(customDistance(point, nodes)), 1, customDistance(point, nodes + 8));
}
