// k-means for many k on points in memory. It starts with too many centres and merges them by Ward's criterion, with some
// steps of Lloyd's algorithm at each k. A cluster that has had a centre keeps one, so local minima are rare.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, joinCentres, lowerDistances, nearestFinder } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Tally } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import type { Random } from '../../random.js';
import type { Sample } from '../../stats/draw.js';
import { costOf, lloyd, plusPlus } from '../kmeans/in-memory.js';
import { type Model, moved, tallies } from '../kmeans/step.js';
import type { Space } from './space.js';

export interface Trial {
  k: number;
  cost: number;
  silhouette: number;
  centres: Centres;
}

/** Merges the pair that adds the least cost, until k centres are left. */
function mergedTo(k: number, { centres, step }: Model, kernel: Kernel): Centres {
  const { d } = centres;
  const weights = tallies(step, Tally.weight);
  const points = kernel.hold(centres.points.slice());
  const fresh = kernel.doubles(weights.length);
  const squaresFrom = (i: number): Float64Array => {
    lowerDistances(points, pointAt(points, i, d), fresh.fill(Infinity), kernel);
    return fresh.slice();
  };
  const alive = [...weights.keys()];
  const squares = alive.map(squaresFrom);
  const cheapestFor = (i: number): { other: number; cost: number } => {
    let [other, cost] = [-1, Infinity];
    for (const j of alive) {
      const added = (squares[i][j] * weights[i] * weights[j]) / (weights[i] + weights[j] || 1);
      if (added < cost && j !== i) [other, cost] = [j, added];
    }
    return { other, cost };
  };
  const partners = alive.map(cheapestFor);
  while (alive.length > k) {
    const i = alive.reduce((best, each) => (partners[each].cost < partners[best].cost ? each : best));
    const [j] = alive.splice(alive.indexOf(partners[i].other), 1);
    weights[i] += weights[j];
    for (let at = 0; at < d; at++)
      points[i * d + at] += (weights[j] / (weights[i] || 1)) * (points[j * d + at] - points[i * d + at]);
    squares[i] = squaresFrom(i);
    for (const other of alive) squares[other][i] = squares[i][other];
    // A merged pair is no cheaper for a third centre than both of its parts were.
    for (const each of alive)
      if (partners[each].other === i || partners[each].other === j) partners[each] = cheapestFor(each);
  }
  return joinCentres(
    d,
    alive.map((i) => pointAt(points, i, d)),
  );
}

/**
 * The silhouette from each cluster's moments, in O(nk). A mean squared distance is Q = ‖x − c‖² + v, and the mean
 * distance is about √Q · (1 − Var(D²) / 8Q²).
 */
function quickSilhouette(
  { points, weights }: Sample,
  { centres, step }: Model,
  { squared, outside }: Space,
  kernel: Kernel,
): number {
  const { d } = centres;
  const [totals, sizes] = [tallies(step, Tally.weight), tallies(step, Tally.rows)];
  const means = moved(centres, step).centres;
  const { labels } = nearestFinder(centres, kernel)(points);
  const [own, fresh] = [new Float64Array(labels.length), kernel.doubles(labels.length)];
  const [nearest, neighbours] = [new Float64Array(labels.length).fill(Infinity), new Int32Array(labels.length)];
  const [spreads, variances] = [totals.map(() => 0), totals.map(() => 0)];
  for (const [c, total] of totals.entries()) {
    if (total === 0) continue;
    lowerDistances(points, pointAt(means.points, c, d), fresh.fill(Infinity), kernel);
    for (let row = labels.indexOf(c); row >= 0; row = labels.indexOf(c, row + 1)) {
      own[row] = fresh[row];
      spreads[c] += (weights[row] * own[row]) / total;
    }
    for (let row = 0, spread = spreads[c]; row < labels.length; row++) {
      if (fresh[row] + spread >= nearest[row] || labels[row] === c) continue;
      nearest[row] = fresh[row] + spread;
      neighbours[row] = c;
    }
  }
  // Relative to v², so that it stays within range.
  for (let row = 0; row < labels.length; row++) {
    const [c, gap] = [labels[row], own[row] / spreads[labels[row]] - 1 || 0];
    variances[c] += (weights[row] * gap * gap) / totals[c];
  }
  // `factor` leaves the row itself out of its own cluster's mean.
  const meanDistance = (inside: number, c: number, factor = 1): number => {
    const square = inside * factor + 2 * outside;
    if (squared || square === 0) return square;
    const share = spreads[c] / inside || 0;
    const variance = 4 * (1 - share) * share * Math.max(1 / d, variances[c] / 2) + variances[c] * share * share;
    return Math.sqrt(square) * Math.max(0.8, 1 - (variance / 8) * (1 - (2 * outside) / square) ** 2);
  };
  let total = 0;
  for (let row = 0; row < labels.length; row++) {
    const c = labels[row];
    if (sizes[c] < 2) continue;
    const [a, b] = [
      meanDistance(own[row] + spreads[c], c, sizes[c] / (sizes[c] - 1)),
      meanDistance(nearest[row], neighbours[row]),
    ];
    total += weights[row] * ((b - a) / Math.max(a, b) || 0);
  }
  return total / sum(totals);
}

/** A trial for each of `ks`, which fall, that is at most the number of seeds. The sample lies in the kernel. */
export function descend(sample: Sample, seeds: Centres, ks: number[], space: Space, kernel: Kernel): Trial[] {
  const settled = (centres: Centres): Model =>
    lloyd(
      sample,
      centres,
      {
        spherical: space.spherical,
        tolerance: 1e-4,
        maxIterations: Math.min(30, Math.ceil(1 + 120 / countOf(centres))),
      },
      kernel,
    );
  let model = settled(seeds);
  return ks
    .filter((k) => k <= countOf(seeds))
    .map((k) => {
      if (k < countOf(model.centres)) model = settled(kernel.scoped(() => mergedTo(k, model, kernel)));
      return {
        k,
        cost: costOf(model) + space.outside * sum(sample.weights),
        silhouette: kernel.scoped(() => quickSilhouette(sample, model, space, kernel)),
        centres: model.centres,
      };
    });
}

export const inKernel = ({ d, points, weights }: Sample, kernel: Kernel): Sample => ({
  d,
  points: kernel.hold(points),
  weights: kernel.hold(weights),
});

/** From half as many centres again as `most` down to 1: every k up to 16, and steps of an eighth beyond. */
export function descendAll(sample: Sample, most: number, space: Space, random: Random, kernel: Kernel): Trial[] {
  const held = inKernel(sample, kernel);
  const seeds = plusPlus(held, sample.d, Math.ceil(1.5 * most), random, kernel);
  const ks = [1];
  while (ks[0] < countOf(seeds)) ks.unshift(Math.min(countOf(seeds), ks[0] + Math.max(1, ks[0] >> 3)));
  return descend(held, seeds, ks, space, kernel).reverse();
}
