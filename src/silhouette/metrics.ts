import { type Batch, floatsOf, type StoredBatch, widened } from '../batch/batch.js';
import { foldRows, isSparse, sparseRowsOf } from '../batch/sparse.js';
import type { RowRule } from '../input/columns/schema.js';
import type { Distance } from '../kernel/distances.js';
import { MetricFunction } from '../kernel/generated.js';
import type { Kernel } from '../kernel/kernel.js';
import { Method, Norm } from '../kernel/layout.js';

/** All that the job knows of a metric. */
export interface Metric {
  distance: Distance;
  /** The work for one coordinate of a pair of points, where the Euclidean metric's is 1. */
  cost: number;
  /** What every point must satisfy. */
  rule?: RowRule;
  /** Maps rows to the space in which `distance` is taken. */
  embed?: (batch: Batch, out: Float64Array, kernel: Kernel) => void;
  /** The dimensions that the metric takes, and that it embeds into. */
  dimensions?: [number, number];
  /** Mean distances below this are rounding in `embed`, and count as 0. */
  negligible?: number;
}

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

const ofNorm = (norm: Norm): Distance => ({ method: Method.norm, norm });
const unbounded = (method: number): Distance => ({ method, norm: Norm.none });
/** Rounding moves the length of a unit vector by under 3e-13, even in the most dimensions. */
const UNIT_ROUNDING = 1e-24;

const SQUARED = { distance: { method: Method.closedForm, norm: Norm.euclidean }, cost: 0 };

/** Cosine distance is half the squared distance between unit vectors, and a silhouette ignores the half. */
const METRICS = {
  euclidean: { distance: ofNorm(Norm.euclidean), cost: 1 },
  sqeuclidean: SQUARED,
  cosine: { ...SQUARED, rule: 'nonzero', embed: toUnitLength, negligible: UNIT_ROUNDING },
  correlation: { ...SQUARED, rule: 'varying', embed: toCentredUnitLength, negligible: 1e-28 },
  manhattan: { distance: ofNorm(Norm.manhattan), cost: 2 },
  chebyshev: { distance: ofNorm(Norm.chebyshev), cost: 2 },
  canberra: { distance: unbounded(MetricFunction.canberra), cost: 5 },
  braycurtis: { distance: unbounded(MetricFunction.brayCurtis), cost: 3 },
  hamming: { distance: unbounded(MetricFunction.hamming), cost: 3 },
  jaccard: { distance: unbounded(MetricFunction.jaccard), cost: 3 },
  haversine: {
    distance: { method: MetricFunction.greatCircle, norm: Norm.euclidean, stretch: Math.PI / 2 },
    cost: 8,
    rule: 'latitude',
    embed: toSphere,
    dimensions: [2, 3],
  },
} satisfies Record<string, Metric>;

/** For a function of the user's, whose cost is unknown, and for a matrix, which needs no distances. */
const CUSTOM: Metric = { distance: unbounded(MetricFunction.custom), cost: Infinity };

export type MetricName = keyof typeof METRICS | 'precomputed';

export const METRIC_NAMES = [...Object.keys(METRICS), 'precomputed'] as MetricName[];

export const metricOf = (name: MetricName | 'custom'): Metric =>
  name === 'custom' || name === 'precomputed' ? CUSTOM : METRICS[name];

export const hasClosedForm = (name: MetricName | 'custom'): boolean =>
  metricOf(name).distance.method === Method.closedForm;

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
