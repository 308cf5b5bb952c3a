// What k-means scores on data with no clusters. Such noise has the sample's mean, and its variance along each principal axis.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, nearestFinder, onSphere } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { addScaled, sum } from '../../kernel/matrix.js';
import { type Random, randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import type { Scope } from '../../runtime/scope.js';
import { type MetricName, metricOf } from '../../silhouette/metrics/index.js';
import type { Settings } from '../../silhouette/options.js';
import { isTooLarge, type Sample } from '../../stats/draw.js';
import { principalComponents } from '../../stats/principal.js';
import { localSearch, plusPlus } from '../kmeans/in-memory.js';
import { descend, descendAll, inKernel } from './descent.js';
import type { Space } from './space.js';

/** The rest of the variance is spread evenly over all dimensions. */
const COMPONENTS = 32;

/** Draws of variance 1. Uniform noise mostly scores higher; Gaussian noise does where it is long and k is large. */
const DRAWS = {
  uniform: (random: Random): number => Math.sqrt(12) * (random() - 0.5),
  gaussian: (random: Random): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
};

export type NoiseKind = keyof typeof DRAWS;

export interface Baseline {
  score: number;
  /** How far above that a score of noise can lie. */
  margin: number;
}

/** Chance matters more in a small sample; the rest allows for noise that is of another shape. */
const baselineOf = (score: number, rows: number): Baseline => ({
  score,
  margin: 0.006 + score * (0.025 + 1.8 / Math.sqrt(rows)),
});

/** What noise of so many rows scores at some k, in rising order. */
export interface BaselineCurve {
  rows: number;
  scores: { k: number; score: number }[];
}

export function baselineAt({ rows, scores }: BaselineCurve, k: number): Baseline | undefined {
  const upper = scores.findIndex((each) => each.k >= k);
  if (upper < 1) return undefined;
  const [low, high] = [scores[upper - 1], scores[upper]];
  return baselineOf(low.score + ((high.score - low.score) * (k - low.k)) / (high.k - low.k), rows);
}

export function beatsBaseline(
  curve: BaselineCurve,
  { k, silhouette }: { k: number; silhouette: number | null },
  margins = 1,
): boolean {
  const baseline = baselineAt(curve, k);
  return baseline !== undefined && silhouette !== null && silhouette > baseline.score + margins * baseline.margin;
}

function noiseMaker(sample: Sample, kind: NoiseKind, random: Random, kernel: Kernel): () => Sample {
  const { d, weights } = sample;
  const { mean, unit, totalVariance, variances, directions } = kernel.scoped(() =>
    principalComponents(sample, COMPONENTS, 3, kernel),
  );
  const rest = d > variances.length ? Math.max(0, totalVariance - sum(variances)) / (d - variances.length) : 0;
  const [width, ...widths] = [rest, ...variances.map((variance) => Math.max(0, variance - rest))].map(
    (variance) => unit * Math.sqrt(variance),
  );
  return () => {
    const points = new Float64Array(sample.points.length);
    for (let row = 0; row < weights.length; row++) {
      const point = pointAt(points, row, d);
      for (let j = 0; j < d; j++) point[j] = mean[j] + (width && width * DRAWS[kind](random));
      for (const [i, direction] of directions.entries()) addScaled(point, widths[i] * DRAWS[kind](random), direction);
    }
    return { d, points, weights };
  };
}

export interface SearchTask {
  sample: Sample;
  /** The largest k of interest. */
  most: number;
  space: Space;
  seed: number;
}

/**
 * The score at each k of a descent; for a small sample, the mean of several draws. A small k can have optima of equal
 * cost and unequal score, so the sample's own centres, `starts`, are tried too.
 */
export const baselineJob = defineJob(
  'baseline',
  ({ sample, most, space, seed }: SearchTask, kernel) =>
    ({ kind, starts }: { kind: NoiseKind; starts: Centres[] }) => {
      const random = randomStream(seed, 'baseline');
      const draw = noiseMaker(sample, kind, random, kernel);
      const run = (drawn: Sample) => {
        const noise = inKernel({ ...drawn, ...(space.spherical && onSphere(drawn)) }, kernel);
        return descendAll(noise, most, space, random, kernel).map(({ k, silhouette }) => {
          const others = starts
            .filter((start) => countOf(start) === k)
            .flatMap((start) => descend(noise, start, [k], space, kernel));
          return { k, score: Math.max(silhouette, ...others.map((other) => other.silhouette)) };
        });
      };
      const runs = Array.from({ length: Math.min(5, Math.ceil(2000 / sample.weights.length)) }, () =>
        kernel.scoped(() => run(draw())),
      );
      return runs[0].map(({ k, score }, i) => ({
        k,
        score: sum(runs.map((each) => each[i]?.score ?? score)) / runs.length,
      }));
    },
);

export const noiseJob = defineJob(
  'noise',
  ({ sample, k, spherical, seed }: { sample: Sample; k: number; spherical: boolean; seed: number }, kernel) =>
    () => {
      const random = randomStream(seed, 'baseline');
      const { d, points } = noiseMaker(sample, 'uniform', random, kernel)();
      const rows = { points: kernel.hold(spherical ? onSphere({ d, points }).points : points), weights: null };
      const { centres } = localSearch(
        rows,
        plusPlus(rows, d, k, random, kernel),
        { spherical, maxIterations: 30, tolerance: 1e-5 },
        random,
        kernel,
      );
      return { points, dimensions: d, labels: nearestFinder(centres, kernel)(rows.points).labels.slice() };
    },
);

/** For one k. Undefined where the metric or the sample allows none. */
export async function baselineFor(
  sample: Sample,
  k: number,
  settings: Settings,
  scope: Scope,
): Promise<Baseline | undefined> {
  const rows = sample.weights.length;
  const { metric, parameters, seed } = settings;
  const { suitsKmeans, rule } = metricOf(settings);
  if (!suitsKmeans || k > rows / 3 || isTooLarge(sample)) return undefined;
  const noise = await scope.bind(noiseJob, { sample, k, spherical: rule === 'nonzero', seed })(undefined);
  if (new Set(noise.labels).size < k) return undefined;
  const { silhouette } = await import('../../silhouette/silhouette.js');
  return baselineOf(
    (await silhouette(noise, { metric: metric as MetricName, ...parameters, workers: 1 })).silhouette,
    rows,
  );
}
