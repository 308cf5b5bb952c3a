// Pass 1.

import { batchLink } from '../../batch/batch-job.js';
import type { BatchHandle } from '../../batch/handle.js';
import type { BatchSource } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import { fold, type Link, step } from '../../runtime/link.js';
import { cancelTurns } from '../../runtime/turns.js';
import { checkRange } from '../../stats/moments.js';
import { counted } from '../../text.js';
import { metricOf } from '../metrics/index.js';
import type { Settings } from '../options.js';
import { SketchBuilder } from './builder.js';
import type { SketchPlan } from './inclusion.js';
import { type SketchPart, sketchJob } from './job.js';
import type { ClusterSketch } from './sketch.js';

export function checkDimensions(name: string, dimensions: number, settings: Settings): void {
  const expected = metricOf(settings).dimensions?.[0] ?? dimensions;
  if (dimensions === expected) return;
  throw new InputError(
    `${name}: ${settings.metric} takes ${counted(expected, 'coordinate')}, not ${dimensions}. See --columns.`,
  );
}

/** Takes the batches of `rows`, whose labels may still grow, and gives their sketch at the end. */
export function sketchLink(
  rows: Pick<BatchSource, 'name' | 'scope' | 'labels' | 'dimensions'> & Partial<Pick<BatchSource, 'shape'>>,
  plan: SketchPlan,
): Link<BatchHandle, ClusterSketch> {
  const { name, scope, labels, dimensions } = rows;
  checkDimensions(name, dimensions, plan.settings);
  // A job that sketches again, for another t or k, is done with its last sketch.
  const latest = scope.remember(SketchBuilder, (): { builder?: SketchBuilder } => ({}));
  const builder = new SketchBuilder(plan, labels.names, dimensions, Boolean(rows.shape?.sparse), latest.builder);
  latest.builder = builder;
  const unwatch = scope.watch(() => cancelTurns(builder.context.turns));

  let unmerged = 0;
  let onMerge = (): void => {};
  const admit = (batch: BatchHandle): BatchHandle | Promise<BatchHandle> => {
    if (unmerged >= (builder.untidy ? 1 : builder.mostTasks(batch.layout))) {
      const merged = new Promise<void>((resolve) => {
        onMerge = resolve;
      });
      return scope.guard(merged).then(() => admit(batch));
    }
    if (builder.untidy) builder.tidy();
    unmerged++;
    return batch;
  };
  const merge = (part: SketchPart): void => {
    builder.merge(part);
    unmerged--;
    onMerge();
  };
  const finish = (): ClusterSketch => {
    unwatch();
    const sketch = builder.finish();
    checkRange(name, sketch.moments);
    return sketch;
  };
  return step<BatchHandle, BatchHandle>(admit)
    .pipe(batchLink(scope, sketchJob, builder.context, ({ layout }) => builder.begin(layout)))
    .pipe(fold(merge, finish));
}
