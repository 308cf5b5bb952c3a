// The table of metrics, and how rows get into a metric's space.

import { type Batch, floatsOf, type StoredBatch, widened } from '../../batch/batch.js';
import { foldRows, isSparse, sparseRowsOf } from '../../batch/sparse.js';
import { UsageError } from '../../errors.js';
import type { Distance } from '../../kernel/distances.js';
import { MetricFunction } from '../../kernel/generated.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Method, Norm } from '../../kernel/layout.js';
import { flagOf } from '../../options.js';
import { type Learned, type Metric, type MetricParameters, ofNorm } from './descriptor.js';
import { GOWER } from './gower.js';
import { EUCLIDEAN, MANHATTAN, MINKOWSKI } from './minkowski.js';
import { MAHALANOBIS, STANDARDIZED } from './whitened.js';

function toUnitLength({ points, rows, dimensions }: Batch, out: Float64Array, kernel: Kernel): void {
  kernel.run.toUnitLength({ points, rows, d: dimensions, out });
}

function toCentredUnitLength(batch: Batch, out: Float64Array, kernel: Kernel): void {
  const { points, dimensions: d } = batch;
  for (let from = 0; from < points.length; from += d) {
    let mean = 0;
    for (let j = from; j < from + d; j++) mean += (points[j] - points[from]) / d;
    for (let j = from; j < from + d; j++) out[j] = points[j] - points[from] - mean;
  }
  toUnitLength({ ...batch, points: out }, out, kernel);
}

function toSphere({ points, rows }: Batch, out: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    const latitude = (points[2 * row] * Math.PI) / 180;
    const longitude = (points[2 * row + 1] * Math.PI) / 180;
    const ring = Math.cos(latitude);
    out[3 * row] = ring * Math.cos(longitude);
    out[3 * row + 1] = ring * Math.sin(longitude);
    out[3 * row + 2] = Math.sin(latitude);
  }
}

const unbounded = (method: number): Distance => ({ method, norm: Norm.none });
/** Rounding moves the length of a unit vector by under 3e-13, even in the most dimensions. */
const UNIT_ROUNDING = 1e-24;

const SQUARED = {
  distance: { method: Method.closedForm, norm: Norm.euclidean },
  cost: 0,
  ofSquare: (square: number) => square,
};

/** Cosine distance is half the squared distance between unit vectors, and a silhouette ignores the half. */
const METRICS = {
  euclidean: EUCLIDEAN,
  sqeuclidean: { ...SQUARED, sparse: true, suitsKmeans: true },
  cosine: {
    ...SQUARED,
    sparse: true,
    suitsKmeans: true,
    rule: 'nonzero',
    embed: toUnitLength,
    negligible: UNIT_ROUNDING,
  },
  correlation: { ...SQUARED, rule: 'varying', embed: toCentredUnitLength, negligible: 1e-28 },
  manhattan: MANHATTAN,
  chebyshev: { distance: ofNorm(Norm.chebyshev), cost: 2, suitsKmeans: true },
  minkowski: MINKOWSKI,
  seuclidean: STANDARDIZED,
  mahalanobis: MAHALANOBIS,
  gower: GOWER,
  canberra: { distance: unbounded(MetricFunction.canberra), cost: 5 },
  braycurtis: { distance: unbounded(MetricFunction.brayCurtis), cost: 3 },
  hamming: { distance: unbounded(MetricFunction.hamming), cost: 3 },
  jaccard: { distance: unbounded(MetricFunction.jaccard), cost: 3 },
  haversine: {
    distance: { method: MetricFunction.greatCircle, norm: Norm.euclidean, stretch: Math.PI / 2 },
    cost: 8,
    rule: 'latitude',
    embed: toSphere,
    ofSquare: (square) => 2 * Math.asin(Math.min(1, Math.sqrt(square) / 2)),
    dimensions: [2, 3],
  },
} satisfies Record<string, Metric>;

/** For a function of the user's, whose cost is unknown, and for a matrix, which needs no distances. */
const CUSTOM: Metric = { distance: unbounded(MetricFunction.custom), cost: Infinity };

export type MetricName = keyof typeof METRICS | 'precomputed';

export const METRIC_NAMES = [...Object.keys(METRICS), 'precomputed'] as MetricName[];

/** What decides a metric. Unlike a `Metric`, it can be sent to a worker. */
export interface MetricChoice {
  metric: MetricName | 'custom';
  /** Set if the metric has any. */
  parameters?: MetricParameters;
  learned?: Learned;
}

export function metricOf({ metric: name, parameters = {}, learned }: MetricChoice): Metric {
  const metric: Metric = name === 'custom' || name === 'precomputed' ? CUSTOM : METRICS[name];
  return metric.adapt ? { ...metric, ...metric.adapt(parameters, learned) } : metric;
}

/** The checked parameters of a metric. Those of any other are refused. */
export function parametersOf(name: MetricChoice['metric'], given: MetricParameters): MetricParameters | undefined {
  const own = metricOf({ metric: name }).parameters;
  for (const [other, { parameters = {} }] of Object.entries<Metric>(METRICS)) {
    const stray = Object.keys(parameters).find((key) => Reflect.get(given, key) !== undefined && !(own && key in own));
    if (stray) throw new UsageError(`${flagOf(stray)} goes with --metric ${other}`);
  }
  const checked = Object.entries(own ?? {}).map(([key, check]) => [key, check(Reflect.get(given, key))]);
  return own && Object.fromEntries(checked.filter(([, value]) => value !== undefined));
}

export const hasClosedForm = (choice: MetricChoice): boolean => metricOf(choice).distance.method === Method.closedForm;

export const embeddedDimensions = (metric: Metric, d: number): number => metric.dimensions?.[1] ?? d;

/**
 * Sparse rows are folded into this many dimensions. That is close enough to sample, stratify and calibrate them as
 * dense rows. Their distances come from their entries.
 */
export const FOLDED_DIMENSIONS = 32;

function embeddedSparse(batch: Batch, { embed }: Metric, kernel: Kernel): Batch {
  const entries = sparseRowsOf(batch, kernel);
  for (let row = 0; embed && row < batch.rows; row++) {
    const points = entries.values.subarray(entries.starts[row], entries.starts[row + 1]);
    embed({ ...batch, points, rows: 1, dimensions: points.length }, points, kernel);
  }
  return { ...batch, entries, dimensions: FOLDED_DIMENSIONS, points: foldRows(entries, FOLDED_DIMENSIONS, kernel) };
}

/**
 * Where the metric only scales each row: the scales, so that other loops can apply them in passing. There are none for
 * sparse rows, or if some coordinates are too large or too small to be squared.
 */
export function scalesOf(batch: StoredBatch, { embed }: Metric, kernel: Kernel): Float64Array | undefined {
  if (embed !== toUnitLength || isSparse(batch)) return undefined;
  const { rows, dimensions: d } = batch;
  const out = kernel.doubles(rows);
  return kernel.run.inverseLengths({ ...floatsOf(batch), rows, d, out }) ? out : undefined;
}

/** The batch in the metric's own space. */
export function embedded(stored: StoredBatch, metric: Metric, kernel: Kernel): Batch {
  const scales = scalesOf(stored, metric, kernel);
  const batch = widened(stored, kernel, scales);
  if (isSparse(batch)) return embeddedSparse(batch, metric, kernel);
  const { embed } = metric;
  if (!embed || scales) return batch;
  const dimensions = embeddedDimensions(metric, batch.dimensions);
  const points = kernel.doubles(batch.rows * dimensions);
  embed(batch, points, kernel);
  return { ...batch, points, dimensions };
}
