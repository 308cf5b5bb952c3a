import { Norm } from '../../layout';
import { accumulate, coordinate, nodeCoordinates } from '../distances/tiles';

// The angle between two unit vectors of three dimensions, from their chord. Short chords take the arcsine's series.
/** @inline */
export function greatCircle(point: usize, nodes: usize, _d: i32): v128 {
  const first = f64x2.sub(nodeCoordinates(nodes, 0), coordinate(point, 0));
  let squared = accumulate<f64>(
    Norm.euclidean,
    f64x2.mul(first, first),
    coordinate(point, 1),
    nodeCoordinates(nodes, 1),
  );
  squared = accumulate<f64>(Norm.euclidean, squared, coordinate(point, 2), nodeCoordinates(nodes, 2));
  const chord = f64x2.sqrt(squared);
  if (v128.any_true(f64x2.gt(squared, f64x2.splat(0.002)))) {
    const angle = 2 * Math.asin(min(1.0, f64x2.extract_lane(chord, 0) / 2));
    return f64x2.replace_lane(f64x2.splat(angle), 1, 2 * Math.asin(min(1.0, f64x2.extract_lane(chord, 1) / 2)));
  }
  let series = f64x2.add(f64x2.splat(5.0 / 7168), f64x2.mul(squared, f64x2.splat(35.0 / 294912)));
  series = f64x2.add(f64x2.splat(3.0 / 640), f64x2.mul(squared, series));
  series = f64x2.add(f64x2.splat(1.0 / 24), f64x2.mul(squared, series));
  return f64x2.mul(chord, f64x2.add(f64x2.splat(1), f64x2.mul(squared, series)));
}
