// Tries k from 1 to some hundreds on a sample, beside the same on data with no clusters.

import { tooLargeError } from '../../errors.js';
import type { Dataset } from '../../input/passes/dataset.js';
import type { Centres } from '../../kernel/centres.js';
import { seedOf } from '../../options.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { drawSample, isTooLarge, sampleOf } from '../../stats/draw.js';
import { type FitOptions, isSpherical } from '../kmeans/fit.js';
import { type BaselineCurve, baselineJob, beatsBaseline, type SearchTask } from './baseline.js';
import { type Criterion, kneeIndex } from './criteria.js';
import { descend, descendAll, inKernel, type Trial } from './descent.js';
import { reduced } from './space.js';

const MOST_SEARCHED = 400;
/** A given range gets baselines up to this k. */
const MOST_BASELINES = 1000;

/** One k on the sample. The cost is scaled to all rows, and the silhouette is approximate. */
export interface Searched {
  k: number;
  cost: number;
  silhouette: number;
  baseline: number | null;
}

export interface Search {
  /** In rising order, from k = 1. */
  trials: Trial[];
  baseline: BaselineCurve;
  by: Criterion;
  /** The least and the largest k that may be chosen. */
  from: number;
  limit: number;
}

export const withinLimits = ({ trials, from, limit }: Search): Trial[] =>
  trials.filter(({ k }) => k >= Math.max(2, from) && k <= limit);

/**
 * The best first. Noise scores high at a small k where it is long, and at a large k where rows are few. So silhouettes
 * count only if they beat the baseline; and if none does, only those of the first few k.
 */
export function rankedTrials(search: Search): Trial[] {
  const trials = withinLimits(search);
  if (search.by !== 'silhouette') return trials.length > 0 ? [trials[kneeIndex(trials, search.trials)]] : [];
  const clear = trials.filter((trial) => beatsBaseline(search.baseline, trial));
  return (clear.length > 0 ? clear : trials.slice(0, 9)).sort((a, b) => b.silhouette - a.silhouette);
}

export const descentJob = defineJob(
  'descent',
  ({ sample, most, space, seed }: SearchTask, kernel) =>
    () =>
      descendAll(sample, most, space, randomStream(seed, 'descent'), kernel),
);

/** Narrows the gaps on both sides of the best k until they close. */
export const narrowingJob = defineJob(
  'narrowing',
  ({ sample, space }: SearchTask, kernel) =>
    (search: Search): Search => {
      const held = inKernel(sample, kernel);
      const { trials } = search;
      for (let round = 0; round < 10; round++) {
        const at = trials.indexOf(rankedTrials(search)[0]);
        const gaps = [at, at + 1].filter(
          (upper) => upper > 0 && upper < trials.length && trials[upper].k > trials[upper - 1].k + 1,
        );
        const added = gaps.flatMap((upper) => {
          const [low, high] = [trials[upper - 1].k, trials[upper].k];
          const ks = new Set([2, 1].map((third) => Math.round(low + (third * (high - low)) / 3)));
          return descend(held, trials[upper].centres, [...ks], space, kernel);
        });
        trials.push(...added);
        trials.sort((a, b) => a.k - b.k);
      }
      return search;
    },
);

/** `to` is the end of a given range. The search then only looks beyond it, and stops sooner in many dimensions. */
export async function searchSample(
  dataset: Dataset,
  from: number,
  to: number | undefined,
  by: Criterion,
  options: FitOptions,
): Promise<Search & { lift(centres: Centres): Centres }> {
  const { scope, dimensions: d } = dataset;
  const seed = seedOf(options);
  const overall = Math.min(10_000, Math.ceil(Math.max(2 ** 21 / d, 30)));
  const drawn = (await drawSample(dataset, { overall, perCluster: 0, seed, weighted: dataset.shape.weighted })).rows;
  drawn.thin((row) => drawn.weights[row] > 0);
  const whole = sampleOf(drawn);
  const rows = drawn.count;
  if (isTooLarge(whole)) throw tooLargeError(dataset.name);
  const { sample, space, lift } = scope.kernel.scoped(() => reduced(whole, isSpherical(options), scope.kernel));
  const affordable =
    to === undefined ? MOST_SEARCHED : Math.min(MOST_SEARCHED, Math.max(32, Math.floor(3e7 / (rows * sample.d))));
  const limit = Math.max(
    Math.min(affordable, Math.floor(rows / 5)),
    Math.min(to ?? Math.max(from, Math.min(10, rows >> 1)), MOST_BASELINES),
  );
  if (rows === 0) return { trials: [], baseline: { rows, scores: [] }, by, from, limit, lift };
  if (rows > 1500) scope.startThreads();
  const task = { sample, most: limit, space, seed };

  const trials = await scope.bind(descentJob, task)(undefined);
  const [starts, scoreNoise] = [trials.slice(1, 10).map(({ centres }) => centres), scope.bind(baselineJob, task)];
  const [uniform, gaussian] = await Promise.all([
    scoreNoise({ kind: 'uniform', starts }),
    scoreNoise({ kind: 'gaussian', starts }),
  ]);
  const scores = uniform.map(({ k, score }, i) => ({ k, score: Math.max(score, gaussian[i]?.score ?? 0) }));
  return { ...(await scope.bind(narrowingJob, task)({ trials, baseline: { rows, scores }, by, from, limit })), lift };
}
