import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { tooLargeError } from '../errors.js';
import { sum } from '../kernel/matrix.js';

/** A mean is origin + offset, where the origin is a value of the column; that keeps large offsets harmless. */
export interface ColumnMoments {
  /** The rows, or their weight. */
  count: number;
  origins: Float64Array;
  offsets: Float64Array;
  /** Σ(x − mean)² */
  scatters: Float64Array;
  minima: Float64Array;
  maxima: Float64Array;
  /** The sum is these two together; the second holds what rounding took from the first. */
  sums: Float64Array;
  remainders: Float64Array;
}

function measureColumns({ points, rows, weights, dimensions: d }: Batch): ColumnMoments {
  const count = weights ? sum(weights) : rows;
  const [origins, minima, maxima] = [0, 1, 2].map(() => points.slice(0, d));
  const [offsets, scatters, sums, remainders] = [0, 1, 2, 3].map(() => new Float64Array(d));
  for (let at = 0, row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    for (let j = 0; j < d; j++, at++) {
      const value = points[at];
      const total = sums[j] + value;
      // Knuth's two-sum: exactly what the addition lost.
      const part = total - sums[j];
      remainders[j] += sums[j] - (total - part) + (value - part);
      sums[j] = total;
      offsets[j] += weight * (value - origins[j]);
      if (value < minima[j]) minima[j] = value;
      if (value > maxima[j]) maxima[j] = value;
    }
  }
  for (let j = 0; j < d; j++) offsets[j] /= count || 1;
  for (let at = 0, row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    for (let j = 0; j < d; j++, at++) {
      const gap = points[at] - origins[j] - offsets[j];
      scatters[j] += weight * gap * gap;
    }
  }
  return { count, origins, offsets, scatters, minima, maxima, sums, remainders };
}

export const columnsJob = defineBatchJob('columns', () => measureColumns);

/** Chan's formula, column by column. */
function mergeInto(whole: ColumnMoments, part: ColumnMoments): void {
  const share = part.count / (whole.count + part.count || 1);
  for (let j = 0; j < whole.origins.length; j++) {
    const gap = part.origins[j] - whole.origins[j] + (part.offsets[j] - whole.offsets[j]);
    whole.offsets[j] += share * gap;
    whole.scatters[j] += part.scatters[j] + gap * gap * whole.count * share;
    whole.minima[j] = Math.min(whole.minima[j], part.minima[j]);
    whole.maxima[j] = Math.max(whole.maxima[j], part.maxima[j]);
    const sum = whole.sums[j] + part.sums[j];
    const added = sum - whole.sums[j];
    whole.remainders[j] += part.remainders[j] + (whole.sums[j] - (sum - added) + (part.sums[j] - added));
    whole.sums[j] = sum;
  }
  whole.count += part.count;
}

export async function columnMoments(source: BatchSource): Promise<ColumnMoments> {
  let whole: ColumnMoments | undefined;
  for await (const part of mapBatches(source, columnsJob, null, { stage: 'statistics' })) {
    if (whole) mergeInto(whole, part);
    else whole = part;
  }
  if (whole?.scatters.every(Number.isFinite) && whole.sums.every(Number.isFinite)) return whole;
  throw tooLargeError(source.name);
}

export const deviationsJob = defineBatchJob(
  'deviations',
  ({ origins, offsets }: Pick<ColumnMoments, 'origins' | 'offsets'>) =>
    ({ points, dimensions: d }: Batch) => {
      const least = new Float64Array(d).fill(Infinity);
      for (let at = 0; at < points.length; ) {
        for (let j = 0; j < d; j++, at++) {
          const deviation = Math.abs(points[at] - origins[j] - offsets[j]);
          if (deviation < least[j]) least[j] = deviation;
        }
      }
      return least;
    },
);

/** Each column's least distance from its mean, which takes a second pass. */
export async function leastDeviations(source: BatchSource, { origins, offsets }: ColumnMoments): Promise<Float64Array> {
  const least = new Float64Array(origins.length).fill(Infinity);
  for await (const part of mapBatches(source, deviationsJob, { origins, offsets }, { stage: 'deviations' }))
    least.set(least.map((value, j) => Math.min(value, part[j])));
  return least;
}
