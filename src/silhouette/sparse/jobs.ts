// The work on sparse rows that goes to the workers: pass 2, and scoring rows that a sketch holds.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { nearestOfMeans } from '../../kernel/cluster-model.js';
import { defineJob } from '../../runtime/job.js';
import { type Range, ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { release } from '../../runtime/shared.js';
import type { BatchSummary } from '../reduce/summary.js';
import { silhouetteMeter } from '../score/definition.js';
import { batchFinisher, type Finishing, type ScoredBatch } from '../score/finish.js';
import type { ScoreTask } from '../score/link.js';
import { probeKey } from '../sketch/link.js';
import { SparseMeasurer, type SparseModel } from './model.js';
import { type EmbeddedRows, embeddedRows, joinRows, type KeptRow } from './rows.js';

export interface SparseOutput extends ScoredBatch {
  /** For rows that may or may not be among the sketched ones; see `Evidence`. */
  evidence?: { rows: EmbeddedRows; uniforms: Float64Array; otherSummary?: BatchSummary };
}

export const sparseScoreJob = defineBatchJob(
  'sparse-score',
  ({ model, finishing }: { model: SparseModel; finishing: Finishing }, kernel) => {
    const measurer = new SparseMeasurer(model);
    const finish = batchFinisher(finishing, kernel);
    const { settings } = model.definition;
    return (batch: Batch, { preview, previewed, evidence }: ScoreTask): SparseOutput => {
      const rows = embeddedRows(batch, settings);
      const squaredRadii = new Float64Array(batch.rows);
      const found = nearestOfMeans(batch.labels, (row) => {
        squaredRadii[row] = measurer.load(rows, row).squaredRadius(rows, row);
        return measurer.meansBy(model.weights);
      });
      const distances = { ...found, squaredRadii };
      const scored = finish(batch, batch, distances, previewed);
      if (!evidence || preview) [rows.indices, rows.values].forEach(release);
      if (!evidence || preview) return preview ? { ...scored, summary: undefined } : scored;
      const uniforms = kernel.uniforms(probeKey(settings.seed, 0), batch.start, batch.rows).slice();
      return {
        ...scored,
        evidence: {
          rows,
          uniforms,
          otherSummary: finish(batch, batch, distances, batch.rows, evidence.otherShare).summary,
        },
      };
    };
  },
);

interface HeldRows {
  model: SparseModel;
  rows: EmbeddedRows & { weights: Float64Array };
  /** Weights of the nodes, each of which gives a silhouette for every row. */
  weightings: Float64Array[];
}

export const sparseRowsJob = defineJob('sparse-rows', ({ model, rows, weightings }: HeldRows, kernel) => {
  const measurer = new SparseMeasurer(model);
  const silhouettes = silhouetteMeter(model.definition, kernel);
  return ([from, to]: Range): number[][] =>
    Array.from({ length: to - from }, (_, i) => {
      const [labels, weights] = [
        rows.labels.subarray(from + i, from + i + 1),
        rows.weights.subarray(from + i, from + i + 1),
      ];
      const batch: Batch = {
        start: 0,
        rows: 1,
        dimensions: 0,
        points: new Float64Array(0),
        labels,
        weights,
        rowNumbers: null,
        text: null,
      };
      measurer.load(rows, from + i);
      return weightings.map((each) =>
        kernel.scoped(
          () =>
            silhouettes(
              batch,
              nearestOfMeans(labels, () => measurer.meansBy(each)),
            )[0],
        ),
      );
    });
});

/** For each weighting, the silhouette of each row. */
export async function scoreKeptRows(
  rows: readonly KeptRow[],
  model: SparseModel,
  weightings: Float64Array[],
  scope: Scope,
): Promise<Float64Array[]> {
  const scores: number[][] = [];
  for await (const part of scope.map(
    sparseRowsJob,
    { model, rows: joinRows(rows), weightings },
    ranges(rows.length, 128),
  ))
    scores.push(...part);
  return weightings.map((_, i) => Float64Array.from(scores, (row) => row[i]));
}
