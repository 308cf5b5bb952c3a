// From mean distances to silhouettes.
import type { Batch } from '../../batch/batch.js';
import { type MeanDistances, membersOf } from '../../kernel/cluster-model.js';
import type { DistanceFunction } from '../../kernel/distances.js';
import { at, type Kernel } from '../../kernel/kernel.js';
import { share } from '../../runtime/shared.js';
import type { Sizes } from '../../stats/moments.js';
import { noiseId } from '../clusters.js';
import { metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { rowsByCluster } from '../sketch/samples.js';
import type { Sketch } from '../sketch/sketch.js';
import { nearestSingleton, type Singletons, sortSingletons } from './singletons.js';

/** In the order that the kernel numbers them. */
const SELVES = ['nothing', 'one', 'weight'] as const;

export interface Definition {
  settings: Settings;
  /** What to take from a cluster's weight for the point itself: its weight, one row, or nothing. */
  self: (typeof SELVES)[number];
  /** Four totals a cluster, as in `Moments`. */
  totals: Float64Array;
  /** The id of the noise label, unless noise is a cluster; else -1. */
  noise: number;
  singletons?: Singletons;
}

/** `members` says whether the rows to be scored are among those that `sizes` counts. */
export function plainDefinition(
  settings: Settings,
  labels: readonly string[],
  sizes: Sizes,
  members = true,
): Definition {
  const self = settings.classic || !members ? 'nothing' : settings.weighting === 'weight' ? 'weight' : 'one';
  return { settings, self, totals: share(sizes.totals), noise: noiseId(settings, labels) };
}

export function definitionOf(sketch: Sketch, custom?: DistanceFunction, members = true): Definition {
  const definition = plainDefinition(sketch.settings, sketch.labels, sketch.moments, members);
  if (sketch.settings.noise !== 'singletons' || definition.noise < 0) return definition;
  return {
    ...definition,
    singletons: sortSingletons(sketch.rows, membersOf(rowsByCluster(sketch), definition.noise), custom),
  };
}

/** Turns the mean distance to a point's own cluster into the mean over the other members; Infinity if it is alone. */
export function ownFactor({ self, totals }: Definition, cluster: number, weight: number): number {
  const total = totals[4 * cluster + 1];
  if (self === 'nothing') return total > 0 ? 1 : Infinity;
  const others = total - (self === 'one' ? 1 : weight);
  return others > 0 ? total / others : Infinity;
}

/** Each row's silhouette, in the kernel's memory; NaN for noise that is dropped. May update `distances`. */
export function silhouettes(
  batch: Batch,
  distances: MeanDistances,
  definition: Definition,
  kernel: Kernel,
): Float64Array {
  const { rows, labels, weights } = batch;
  const { own, nearest, neighbors } = distances;
  const { noise, singletons, settings } = definition;
  const metric = metricOf(settings.metric);
  if (singletons) nearestSingleton(batch, distances, singletons, metric.distance, noise);
  const scores = kernel.doubles(rows);
  kernel.run.finishScores(
    at(kernel.hold(labels)),
    at(kernel.hold(weights)),
    rows,
    at(kernel.hold(own)),
    at(kernel.hold(nearest)),
    at(kernel.hold(neighbors)),
    at(kernel.hold(definition.totals)),
    SELVES.indexOf(definition.self),
    noise,
    settings.noise === 'drop' ? Number.NaN : 0,
    metric.negligible ?? 0,
    at(scores),
  );
  return scores;
}
