// Before any full step, the seeds are improved on a sample in memory. Lloyd's algorithm then needs few passes.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { drawRows, RowStore } from '../../batch/row-store.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { type Centres, countOf, nearestFinder } from '../../kernel/centres.js';
import { Tally } from '../../kernel/layout.js';
import { randomKey, randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { costOf, localSearch, plusPlus } from './in-memory.js';
import { forWorkers, measureSteps } from './lloyd.js';
import { type Stopping, tallies, totalOf, type WeightedPoints } from './step.js';

interface Sampling {
  centres: Centres;
  /** A row is kept with probability w·(perCluster[its cluster] + perCost·D²). */
  perCluster: Float64Array;
  perCost: number;
  key: number;
}

export const sensitivityJob = defineBatchJob(
  'sensitivity-sample',
  ({ centres, perCluster, perCost, key }: Sampling, kernel) => {
    const findNearest = nearestFinder(centres, kernel);
    return (batch: Batch) => {
      const { labels, squares } = findNearest(batch.points);
      const uniforms = kernel.uniforms(key, batch.start, batch.rows);
      const [chosen, weights] = [kernel.integers(batch.rows), kernel.doubles(batch.rows)];
      let count = 0;
      for (let row = 0; row < batch.rows; row++) {
        const weight = batch.weights ? batch.weights[row] : 1;
        const probability = weight * (perCluster[labels[row]] + perCost * squares[row]);
        if (!(uniforms[row] < probability)) continue;
        weights[row] = weight / Math.min(1, probability);
        chosen[count++] = row;
      }
      return drawRows({ ...batch, weights }, chosen.subarray(0, count), uniforms);
    };
  },
);

/** Half of the sample goes by cost and half evenly to the seeds' clusters, so small far clusters are not missed. */
async function sensitivitySample(
  source: BatchSource,
  centres: Centres,
  size: number,
  seed: number,
): Promise<WeightedPoints> {
  const [step] = await measureSteps(source, [centres]);
  const perCluster = tallies(step, Tally.weight).map((weight) =>
    source.rows <= size ? Infinity : size / (2 * countOf(centres) * weight),
  );
  const context = {
    centres: forWorkers(centres),
    perCluster,
    perCost: size / (2 * totalOf(step, Tally.cost) || Infinity),
    key: randomKey(seed, 'warm start'),
  };
  const store = new RowStore(centres.d, Math.ceil(1.2 * size));
  for await (const rows of mapBatches(source, sensitivityJob, context, { stage: 'sample' })) store.append(rows);
  return { points: store.points.subarray(0, store.count * store.d), weights: store.weights.subarray(0, store.count) };
}

interface Searching {
  sample: WeightedPoints;
  stopping: Stopping;
  seed: number;
  /** How many seedings of the sample to try beside the given one. */
  extra: number;
}

/** Rounding alone must not replace the fit from the given seeds. */
const CLEARLY_CHEAPER = 1 - 1e-9;

export const searchJob = defineJob('local-search', ({ sample, stopping, seed, extra }: Searching, kernel) => {
  const rows = { points: kernel.hold(sample.points), weights: kernel.hold(sample.weights) };
  return ([run, seeds]: [number, Centres]) => {
    const random = randomStream(seed, 'swaps', run);
    let best = localSearch(rows, seeds, stopping, random, kernel);
    for (let tried = 0; tried < extra; tried++) {
      const others = plusPlus(rows, seeds.d, countOf(seeds), random, kernel);
      const model = countOf(others) === countOf(seeds) ? localSearch(rows, others, stopping, random, kernel) : best;
      if (costOf(model) < CLEARLY_CHEAPER * costOf(best)) best = model;
    }
    return best.centres;
  };
});

/** Further seedings may take this many multiply-adds for each step of all of them together, which is under a millisecond. */
const EXTRA_OPERATIONS = 5e5;
const MOST_EXTRA = 15;

/** The rows of the sample for k centres. */
export const warmRows = (k: number, d: number): number => Math.min(Math.max(5000, 100 * k), Math.floor(2 ** 20 / d));

/** With `reseeds`, other seeds are tried too where that costs little. */
export async function warmStart(
  source: BatchSource,
  seeds: Centres[],
  seed: number,
  { spherical, reseeds }: { spherical?: boolean; reseeds: boolean },
): Promise<Centres[]> {
  const k = countOf(seeds[0]);
  const size = warmRows(k, source.dimensions);
  const whole = source.rows <= size;
  if (!whole && size < 10 * k) return seeds;
  const sample = await sensitivitySample(source, seeds[0], size, seed);
  const stopping = {
    spherical,
    ...(whole ? { maxIterations: 300, tolerance: spherical ? 1e-14 : 1e-20 } : { maxIterations: 50, tolerance: 1e-4 }),
  };
  // Finding a row's nearest centre costs about as much as eight more dimensions.
  const cost = (sample.points.length / source.dimensions) * k * (source.dimensions + 8);
  const extra = reseeds && k > 1 ? Math.min(MOST_EXTRA, Math.floor(EXTRA_OPERATIONS / cost)) : 0;
  const improved: Centres[] = [];
  for await (const centres of source.scope.map(searchJob, { sample, stopping, seed, extra }, seeds.entries()))
    improved.push(centres);
  return improved;
}
