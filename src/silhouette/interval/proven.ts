// The interval from proven bounds on each row's two mean distances.

import type { Batch } from '../../batch/batch.js';
import type { ClusterModel, MeanDistances } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Sum } from '../../kernel/layout.js';
import { loadModel } from '../../kernel/load-model.js';
import { dot, sum } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import type { Summary } from '../reduce/summary.js';
import { type Definition, silhouetteMeter } from '../score/definition.js';
import type { ProbeSet } from '../sketch/probes.js';
import type { Accuracy } from './gaps.js';

/** Covers the rounding in the bounds themselves. */
const ROUNDING = 1e-12;

/** Gives a function for the most that each row's score can be off, if its distances have bounds; 0 where it has no score. */
export function errorMeter(definition: Definition, kernel: Kernel) {
  const silhouettes = silhouetteMeter({ ...definition, singletons: undefined }, kernel);
  return (
    batch: Batch,
    { nearest, neighbors, bounds }: MeanDistances,
    scores: Float64Array,
  ): Float64Array | undefined => {
    if (!bounds) return undefined;
    const { rows } = batch;
    const { ownLeast, ownMost, nearestLeast, nearestMost } = bounds;
    // Scoring has lowered `nearest` to the nearest singleton, whose distance is exact.
    for (let row = 0; definition.singletons && row < rows; row++) {
      if (neighbors[row] !== definition.noise) continue;
      nearestLeast[row] = Math.min(nearestLeast[row], nearest[row]);
      nearestMost[row] = nearest[row];
    }
    // A score falls with a, and rises with b.
    const lowest = silhouettes(batch, { own: ownMost, nearest: nearestLeast, neighbors });
    const highest = silhouettes(batch, { own: ownLeast, nearest: nearestMost, neighbors });
    for (let row = 0; row < rows; row++)
      lowest[row] = Math.max(0, scores[row] - lowest[row], highest[row] - scores[row]) || 0;
    return lowest;
  };
}

/** Σw·error for each of k clusters. */
export function errorSumsOf({ rows, labels, weights }: Batch, errors: Float64Array, k: number): Float64Array {
  const sums = new Float64Array(k);
  for (let row = 0; row < rows; row++) sums[labels[row]] += errors[row] * (weights ? weights[row] : 1);
  return sums;
}

interface Context {
  model: ClusterModel;
  definition: Definition;
  probes: ProbeSet;
}

/** What the half-width will be, going by the probes. */
export const probeBoundJob = defineJob(
  'probe-bound',
  ({ model, definition, probes }: Context, kernel) =>
    (): number => {
      const { rows, probabilities } = probes;
      const distances = loadModel(model, kernel)(rows);
      const scores = silhouetteMeter(definition, kernel)(rows, distances);
      const errors = errorMeter(definition, kernel)(rows, distances, scores) as Float64Array;
      const stoodFor = probabilities.map((probability, i) =>
        Number.isNaN(scores[i]) ? 0 : rows.weights[i] / probability,
      );
      return dot(stoodFor, errors) / (sum(stoodFor) || 1);
    },
);

export function provenAccuracy(summary: Summary): Accuracy {
  const errors = [...(summary.errorSums ?? [])];
  const meanOf = (error: number, weight: number): number => (error > 0 ? error / weight + ROUNDING : 0);
  const halfWidth = meanOf(sum(errors), summary.totalOf(Sum.weight));
  return {
    halfWidth,
    clusterHalfWidths: errors.map((error, cluster) => meanOf(error, summary.totalOf(Sum.weight, [cluster]))),
    // By Markov's inequality, no more than a twentieth of the rows are off by twenty times the mean.
    pointError: 20 * halfWidth,
  };
}
