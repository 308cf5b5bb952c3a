// How well the batches of one cell type are mixed: the mean of 1 − |s|, with the batches as clusters.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, changedSource, mapBatches } from '../batch/source.js';
import { sum } from '../kernel/matrix.js';
import { randomKey } from '../random.js';
import type { Link } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { type SilhouetteOptions, settle } from '../silhouette/options.js';
import { measuredGap, Z } from '../silhouette/prepare/interval.js';
import type { ScoredBatch } from '../silhouette/score/finish.js';
import { type PointArrays, type PointOutputs, pointsLink } from '../silhouette/score/points.js';
import { rowsUnder } from '../silhouette/score/spooled-sample.js';
import { SketchScorer } from '../silhouette/scorer.js';
import { sketchScorer } from '../silhouette/silhouette.js';
import { type Moments, radiusMeter, rowsOf, scatterOf } from '../stats/moments.js';
import { clusterMoments, pooledMoments } from '../stats/running-moments.js';

export interface Estimate {
  value: number;
  /** Of the 95% interval; 0 if the value is exact. */
  halfWidth: number;
}

/** Gives `take` each batch's |s|. */
async function eachSize(
  start: (outputs: PointOutputs) => Link<void, ScoredBatch>,
  take: (sizes: Float64Array) => void,
  scope: Scope,
): Promise<void> {
  const outputs = { onArrays: ({ scores }: PointArrays) => take(scores.map(Math.abs)) };
  await scope.run(start(outputs).pipe(pointsLink([], outputs)));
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
  const { scope, rows } = cells;
  const settings = settle(options);
  const scorer = await sketchScorer(cells, settings, options);
  let total = 0;
  await eachSize(
    (outputs) => scorer.score(cells, outputs),
    (sizes) => (total += sum(sizes)),
    scope,
  );
  if (!(scorer.isSampled && scorer instanceof SketchScorer)) return { value: 1 - total / rows, halfWidth: 0 };

  const probes = await rowsUnder(
    cells,
    randomKey(settings.seed, 'mixing'),
    new Float64Array(scorer.labels.length).fill(probeCount / rows),
  );
  const [estimated, exact]: number[][] = [[], []];
  await eachSize(
    (outputs) => scorer.score(probes, outputs),
    (sizes) => estimated.push(...sizes),
    scope,
  );
  await eachSize(
    (outputs) => scorer.scoreExactly(probes, cells, outputs),
    (sizes) => exact.push(...sizes),
    scope,
  );
  const [stoodFor, probabilities] = [1, probes.rows / rows].map((value) => new Float64Array(probes.rows).fill(value));
  const { shift, variance } = measuredGap(
    Float64Array.from(estimated),
    Float64Array.from(exact),
    stoodFor,
    probabilities,
  );
  return { value: 1 - total / rows + shift, halfWidth: Z * Math.sqrt(variance) + 1e-12 };
}

/** Gives Σ|s| of rows of length 1, where b is the mean distance to all rows of other batches. */
export const brasJob = defineBatchJob('bras', ({ batches, whole }: { batches: Moments; whole: Moments }, kernel) => {
  const [toOwn, toWhole] = [radiusMeter(batches, kernel), radiusMeter(whole, kernel)];
  return ({ points, labels, rows }: Batch): number => {
    const [own, all] = [toOwn(points, labels), toWhole(points, new Int32Array(rows))];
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
