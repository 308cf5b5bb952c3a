// From the vectors of an iteration to clusters.

import { type Centres, countOf, nearestFinder } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { costOf, lloyd, localSearch, plusPlus } from '../kmeans/in-memory.js';
import type { Normalization } from './affinity.js';

export interface PicSettings {
  k: number;
  gamma?: number;
  method: 'block' | 'plain';
  init: 'degree' | 'random';
  normalization: Normalization;
  maxIterations: number;
  seed: number;
}

export interface Clustered {
  /** The landmarks that were clustered, and the cluster of each. */
  nodes: Centres;
  clusters: Int32Array;
  gamma: number;
  iterations: number;
  converged: boolean;
}

/** k-means with restarts; clusters are numbered as they first appear. Undefined with fewer than k distinct points. */
export function clusterEmbedding(
  { d, points }: Centres,
  { k, seed }: PicSettings,
  restarts: number,
  kernel: Kernel,
): Int32Array | undefined {
  const rows = { points: kernel.hold(points), weights: null };
  const random = randomStream(seed, 'embedding');
  const seeds = Array.from({ length: restarts }, () => plusPlus(rows, d, k, random, kernel));
  if (countOf(seeds[0]) < k) return undefined;
  const models = seeds.map((centres) =>
    localSearch(rows, centres, { maxIterations: 100, tolerance: 1e-8 }, random, kernel),
  );
  const { centres } = models.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
  return inOrderOfAppearance(nearestFinder(centres, kernel)(rows.points).labels);
}

export const embeddingJob = defineJob(
  'embedding-kmeans',
  (settings: PicSettings, kernel) => (points: Centres) => clusterEmbedding(points, settings, 5, kernel),
);

export function inOrderOfAppearance(labels: Int32Array): Int32Array {
  const order = [...new Set(labels)];
  return labels.map((label) => order.indexOf(label));
}

/** A point for each row of the vectors. */
export const asPoints = (vectors: Float64Array[]): Centres => ({
  d: vectors.length,
  points: Float64Array.from(
    { length: vectors[0].length * vectors.length },
    (_, i) => vectors[i % vectors.length][Math.floor(i / vectors.length)],
  ),
});

/** A rough k-means, into three times as many pieces as the points have dimensions. */
export function piecesOf({ d, points }: Centres, seed: number, kernel: Kernel): Int32Array {
  const rows = { points: kernel.hold(points), weights: null };
  const { centres } = lloyd(
    rows,
    plusPlus(rows, d, 3 * d, randomStream(seed, 'pieces'), kernel),
    { maxIterations: 20, tolerance: 1e-4 },
    kernel,
  );
  return nearestFinder(centres, kernel)(rows.points).labels;
}
