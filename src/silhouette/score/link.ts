// Pass 2.
import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type ClusterModel, loadModel } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { embedded, metricOf } from '../metrics.js';
import { batchReporter, type Report, type Reporting } from './scored-batch.js';

export interface ScoreContext {
  model: ClusterModel;
  reporting: Reporting;
}

/** Rows before `from` get no per-point output. */
export function batchScorer(
  { model, reporting }: ScoreContext,
  kernel: Kernel,
): (batch: Batch, from?: number) => Report {
  const measure = loadModel(model, kernel);
  const report = batchReporter(reporting, kernel);
  const metric = metricOf(reporting.definition.settings.metric);
  return (raw, from) => {
    const batch = embedded(raw, metric, kernel);
    return report(raw, batch, measure(batch.points, batch.labels), from);
  };
}

export const scoreJob = defineBatchJob<ScoreContext, Report>('score', batchScorer);
