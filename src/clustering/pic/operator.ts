import { InputError } from '../../errors.js';
import { joinCentres } from '../../kernel/centres.js';
import { Kernel } from '../../kernel/kernel.js';
import { TILE_POINTS } from '../../kernel/layout.js';
import { oneOf, positiveNumber } from '../../options.js';
import {
  affinityMultiplier,
  deinterleave,
  graphOf,
  interleave,
  NORMALIZATIONS,
  type Normalization,
  scaled,
  scalings,
  tileCountOf,
} from './affinity.js';

export interface AffinityOperator {
  /** The row sums of A. */
  degrees: Float64Array;
  /** D⁻¹A·v, or D^−½ A D^−½·v. An isolated point gets 0. */
  apply(vector: ArrayLike<number>): Float64Array;
}

/** The normalised affinity matrix of points in memory. It takes O(n) memory, and runs on the calling thread. */
export function affinityOperator(
  points: readonly ArrayLike<number>[],
  options: { gamma: number; normalize?: Normalization },
): AffinityOperator {
  const gamma = positiveNumber('gamma', options.gamma);
  const normalization = oneOf('normalize', options.normalize ?? 'random-walk', NORMALIZATIONS);
  const d = points[0]?.length;
  const bad = points.findIndex((point) => point.length !== d || !Array.from(point).every(Number.isFinite));
  if (!d || bad >= 0)
    throw new InputError(
      `the points, row ${Math.max(0, bad) + 1}: expected as many finite numbers as in the first row, at least one`,
    );
  const graph = graphOf(joinCentres(d, points), gamma);
  const multiplyTiles = affinityMultiplier(graph, new Kernel());
  const multiply = (vector: ArrayLike<number>): Float64Array => {
    const vectors = interleave(graph, [vector], new Float64Array(points.length + TILE_POINTS));
    return deinterleave(graph, multiplyTiles({ vectors, width: 1, tiles: [0, tileCountOf(graph)] }), 1)[0];
  };
  const degrees = multiply(points.map(() => 1));
  const [left, right] = scalings(degrees, normalization);
  return {
    degrees,
    apply(vector) {
      if (vector.length !== points.length)
        throw new InputError(`the vector has ${vector.length} values for ${points.length} points`);
      return scaled(multiply(scaled(vector, right)), left);
    },
  };
}
