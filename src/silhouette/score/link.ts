// Pass 2, against a model of the clusters.

import type { Batch } from '../../batch/batch.js';
import { batchLink, defineBatchJob } from '../../batch/batch-job.js';
import type { BatchAddress, BatchHandle } from '../../batch/handle.js';
import { holdCentroids } from '../../kernel/centroids.js';
import { type ClusterModel, loadModel } from '../../kernel/cluster-model.js';
import type { OwnShare } from '../../kernel/layout.js';
import type { Link } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { type BatchMoments, momentMeter } from '../../stats/moments.js';
import { embedded, metricOf } from '../metrics.js';
import type { BatchSummary } from '../reduce/summary.js';
import { probeKey } from '../sketch/link.js';
import { drawProbes, type ProbeCandidates } from '../sketch/probes.js';
import { batchFinisher, type Finishing, type ScoredBatch } from './finish.js';

export interface ScoreContext {
  model: ClusterModel;
  finishing: Finishing;
}

/** What a task is asked besides. All but `previewed` are for rows that may or may not be among the sketched ones. */
export interface ScoreTask extends Pick<BatchAddress, 'preview' | 'previewed'> {
  /** Asks for `Evidence`. The weight is that of any of the earlier rows. */
  evidence?: { weightBefore: number; otherShare: OwnShare };
}

/** What the rows are like, and how they would score if the guess about them were wrong. */
export interface Evidence {
  moments: BatchMoments;
  probes: ProbeCandidates;
  otherSummary?: BatchSummary;
}

export type ScoreOutput = ScoredBatch & { evidence?: Evidence };

export const scoreJob = defineBatchJob('score', ({ model, finishing }: ScoreContext, kernel) => {
  // Where the metric embeds nothing, the radii are measured from the model's own centroids, and one copy serves both.
  const same = finishing.rawMoments?.origins === model.origins;
  const held = same ? holdCentroids(model, model.variances, kernel) : undefined;
  const measure = loadModel(model, kernel, held);
  const finish = batchFinisher(finishing, kernel, held);
  const { metric, seed } = finishing.definition.settings;
  return (raw: Batch, { preview, previewed, evidence }: ScoreTask): ScoreOutput => {
    const batch = embedded(raw, metricOf(metric), kernel);
    const distances = measure(batch.points, batch.labels);
    const scored = finish(raw, batch, distances, previewed);
    if (preview) return { ...scored, summary: undefined };
    if (!evidence) return scored;
    const { moments } = momentMeter(kernel, model.k)(raw);
    const probes = drawProbes(batch, probeKey(seed, 0), evidence.weightBefore, kernel);
    const otherSummary = finish(raw, batch, distances, raw.rows, evidence.otherShare).summary;
    return { ...scored, evidence: { moments, probes, otherSummary } };
  };
});

export const scoreLink = (
  scope: Scope,
  context: ScoreContext,
  evidence?: () => ScoreTask['evidence'],
): Link<BatchHandle, ScoreOutput> =>
  batchLink(scope, scoreJob, context, ({ preview, previewed }) => ({ preview, previewed, evidence: evidence?.() }));
