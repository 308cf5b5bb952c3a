import type { Dataset } from '../../input/passes/dataset.js';
import { type Centres, countOf } from '../../kernel/centres.js';
import { Tally } from '../../kernel/layout.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { Traversal, tooFewPoints } from '../traversal.js';
import { lloyd, plusPlus } from './in-memory.js';
import { measureSteps } from './lloyd.js';
import { tallies, type WeightedPoints } from './step.js';

export const INITS = ['kmeans++', 'random', 'kmeans-parallel', 'coreset'] as const;
export type Init = (typeof INITS)[number];

export interface Seeding {
  k: number;
  seed: number;
  coresetSize: number;
  unweightedCoreset: boolean;
}

/** Bahmani and others found five rounds of 2k rows enough. */
const PARALLEL_ROUNDS = 5;

interface Reduction {
  rows: WeightedPoints;
  d: number;
  k: number;
  seed: number;
  run: number;
  maxIterations: number;
}

export const reduceJob = defineJob(
  'reduce-candidates',
  (_: null, kernel) =>
    ({ rows, d, k, seed, run, maxIterations }: Reduction): Centres => {
      const held = { points: kernel.hold(rows.points), weights: kernel.hold(rows.weights) };
      const centres = plusPlus(held, d, k, randomStream(seed, 'candidates', run), kernel);
      return maxIterations === 0 || countOf(centres) < k
        ? centres
        : lloyd(held, centres, { maxIterations, tolerance: 0 }, kernel).centres;
    },
);

/** Chooses k of the candidates by k-means++, each weighted by the rows that it stands for. */
async function reduce(
  dataset: Dataset,
  candidates: Centres,
  weighted: boolean,
  task: Omit<Reduction, 'rows' | 'd'>,
): Promise<Centres> {
  if (countOf(candidates) === 0) return candidates;
  const weights = weighted ? tallies((await measureSteps(dataset, [candidates]))[0], Tally.weight) : null;
  return dataset.scope.bind(
    reduceJob,
    null,
  )({ rows: { points: candidates.points, weights }, d: candidates.d, ...task });
}

async function chooseSeeds(
  dataset: Dataset,
  init: Init,
  { k, seed, coresetSize, unweightedCoreset }: Seeding,
  run: number,
): Promise<Centres> {
  const traversal = new Traversal(dataset, seed, run);
  if (init === 'random' || init === 'kmeans++')
    return (await traversal.extend(init === 'random' ? 'uniform' : 'squared', k)).centres;
  if (init === 'coreset') {
    await traversal.extend('farthest', coresetSize);
    return reduce(dataset, traversal.centres, !unweightedCoreset, { k, seed, run, maxIterations: 0 });
  }
  await traversal.extend('uniform', 1);
  // A round can draw one point many times over, so rounds go on until k candidates are distinct.
  for (let round = 1; ; round++) {
    const more = await traversal.oversample(2 * k);
    if (more && round < PARALLEL_ROUNDS) continue;
    const centres = await reduce(dataset, traversal.centres, true, { k, seed, run, maxIterations: 30 });
    if (!more || countOf(centres) === k) return centres;
  }
}

/** `run` tells the restarts apart. */
export async function seedCentres(dataset: Dataset, init: Init, seeding: Seeding, run: number): Promise<Centres> {
  const centres = await chooseSeeds(dataset, init, seeding, run);
  if (countOf(centres) < seeding.k) throw tooFewPoints(dataset.name, seeding.k, countOf(centres));
  return centres;
}
