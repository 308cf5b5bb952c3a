import type { Batch } from '../batch/batch.js';
import type { RowRule } from '../input/columns/schema.js';
import { Distance } from '../kernel/distances.js';
import type { Kernel } from '../kernel/kernel.js';

export interface Metric {
  distance: Distance;
  rule?: RowRule;
  /** Maps the point at `points[from …]` to the space in which `distance` is taken. */
  embed?: (points: Float64Array, from: number, d: number, out: Float64Array, to: number) => void;
  /** The dimensions that the metric takes, and that it embeds into. */
  dimensions?: [number, number];
  /** Mean distances below this are rounding in `embed`, and count as 0. */
  negligible?: number;
}

/** Scaling by the largest coordinate first avoids overflow, and gives proportional points the very same image. */
function toUnitLength(points: Float64Array, from: number, d: number, out: Float64Array, to: number): void {
  let largest = 0;
  for (let j = 0; j < d; j++) largest = Math.max(largest, Math.abs(points[from + j]));
  let squares = 0;
  for (let j = 0; j < d; j++) {
    const value = points[from + j] / largest;
    out[to + j] = value;
    squares += value * value;
  }
  const inverse = 1 / Math.sqrt(squares);
  for (let j = 0; j < d; j++) out[to + j] *= inverse;
}

function toCentredUnitLength(points: Float64Array, from: number, d: number, out: Float64Array, to: number): void {
  let mean = 0;
  for (let j = 0; j < d; j++) mean += (points[from + j] - points[from]) / d;
  for (let j = 0; j < d; j++) out[to + j] = points[from + j] - points[from] - mean;
  toUnitLength(out, to, d, out, to);
}

function toSphere(points: Float64Array, from: number, _d: number, out: Float64Array, to: number): void {
  const latitude = (points[from] * Math.PI) / 180;
  const longitude = (points[from + 1] * Math.PI) / 180;
  const ring = Math.cos(latitude);
  out[to] = ring * Math.cos(longitude);
  out[to + 1] = ring * Math.sin(longitude);
  out[to + 2] = Math.sin(latitude);
}

/** Cosine distance is half the squared distance between unit vectors, and a silhouette ignores the half. */
const TABLE = {
  euclidean: { distance: Distance.euclidean },
  sqeuclidean: { distance: Distance.squared },
  cosine: { distance: Distance.squared, rule: 'nonzero', embed: toUnitLength, negligible: 1e-28 },
  correlation: { distance: Distance.squared, rule: 'varying', embed: toCentredUnitLength, negligible: 1e-28 },
  manhattan: { distance: Distance.manhattan },
  chebyshev: { distance: Distance.chebyshev },
  canberra: { distance: Distance.canberra },
  haversine: { distance: Distance.greatCircle, rule: 'latitude', embed: toSphere, dimensions: [2, 3] },
} satisfies Record<string, Metric>;

export type MetricName = keyof typeof TABLE | 'precomputed';

export const METRIC_NAMES = [...Object.keys(TABLE), 'precomputed'] as MetricName[];

export const metricOf = (name: MetricName | 'custom'): Metric =>
  name === 'custom' || name === 'precomputed' ? { distance: Distance.custom } : TABLE[name];

export const embeddedDimensions = (metric: Metric, d: number): number => metric.dimensions?.[1] ?? d;

/** The batch in the metric's own space. */
export function embedded(batch: Batch, metric: Metric, kernel: Kernel): Batch {
  const { embed } = metric;
  if (!embed) return batch;
  const d = batch.dimensions;
  const dimensions = embeddedDimensions(metric, d);
  const points = kernel.doubles(batch.rows * dimensions);
  for (let row = 0; row < batch.rows; row++) embed(batch.points, row * d, d, points, row * dimensions);
  return { ...batch, points, dimensions };
}
