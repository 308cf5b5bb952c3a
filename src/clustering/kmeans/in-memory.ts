// k-means on weighted points in a kernel's memory: a coreset, a sample or an embedding.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, joinCentres, lowerDistances, nearestFinder, onSphere } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Tally } from '../../kernel/layout.js';
import { drawIndex, type Random } from '../../random.js';
import { advance, type Model, type Stopping, takeStep, tallies, totalOf, type WeightedPoints } from './step.js';

/** Each centre is drawn with probability ∝ w·D², in O(nk). Gives fewer than k if there are no more distinct points. */
export function plusPlus(
  { points, weights }: WeightedPoints,
  d: number,
  k: number,
  random: Random,
  kernel: Kernel,
): Centres {
  return kernel.scoped(() => {
    const held = kernel.hold(points);
    const squares = kernel.doubles(points.length / d).fill(Infinity);
    const masses = squares.map((_, row) => weights?.[row] ?? 1);
    const chosen: Float64Array[] = [];
    while (chosen.length < k) {
      const row = drawIndex(masses, random);
      if (row < 0) break;
      chosen.push(pointAt(points, row, d));
      lowerDistances(held, pointAt(held, row, d), squares, kernel);
      for (let i = 0; i < masses.length; i++) masses[i] = squares[i] * (weights ? weights[i] : 1);
    }
    return joinCentres(d, chosen);
  });
}

export function lloyd(rows: WeightedPoints, seeds: Centres, stopping: Stopping, kernel: Kernel): Model {
  for (let centres = stopping.spherical ? onSphere(seeds) : seeds, iterations = 0; ; iterations++) {
    const next = advance(centres, takeStep(rows, centres, kernel), iterations, stopping);
    if ('step' in next) return next;
    centres = next;
  }
}

export const costOf = ({ step }: Model): number => totalOf(step, Tally.cost);

/** The two centres whose merging costs least (Ward's criterion), neither of them `spared`. */
function cheapestMerge({ centres, step }: Model, spared: number, kernel: Kernel): [number, number] {
  const weights = tallies(step, Tally.weight);
  const points = kernel.hold(centres.points);
  const squares = kernel.doubles(weights.length);
  let best: [number, number] = [0, 0];
  let least = Infinity;
  for (let i = 1; i < weights.length; i++) {
    lowerDistances(points, pointAt(points, i, centres.d), squares.subarray(0, i).fill(Infinity), kernel);
    for (let j = 0; j < i; j++) {
      const cost = (squares[j] * weights[i] * weights[j]) / (weights[i] + weights[j]);
      if (cost < least && i !== spared && j !== spared) [best, least] = [[i, j], cost];
    }
  }
  return best;
}

/** Merges the closest pair of clusters, and splits the cluster `split` with the centre that this frees. */
function swapped(rows: WeightedPoints, model: Model, split: number, random: Random, kernel: Kernel): Centres {
  const { d } = model.centres;
  const points = model.centres.points.slice();
  const { labels, squares } = nearestFinder(model.centres, kernel)(rows.points);
  const masses = squares.map((squared, row) => (labels[row] === split ? squared * (rows.weights?.[row] ?? 1) : 0));
  const towards = pointAt(rows.points, Math.max(0, drawIndex(masses, random)), d);
  const [freed, kept] = cheapestMerge(model, split, kernel);
  const weights = tallies(model.step, Tally.weight);
  const share = weights[freed] / (weights[freed] + weights[kept]) || 0;
  for (let j = 0; j < d; j++) {
    points[kept * d + j] += share * (points[freed * d + j] - points[kept * d + j]);
    const nudge = 0.1 * (towards[j] - points[split * d + j]);
    points[freed * d + j] = points[split * d + j] + nudge;
    points[split * d + j] -= nudge;
  }
  return { d, points };
}

const MOST_FAILURES = 3;
/** In multiply-adds. */
const SWAP_BUDGET = 4e9;

/**
 * Lloyd's algorithm often stops with two centres in one cluster and one between two others. So the costliest
 * clusters are split in turn, at the expense of the closest pair, for as long as that lowers the cost.
 */
export function localSearch(
  rows: WeightedPoints,
  seeds: Centres,
  stopping: Stopping,
  random: Random,
  kernel: Kernel,
): Model {
  const k = countOf(seeds);
  const rough = { ...stopping, maxIterations: 15, tolerance: 1e-4 };
  let model = lloyd(rows, seeds, rough, kernel);
  for (let failures = 0, work = 0; k > 2 && failures < Math.min(MOST_FAILURES, k) && work < SWAP_BUDGET; ) {
    const costs = tallies(model.step, Tally.cost);
    const split = [...costs.keys()].sort((a, b) => costs[b] - costs[a])[failures];
    const trial = lloyd(
      rows,
      kernel.scoped(() => swapped(rows, model, split, random, kernel)),
      rough,
      kernel,
    );
    work += (trial.iterations + 2) * k * rows.points.length;
    failures = costOf(trial) < 0.999 * costOf(model) ? 0 : failures + 1;
    if (failures === 0) model = trial;
  }
  return lloyd(rows, model.centres, stopping, kernel);
}
