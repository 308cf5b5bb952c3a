// The two ways from the affinity operator to an embedding of the points.

import { addScaled, dot, sum } from '../../kernel/matrix.js';
import { type Random, randomStream } from '../../random.js';
import { orthonormalize, randomVector, rayleighRitz } from '../../stats/eigen.js';
import { type Normalization, scaled, scalings } from './affinity.js';
import type { PicSettings } from './embedding.js';

interface Iteration {
  degrees: Float64Array;
  start: Float64Array;
  normalization: Normalization;
  maxIterations: number;
  k: number;
  random: Random;
  /** Products are cheap and the gaps tiny: polynomials are longer, and only the span of the block has to settle. */
  sparse: boolean;
}

export interface Embedding {
  /** One vector for each coordinate of the embedding. */
  vectors: Float64Array[];
  /** The rest of the block. */
  further?: Float64Array[];
  /** Products with the affinity matrix. */
  iterations: number;
  converged: boolean;
}

/** Yields vectors, and is given their products with the affinity matrix. */
type Steps<Result> = Generator<Float64Array[], Result, Float64Array[]>;

/** Lin and Cohen: v ← Wv / ‖Wv‖₁, until the change between steps itself changes by less than 1e-5 / n. */
function* plainIteration({ degrees, start, normalization, maxIterations }: Iteration): Steps<Embedding> {
  const [left, right] = scalings(degrees, normalization);
  const unit = (vector: Float64Array): Float64Array => {
    const total = sum(vector) || 1;
    return vector.map((value) => value / total);
  };
  let vector = unit(start);
  let change: Float64Array = vector.map(() => Infinity);
  let iterations = 0;
  let converged = false;
  while (!converged && iterations < maxIterations) {
    const next = unit(scaled((yield [scaled(vector, right)])[0], left));
    const nextChange = next.map((value, i) => Math.abs(value - vector[i]));
    converged = nextChange.every((value, i) => Math.abs(value - change[i]) <= 1e-5 / vector.length);
    [vector, change] = [next, nextChange];
    iterations++;
  }
  // The symmetric form tends to √degree on each cluster, which would hide the clusters' own levels.
  const levels = normalization === 'symmetric' ? scaled(vector, right) : vector;
  const [low, high] = [levels.reduce((a, b) => Math.min(a, b)), levels.reduce((a, b) => Math.max(a, b))];
  return { vectors: [levels.map((value) => (value - low) / (high - low || 1))], iterations, converged };
}

/** More vectors than clusters: convergence depends on the gap to the first eigenvalue outside the block. */
export const blockWidth = (k: number, points: number): number => Math.min(points, k + Math.max(4, Math.ceil(k / 4)));

function chebyshevStep(
  image: Float64Array,
  vector: Float64Array,
  previous: Float64Array,
  centre: number,
  radius: number,
): void {
  for (let row = 0; row < image.length; row++)
    image[row] = (2 * (image[row] - centre * vector[row])) / radius - previous[row];
}

/**
 * The k leading eigenvectors of S = D^−½ A D^−½, by power iteration on a block of vectors. A Chebyshev polynomial
 * of degree m damps the rest of the spectrum as much as about m² plain steps would.
 */
function* blockIteration({
  degrees,
  start,
  normalization,
  maxIterations,
  k,
  random,
  sparse,
}: Iteration): Steps<Embedding> {
  const [half] = scalings(degrees, 'symmetric');
  let iterations = 0;
  function* apply(vectors: Float64Array[]): Steps<Float64Array[]> {
    iterations++;
    const images = yield vectors.map((vector) => scaled(vector, half));
    for (const image of images) for (let row = 0; row < image.length; row++) image[row] *= half[row];
    return images;
  }
  let block = Array.from({ length: blockWidth(k, start.length) }, (_, i) =>
    i === 0 ? start.slice() : randomVector(start.length, random),
  );
  for (;;) {
    orthonormalize(block, random);
    const { values, vectors, images } = rayleighRitz(block, yield* apply(block));
    const residuals = vectors.slice(0, k).map((vector, i) => {
      const residual = images[i].slice();
      addScaled(residual, -values[i], vector);
      return Math.sqrt(dot(residual, residual));
    });
    // An eigenvector's error is its residual over the gap.
    const allowed = sparse
      ? 0.05 * (values[k - 1] - values[values.length - 1])
      : 1e-3 * (values[k - 1] - (values[k] ?? -1));
    const converged = Math.max(...residuals) <= Math.max(1e-9, allowed);
    if (converged || iterations >= maxIterations) {
      const leading = vectors.slice(0, k);
      const lengths = half.map((_, row) => 1 / (Math.hypot(...leading.map((vector) => vector[row])) || 1));
      const rows = vectors.map((vector) => scaled(vector, normalization === 'symmetric' ? lengths : half));
      return { vectors: rows.slice(0, k), further: rows.slice(k), iterations, converged };
    }
    // Damp [−1, the block's least value]. The degree is held to where the leading vector cannot swamp the rest.
    const top = Math.max(-0.99, values[values.length - 1]);
    const [centre, radius] = [(top - 1) / 2, (top + 1) / 2];
    const degree = Math.min(
      maxIterations - iterations,
      sparse ? Math.max(25, Math.min(150, iterations)) : 25,
      Math.ceil(14 / Math.acosh(Math.max(1, (1 - centre) / radius))),
    );
    let previous = vectors;
    block = images.map((image, i) => image.map((value, row) => (value - centre * vectors[i][row]) / radius));
    for (let step = 1; step < degree; step++) {
      const next = yield* apply(block);
      for (const [i, image] of next.entries()) chebyshevStep(image, block[i], previous[i], centre, radius);
      [previous, block] = [block, next];
    }
  }
}

export function embedding(degrees: Float64Array, settings: PicSettings, sparse: boolean): Steps<Embedding> {
  const random = randomStream(settings.seed, 'start');
  const start = settings.init === 'degree' ? degrees : degrees.map(random);
  return (settings.method === 'plain' ? plainIteration : blockIteration)({
    ...settings,
    degrees,
    start,
    random,
    sparse,
  });
}
