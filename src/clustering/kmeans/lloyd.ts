// Lloyd's algorithm out of core. All restarts advance in the same passes.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { tooLargeError } from '../../errors.js';
import { type Centres, nearestFinder, onSphere } from '../../kernel/centres.js';
import { Tally } from '../../kernel/layout.js';
import { ranges } from '../../runtime/ranges.js';
import { share } from '../../runtime/shared.js';
import { advance, type Model, mergeSteps, type Step, type Stopping, stepOf, tallies, totalOf } from './step.js';

/** The most coordinates of centres that one pass takes on. */
const PASS_VALUES = 2 ** 18;
const USUAL_PASSES = 10;

/** Small centres travel by copy, which leaves no shared garbage behind a hundred passes. */
export const forWorkers = ({ d, points }: Centres): Centres => ({
  d,
  points: points.length > 2 ** 13 ? share(points) : points,
});

export const stepJob = defineBatchJob('lloyd', (models: Centres[], kernel) => {
  const held = models.map(({ d, points }) => ({ d, points: kernel.hold(points) }));
  const finders = held.map((centres) => nearestFinder(centres, kernel));
  return (batch: Batch) =>
    held.map((centres, i) => kernel.scoped(() => stepOf(batch, centres, finders[i](batch.points), kernel, true)));
});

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

/** Gives a function from each step's means to the centres to measure next. It starts anew where the cost has not fallen. */
function accelerator({
  momentum = 0,
  spherical,
}: Stopping): (means: Centres, step: Step, iterations: number) => Centres {
  let last: { points: Float64Array; cost: number } | undefined;
  return (means, step, iterations) => {
    const [before, cost] = [last, totalOf(step, Tally.cost)];
    // The first moves are long, and so is that of a centre that had no rows.
    last =
      momentum > 0 && iterations > 0 && !tallies(step, Tally.weight).includes(0)
        ? { points: means.points, cost }
        : undefined;
    if (!before || !last || cost >= before.cost) return means;
    const ahead = { d: means.d, points: means.points.map((mean, i) => mean + momentum * (mean - before.points[i])) };
    return spherical ? onSphere(ahead) : ahead;
  };
}

export async function runLloyd(source: BatchSource, seeds: Centres[], stopping: Stopping): Promise<Model[]> {
  const states: (Model | Centres)[] = stopping.spherical ? seeds.map(onSphere) : [...seeds];
  const accelerators = seeds.map(() => accelerator(stopping));
  for (let iterations = 0; ; iterations++) {
    const running = [...states.keys()].filter((i) => !('step' in states[i]));
    if (running.length === 0) return states as Model[];
    const centres = running.map((i) => states[i] as Centres);
    const started = performance.now();
    const steps = await measureSteps(source, centres);
    if (iterations === 0)
      source.scope.expect((Math.min(USUAL_PASSES, stopping.maxIterations) * (performance.now() - started)) / 1000);
    for (const [position, i] of running.entries()) {
      const next = advance(centres[position], steps[position], iterations, stopping);
      states[i] = 'step' in next ? next : accelerators[i](next, steps[position], iterations);
    }
  }
}
