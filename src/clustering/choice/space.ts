// A sample in many dimensions is searched on its leading principal components.
import { type Centres, joinCentres, toArrays } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { addScaled, sum } from '../../kernel/matrix.js';
import type { Sample } from '../../stats/draw.js';
import { principalComponents } from '../../stats/principal.js';

const MOST_DIMENSIONS = 64;
const COMPONENTS = 48;

export interface Space {
  /** Centres are held to length 1. */
  spherical: boolean;
  /** Silhouettes are of squared distances, as cosine's are on rows of length 1. */
  squared: boolean;
  /** The variance outside the sample's coordinates. It counts as noise within every cluster. */
  outside: number;
}

/** `lift` takes centres back to the rows' own coordinates. */
export function reduced(
  sample: Sample,
  cosine: boolean,
  kernel: Kernel,
): { sample: Sample; space: Space; lift(centres: Centres): Centres } {
  const { d, weights } = sample;
  if (d <= MOST_DIMENSIONS || weights.length === 0)
    return { sample, space: { spherical: cosine, squared: cosine, outside: 0 }, lift: (centres) => centres };
  const { mean, unit, totalVariance, variances, directions, along } = principalComponents(
    sample,
    COMPONENTS,
    3,
    kernel,
  );
  const points = new Float64Array(weights.length * COMPONENTS);
  for (const [j, direction] of directions.entries())
    for (const [row, value] of along(direction).entries()) points[row * COMPONENTS + j] = unit * value;
  const lifted = (centre: number[]): Float64Array => {
    const point = mean.slice();
    for (const [j, direction] of directions.entries()) addScaled(point, centre[j], direction);
    return point;
  };
  return {
    sample: { d: COMPONENTS, points, weights },
    space: { spherical: false, squared: cosine, outside: unit * unit * Math.max(0, totalVariance - sum(variances)) },
    lift: (centres) => joinCentres(d, toArrays(centres).map(lifted)),
  };
}
