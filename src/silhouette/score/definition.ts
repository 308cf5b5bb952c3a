// From mean distances to silhouettes.

import type { Batch } from '../../batch/batch.js';
import { type Grouping, type MeanDistances, membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { OwnShare } from '../../kernel/layout.js';
import { share } from '../../runtime/shared.js';
import { type Sizes, weightOf } from '../../stats/moments.js';
import { noiseId } from '../clusters.js';
import { metricOf } from '../metrics/index.js';
import { distanceOf, type Settings } from '../options.js';
import { rowsByCluster } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { type Singletons, singletonSearch, singletonsOf } from './singletons.js';

export interface Definition extends Sizes {
  settings: Settings;
  ownShare: OwnShare;
  /** The id of the noise label, unless noise is a cluster; else -1. */
  noise: number;
  singletons?: Singletons;
}

/** For rows that are among those that `sizes` counts. */
export function plainDefinition(settings: Settings, labels: readonly string[], sizes: Sizes): Definition {
  const ownShare = settings.classic
    ? OwnShare.nothing
    : settings.weighting === 'weight'
      ? OwnShare.itsWeight
      : OwnShare.oneRow;
  return { settings, ownShare, totals: share(sizes.totals), noise: noiseId(settings, labels) };
}

/** For the sketched rows; or for those of the sketch's rows in `grouping`, whose sizes are `sizes`. */
export function definitionOf(sketch: ClusterSketch, sizes: Sizes = sketch.moments, grouping?: Grouping): Definition {
  const definition = plainDefinition(sketch.settings, sketch.labels, sizes);
  if (sketch.settings.noise !== 'singletons' || definition.noise < 0) return definition;
  return {
    ...definition,
    singletons: singletonsOf(sketch.rows, membersOf(grouping ?? rowsByCluster(sketch), definition.noise)),
  };
}

/** Turns the mean distance to a point's own cluster into the mean over the other members; Infinity if it is alone. */
export function ownFactor(definition: Definition, cluster: number, weight: number): number {
  const total = weightOf(definition, cluster);
  const { ownShare } = definition;
  const others = total - (ownShare === OwnShare.itsWeight ? weight : ownShare === OwnShare.oneRow ? 1 : 0);
  return others > 0 ? total / others : Infinity;
}

/** Gives a function for each row's silhouette, in the kernel's memory; NaN for dropped noise. It may update `distances`. */
export function silhouetteMeter(definition: Definition, kernel: Kernel) {
  const { noise, singletons, settings } = definition;
  const search = singletons && singletonSearch(singletons, distanceOf(settings), noise, kernel);
  const fixed = {
    totals: kernel.hold(definition.totals),
    noise,
    noiseScore: settings.noise === 'drop' ? Number.NaN : 0,
    negligible: metricOf(settings).negligible ?? 0,
  };
  return (batch: Batch, distances: MeanDistances, ownShare = definition.ownShare): Float64Array => {
    const { rows, labels, weights } = batch;
    const out = kernel.doubles(rows);
    search?.(batch, distances);
    kernel.run.finishScores({ ...fixed, ...distances, labels, weights, rows, ownShare, out });
    return out;
  };
}
