// How well the batches of one cell type are mixed: the mean of 1 − |s|, with the batches as clusters.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, changedSource, mapBatches } from '../batch/source.js';
import { sum } from '../kernel/matrix.js';
import { meanGap, Z } from '../silhouette/interval/gaps.js';
import { measuredGaps } from '../silhouette/interval/measured.js';
import { type SilhouetteOptions, settle } from '../silhouette/options.js';
import { sumLink } from '../silhouette/reduce/link.js';
import { type PointArrays, pointsLink } from '../silhouette/score/points.js';
import { sketchScorer } from '../silhouette/silhouette.js';
import { type Moments, radiusMeter, rowsOf, scatterOf } from '../stats/moments.js';
import { clusterMoments, pooledMoments } from '../stats/running-moments.js';

export interface Estimate {
  value: number;
  /** Of the 95% interval; 0 if the value is exact. */
  halfWidth: number;
}

/**
 * Noise in s raises the mean of |s| wherever s is near 0. So about `probeCount` cells are also scored exactly, and their
 * mean gap is taken off. That leaves no bias, and their spread gives the interval.
 */
export async function batchMixing(
  cells: BatchSource,
  probeCount: number,
  options: SilhouetteOptions,
): Promise<Estimate> {
  const scorer = await sketchScorer(cells, settle(options), options, probeCount);
  let total = 0;
  const outputs = { onArrays: ({ scores }: PointArrays) => (total += sum(scores.map(Math.abs))) };
  const scoring = scorer.score(cells, outputs).pipe(pointsLink([], outputs));
  const summary = await cells.scope.run(scoring.pipe(sumLink(scorer.labels.length)));
  const value = 1 - total / cells.rows;
  // A bound on the error of each s holds for |s| too.
  if (!scorer.measuring) return { value, halfWidth: (await scorer.accuracy({ summary })).halfWidth };
  const { terms, sums = summary.pairSums as Float64Array } = scorer.measuring;
  const { shift, variance } = meanGap(measuredGaps(terms, sums, Math.abs));
  return { value: value + shift, halfWidth: Z * Math.sqrt(variance) + 1e-12 };
}

/** Gives Σ|s| of rows of length 1, where b is the mean distance to all rows of other batches. */
export const brasJob = defineBatchJob('bras', ({ batches, whole }: { batches: Moments; whole: Moments }, kernel) => {
  const [toOwn, toWhole] = [radiusMeter(batches, kernel), radiusMeter(whole, kernel)];
  return (batch: Batch): number => {
    const { labels, rows } = batch;
    const [own, all] = [toOwn(batch), toWhole({ ...batch, labels: new Int32Array(rows) })];
    let total = 0;
    for (let row = 0; row < rows; row++) {
      const [size, count] = [rowsOf(batches, labels[row]), rowsOf(whole, 0)];
      // Σ‖x − y‖² = n·‖x − centroid‖² + scatter, and cosine distance is half of ‖x − y‖².
      const inside = size * own[row] + scatterOf(batches, labels[row]);
      const [a, b] = [inside / (size - 1), (count * all[row] + scatterOf(whole, 0) - inside) / (count - size)];
      if (size > 1 && !(Math.max(a, b) < 1e-28)) total += Math.abs(b - a) / Math.max(a, b);
    }
    return total;
  };
});

/** Exact, from moments. NaN if a cell is all zeros. */
export async function brasOf(cells: BatchSource): Promise<number> {
  const unit = changedSource(cells, cells.labels, () => ({ unit: true }));
  const batches = await clusterMoments(unit);
  let total = 0;
  for await (const part of mapBatches(unit, brasJob, {
    batches,
    whole: pooledMoments(batches, cells.labels.names.keys()),
  }))
    total += part;
  return 1 - total / cells.rows;
}
