// Lloyd's algorithm out of core. All restarts advance in the same passes.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { tooLargeError } from '../../errors.js';
import type { Centres } from '../../kernel/centres.js';
import { ranges } from '../../runtime/ranges.js';
import { share } from '../../runtime/shared.js';
import { advance, type Model, mergeSteps, type Step, type Stopping, takeStep } from './step.js';

/** The most coordinates of centres that one pass takes on. */
const PASS_VALUES = 2 ** 18;

/** Small centres travel by copy, which leaves no shared garbage behind a hundred passes. */
export const forWorkers = ({ d, points }: Centres): Centres => ({
  d,
  points: points.length > 2 ** 13 ? share(points) : points,
});

export const stepJob = defineBatchJob(
  'lloyd',
  (models: Centres[], kernel) => (batch: Batch) => models.map((centres) => takeStep(batch, centres, kernel)),
);

/** Measures the rows against each set of centres. */
export async function measureSteps(source: BatchSource, models: Centres[]): Promise<Step[]> {
  const steps: Step[] = [];
  for (const [from, to] of ranges(models.length, Math.ceil(PASS_VALUES / models[0].points.length))) {
    for await (const parts of mapBatches(source, stepJob, models.slice(from, to).map(forWorkers), {
      stage: 'k-means',
    })) {
      for (const [i, part] of parts.entries()) steps[from + i] = mergeSteps(steps[from + i], part);
    }
  }
  if (steps.every(({ totals }) => totals.every(Number.isFinite))) return steps;
  throw tooLargeError(source.name);
}

export async function runLloyd(source: BatchSource, seeds: Centres[], stopping: Stopping): Promise<Model[]> {
  const states: (Model | Centres)[] = [...seeds];
  for (let iterations = 0; ; iterations++) {
    const running = [...states.keys()].filter((i) => !('step' in states[i]));
    if (running.length === 0) return states as Model[];
    const centres = running.map((i) => states[i] as Centres);
    const steps = await measureSteps(source, centres);
    for (const [position, i] of running.entries())
      states[i] = advance(centres[position], steps[position], iterations, stopping);
  }
}
