// A sample of bounded size in one pass, in which small clusters still show.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { drawRows, RowStore } from '../batch/row-store.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { folded } from '../batch/sparse.js';
import type { Centres } from '../kernel/centres.js';
import { randomKey } from '../random.js';
import { addSizes, countLabels } from './sizes.js';

export interface Quota {
  /** The expected size of the sample that is drawn evenly from all rows. */
  overall: number;
  /** Besides, the expected rows of each cluster; fewer if they would outnumber `overall`. */
  perCluster: number;
  seed: number;
  /** Whether the rows' own weights count. */
  weighted?: boolean;
  /** For sparse rows, the dense dimensions to fold them into. */
  folds?: number;
}

/** These only fall as sizes grow, so thinning by earlier ones loses nothing. */
function probabilities(sizes: readonly number[], { overall, perCluster }: Quota): Float64Array {
  const rows = sizes.reduce((sum, size) => sum + size, 0);
  const each = Math.min(perCluster, overall / sizes.length);
  return Float64Array.from(sizes, (size) => Math.min(1, Math.max(overall / rows, each / (size || 1))));
}

export const drawJob = defineBatchJob('draw', (quota: Quota, kernel) => (batch: Batch, known: number[]) => {
  const counts = countLabels(batch.labels);
  addSizes(known, counts);
  const thresholds = probabilities(known, quota);
  const uniforms = kernel.uniforms(randomKey(quota.seed, 'draw'), batch.start, batch.rows);
  const chosen = kernel.indices(batch.rows).filter((row) => uniforms[row] < thresholds[batch.labels[row]]);
  return { counts, rows: drawRows(quota.folds ? folded(batch, quota.folds) : batch, chosen, uniforms) };
});

/** In the sample, a row's weight is the number of rows that it stands for. */
export async function drawSample(source: BatchSource, quota: Quota): Promise<{ rows: RowStore; sizes: number[] }> {
  const sizes: number[] = [];
  const rows = new RowStore(quota.folds ?? source.dimensions, 4 * quota.overall);
  const thin = (): Float64Array => {
    const thresholds = probabilities(sizes, quota);
    rows.thin((row) => rows.uniforms[row] < thresholds[rows.labels[row]]);
    return thresholds;
  };
  for await (const part of mapBatches(source, drawJob, quota, { stage: 'sample', extra: () => [...sizes] })) {
    addSizes(sizes, part.counts);
    rows.append(part.rows);
    if (rows.crowded) thin();
  }
  const thresholds = thin();
  for (let row = 0; row < rows.count; row++)
    rows.weights[row] = (quota.weighted ? rows.weights[row] : 1) / thresholds[rows.labels[row]];
  return { rows, sizes };
}

export interface Sample extends Centres {
  weights: Float64Array;
}

export const sampleOf = ({ d, points, weights, count }: RowStore): Sample => ({
  d,
  points: points.subarray(0, count * d),
  weights: weights.subarray(0, count),
});

/** Whether a sum of its squares could overflow. */
export const isTooLarge = ({ points }: Sample): boolean => points.some((value) => Math.abs(value) > 1e140);
