// Tries k from 1 to some hundreds on a sample, beside the same on data with no clusters.

import { tooLargeError } from '../../errors.js';
import type { Dataset } from '../../input/passes/dataset.js';
import { seedOf } from '../../options.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { drawSample, sampleOf } from '../../stats/draw.js';
import { type FitOptions, isSpherical } from '../kmeans/fit.js';
import { bestIndex } from '../kmeans/select.js';
import { type Baseline, baselineJob, baselineOf, type SearchTask } from './baseline.js';
import { type Criterion, kneeIndex } from './criteria.js';
import { descend, descendAll, type Trial } from './descent.js';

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

interface Wanted {
  from: number;
  /** The largest k that may be chosen. */
  limit: number;
  by: Criterion;
}

/** Undefined if the sample has too few distinct points for the range. */
function bestOf(trials: Trial[], { from, limit, by }: Wanted): Trial | undefined {
  const inRange = trials.filter(({ k }) => k >= Math.max(2, from) && k <= limit);
  if (inRange.length === 0) return undefined;
  return inRange[
    by === 'silhouette' ? bestIndex(inRange.map(({ silhouette }) => silhouette)) : kneeIndex(inRange, trials)
  ];
}

/** After the descent, the gaps on both sides of the best k are narrowed until they close. */
export const descentJob = defineJob(
  'descent',
  ({ sample, most, spherical, seed }: SearchTask, kernel) =>
    (wanted: Wanted): Trial[] => {
      const held = { d: sample.d, points: kernel.hold(sample.points), weights: kernel.hold(sample.weights) };
      const trials = descendAll(held, most, spherical, randomStream(seed, 'descent'), kernel);
      for (let round = 0; round < 10; round++) {
        const at = trials.indexOf(bestOf(trials, wanted) as Trial);
        const gaps = [at, at + 1].filter(
          (upper) => upper > 0 && upper < trials.length && trials[upper].k > trials[upper - 1].k + 1,
        );
        const added = gaps.flatMap((upper) => {
          const [low, high] = [trials[upper - 1].k, trials[upper].k];
          const ks = new Set([2, 1].map((third) => Math.round(low + (third * (high - low)) / 3)));
          return descend(held, trials[upper].centres, [...ks], spherical, kernel);
        });
        trials.push(...added);
        trials.sort((a, b) => a.k - b.k);
      }
      return trials;
    },
);

export interface Search {
  /** In rising order, from k = 1. */
  trials: Trial[];
  limit: number;
  best: Trial | undefined;
  baselineAt(k: number): Baseline | undefined;
}

/** `to` is the end of a given range. The search then only looks beyond it, and stops sooner in many dimensions. */
export async function searchSample(
  dataset: Dataset,
  from: number,
  to: number | undefined,
  by: Criterion,
  options: FitOptions,
): Promise<Search> {
  const { scope, dimensions: d } = dataset;
  const seed = seedOf(options);
  const overall = Math.min(10_000, Math.max(2 ** 19 / d, Math.min(2000, 2 ** 23 / d)));
  const drawn = (await drawSample(dataset, { overall, perCluster: 0, seed, weighted: dataset.shape.weighted })).rows;
  drawn.thin((row) => drawn.weights[row] > 0);
  const sample = sampleOf(drawn);
  const rows = drawn.count;
  if (sample.points.some((value) => Math.abs(value) > 1e140)) throw tooLargeError(dataset.name);
  const affordable =
    to === undefined ? MOST_SEARCHED : Math.min(MOST_SEARCHED, Math.max(32, Math.floor(3e7 / (rows * d))));
  const limit = Math.max(
    Math.min(affordable, Math.floor(rows / 5)),
    Math.min(to ?? Math.max(from, Math.min(10, rows >> 1)), MOST_BASELINES),
  );
  if (rows === 0) return { trials: [], limit, best: undefined, baselineAt: () => undefined };
  if (rows > 1500) scope.startThreads();
  const task = { sample, most: limit, spherical: isSpherical(options), seed };
  const wanted = { from, limit, by };
  const trials = await scope.bind(descentJob, task)(wanted);
  const [starts, scoreNoise] = [trials.slice(1, 10).map(({ centres }) => centres), scope.bind(baselineJob, task)];
  const [uniform, gaussian] = await Promise.all([
    scoreNoise({ kind: 'uniform', starts }),
    scoreNoise({ kind: 'gaussian', starts }),
  ]);
  const noise = uniform.map(({ k, score }, i) => ({ k, score: Math.max(score, gaussian[i]?.score ?? 0) }));
  const baselineAt = (k: number): Baseline | undefined => {
    const upper = noise.findIndex((each) => each.k >= k);
    if (upper < 1) return undefined;
    const [low, high] = [noise[upper - 1], noise[upper]];
    return baselineOf(low.score + ((high.score - low.score) * (k - low.k)) / (high.k - low.k), rows);
  };
  return { trials, limit, best: bestOf(trials, wanted), baselineAt };
}

export function beatsBaseline(
  { baselineAt }: Search,
  { k, silhouette }: { k: number; silhouette: number | null },
  margins = 1,
): boolean {
  const baseline = baselineAt(k);
  return baseline !== undefined && silhouette !== null && silhouette > baseline.score + margins * baseline.margin;
}
