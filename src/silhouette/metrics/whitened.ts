// The metrics that are Euclidean after a linear map: by the columns' variances, or by their covariance.

import type { BatchSource } from '../../batch/source.js';
import { InputError, tooSmallError, withCode } from '../../errors.js';
import { describeColumn, flagValue } from '../../input/columns/find.js';
import { Norm } from '../../kernel/layout.js';
import { share } from '../../runtime/shared.js';
import { columnMoments } from '../../stats/columns.js';
import { covarianceOf, inverseFactor, upperFactor } from '../../stats/covariance.js';
import { counted, grouped, listed } from '../../text.js';
import { type GivenSpread, type Learned, type Metric, mapBy, ofNorm } from './descriptor.js';

/** The covariance has the square of this many values, and each batch gives one. */
const MOST_DIMENSIONS = 1024;

/** `what` says how each of these coordinates makes the covariance singular. */
function singularError({ name, coordinates = [] }: BatchSource, dimensions: number[], what: string): InputError {
  const columns = dimensions.map((j) => coordinates[j] ?? { position: j });
  const names = listed(columns.map((column) => describeColumn(column.name, column.position)));
  const [verb, them] = columns.length > 1 ? ['are each', 'them'] : ['is', 'it'];
  const cause = `${name}: the covariance is singular, since ${names} ${verb} ${what}`;
  return withCode(new InputError(`${cause}.\nLeave ${them} out with --ignore ${flagValue(columns)}.`), 'singular');
}

/** Divides each column by the root of its scatter or variance. A factor that all columns share changes no silhouette. */
function standardizing(source: BatchSource, origin: Float64Array, scatters: Float64Array): Learned {
  const constant = [...scatters.keys()].filter((j) => !(scatters[j] > 0));
  if (constant.length > 0) throw singularError(source, constant, 'constant');
  if (scatters.some((scatter) => scatter < 1e-280)) throw tooSmallError(source.name);
  return { origin: share(origin), scales: share(scatters.map((scatter) => 1 / Math.sqrt(scatter))) };
}

async function learnVariances(source: BatchSource, { variances }: GivenSpread): Promise<Learned> {
  const [{ origins, scatters }] = await columnMoments(source);
  return standardizing(source, origins, variances ? Float64Array.from(variances) : scatters);
}

async function learnCovariance(source: BatchSource, { inverseCovariance }: GivenSpread): Promise<Learned> {
  const { name, dimensions: d } = source;
  if (d > MOST_DIMENSIONS) {
    const cause = `${name}: mahalanobis takes up to ${grouped(MOST_DIMENSIONS)} coordinates, not ${grouped(d)}`;
    throw withCode(new InputError(`${cause}.\nChoose fewer with --columns, or use --metric seuclidean.`), 'too-wide');
  }
  const { origin, scatter } = await covarianceOf(source);
  if (inverseCovariance) {
    const matrix = upperFactor(inverseCovariance);
    if (!matrix) throw withCode(new InputError('the inverse covariance is not positive definite'), 'singular');
    return { origin: share(origin), scales: share(origin.map(() => 1)), matrix: share(matrix) };
  }
  if (source.rows <= d) {
    const cause = `${name}: the covariance is singular, since there are only ${counted(source.rows, 'row')} for ${counted(d, 'coordinate')}`;
    throw withCode(new InputError(`${cause}.\nChoose fewer with --columns, or use --metric seuclidean.`), 'singular');
  }
  const diagonal = origin.map((_, j) => scatter[j * d + j]);
  const learned = standardizing(source, origin, diagonal);
  const { scales } = learned;
  const correlation = scatter.map((value, at) => value * scales[Math.floor(at / d)] * scales[at % d]);
  const { matrix, dependent } = inverseFactor(correlation, d);
  if (dependent.length > 0) throw singularError(source, dependent, 'a linear combination of earlier columns');
  return { ...learned, matrix: share(matrix) };
}

const whitened = (learn: Metric['learn']): Metric => ({
  distance: ofNorm(Norm.euclidean),
  cost: 1,
  learn,
  adapt: (_, learned) => ({ embed: learned && mapBy(learned) }),
});

export const STANDARDIZED = whitened(learnVariances);
export const MAHALANOBIS = whitened(learnCovariance);
