// Pass 2, against a model of the clusters.

import { type StoredBatch, widened } from '../../batch/batch.js';
import { batchLink, defineStoredJob } from '../../batch/batch-job.js';
import type { BatchAddress, BatchHandle } from '../../batch/handle.js';
import { type DrawnRows, drawRows } from '../../batch/row-store.js';
import { holdCentroids } from '../../kernel/centroids.js';
import type { ClusterModel } from '../../kernel/cluster-model.js';
import type { OwnShare } from '../../kernel/layout.js';
import { loadModel } from '../../kernel/load-model.js';
import type { Link } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { type BatchMoments, momentMeter } from '../../stats/moments.js';
import { type ProbePairs, pairSummer } from '../interval/measured.js';
import { embedded, metricOf } from '../metrics/index.js';
import type { BatchSummary } from '../reduce/summary.js';
import { probeKey } from '../sketch/job.js';
import { chooseProbes } from '../sketch/probes.js';
import { batchFinisher, type Finishing, type ScoredBatch } from './finish.js';

export interface ScoreContext {
  model: ClusterModel;
  finishing: Finishing;
  /** Set where pass 2 also measures the interval. */
  pairs?: ProbePairs;
}

export interface ScoreTask extends Pick<BatchAddress, 'preview' | 'previewed'> {
  /** Asks for `Evidence`, on rows that may or may not be among the sketched ones. The rates of probes are by cluster. */
  evidence?: { rates: Float64Array; otherShare: OwnShare };
}

/** What the rows are like, and how they would score if the guess about them were wrong. */
export interface Evidence {
  moments: BatchMoments;
  probes: DrawnRows;
  otherSummary?: BatchSummary;
}

export type ScoreOutput = ScoredBatch & { evidence?: Evidence };

export const scoreJob = defineStoredJob('score', ({ model, finishing, pairs }: ScoreContext, kernel) => {
  // Where the metric embeds nothing, the radii are measured from the model's own centroids, and one copy serves both.
  const same = finishing.rawMoments?.origins === model.origins && !model.sparse;
  const held = same ? holdCentroids(model, kernel) : undefined;
  const measure = loadModel(model, kernel, held);
  const finish = batchFinisher(finishing, kernel, held);
  const sumsOf = pairs && pairSummer(pairs, kernel);
  const { settings } = finishing.definition;
  const metric = metricOf(settings);
  return (raw: StoredBatch, { preview, previewed, evidence }: ScoreTask): ScoreOutput => {
    const batch = embedded(raw, metric, kernel);
    const distances = measure(batch);
    const scored = finish(raw, batch, distances, previewed);
    if (preview) return { ...scored, summary: undefined };
    if (scored.summary) scored.summary.pairSums = sumsOf?.(batch);
    if (!evidence) return scored;
    const moments = momentMeter(kernel, model.k)(batch.entries ? batch : widened(raw, kernel));
    const { chosen, uniforms } = chooseProbes(batch, probeKey(settings.seed, 0), evidence.rates, kernel);
    const probes = drawRows(batch, chosen, uniforms);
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
