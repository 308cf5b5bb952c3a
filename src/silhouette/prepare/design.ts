// Between the passes, each cluster's pool becomes t weighted points that stand for the cluster.

import type { DrawnRows } from '../../batch/row-store.js';
import { type Grouping, membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { dot, gatherRows, normalize, rescale } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { type Moments, squaredRadius, varianceOf, weightOf } from '../../stats/moments.js';
import { poolProbability } from '../sketch/inclusion.js';
import { Calibration, designVariances } from './calibration.js';
import { type Frame, frameOf, momentFeatures, robustFeatures } from './pool-frame.js';

export interface DesignContext {
  rows: DrawnRows;
  /** Of `rows`, by cluster. */
  grouping: Grouping;
  moments: Moments;
  thresholds: Float64Array;
  t: number;
  /** If set, each cluster gets the points that it needs, times this, in place of t. */
  boost?: number;
  totalWeight: number;
  seed: number;
}

export interface Weighted {
  /** Rows of the sketch. */
  members: Int32Array;
  /** They sum to 1. */
  weights: Float64Array;
}

export interface ClusterDesign {
  pool: Weighted;
  sample: Weighted;
  /** Its `Spread`. */
  spreads: number[];
  /** See `variationOf`. */
  variation: number;
  /** The points that a cluster of the mean size would get. */
  t: number;
}

/** The sharper bound pays for itself only from this many dimensions. */
export const SHARP_BOUND_DIMENSIONS = 4;

/** The pool only estimates λ and σ. The margin keeps the bound below the mean distance that it is to clamp. */
const SPREAD_MARGIN = 1.1;

/** How many times its usual shortfall a cluster is allowed for a point in an unusual direction. */
const SHORTFALL_MARGIN = 2.5;

/** Var(D²) / Q² among the cluster's own points. There Q is 2, and Var(D²) is 4·E[(x·y)²] + σ². `deviation` is σ. */
function variationOf({ points }: Frame, deviation: number): number {
  const { rows, all } = points;
  const products = points.kernel.doubles(rows);
  let [total, pairs] = [0, 0];
  for (let i = 1; i < rows && pairs < 200; i++) {
    const found = points.project(points.row(i), products, all.subarray(0, i)).subarray(0, i);
    total += dot(found, found);
    pairs += i;
  }
  return total / (pairs || 1) + deviation ** 2 / 4;
}

/** A mean distance falls short of √Q by about Var(D²) / 8Q², and for points farther out than the cluster's own by less. */
function likelyFloor(variation: number): number {
  const shortfall = (SHORTFALL_MARGIN * variation) / 8;
  // The expansion holds only where distances vary little.
  return shortfall < 0.1 ? 1 - shortfall : 0;
}

/** The variation from which a cluster gets the usual t. The control variate leaves an error of about variation / 6√t. */
const FULL_VARIATION = 0.25;
/** At the usual t of 100, that is one tile of nodes. */
const LEAST_SHARE = 0.2;
const MOST_SIZE_FACTOR = 4;

function topEigenvalue({ points, squaredRadii }: Frame, weights: Float64Array): number {
  const direction = points.kernel.doubles(points.columns);
  const along = points.kernel.doubles(points.rows);
  along.set(squaredRadii.map((squared, i) => squared * Math.sin(i + 1)));
  let eigenvalue = 0;
  for (let step = 0; step < 8; step++) {
    eigenvalue = normalize(points.combine(rescale(along, weights), direction));
    points.project(direction, along);
  }
  return eigenvalue;
}

function spreadsOf(frame: Frame, weights: Float64Array, sparse: boolean): Pick<ClusterDesign, 'spreads' | 'variation'> {
  const { points, squaredRadii, scale } = frame;
  const deviation = Math.sqrt(
    dot(
      weights,
      squaredRadii.map((squared) => (squared - 1) ** 2),
    ),
  );
  const variation = variationOf(frame, deviation);
  if (points.columns < SHARP_BOUND_DIMENSIONS || points.rows === 0) return { spreads: [0, Infinity, 0], variation };
  // Folding can shorten the principal axis, so sparse rows take the whole variance for λ.
  const axis = sparse ? scale : SPREAD_MARGIN * scale * Math.sqrt(topEigenvalue(frame, weights));
  return { spreads: [axis, SPREAD_MARGIN * scale * scale * deviation, likelyFloor(variation)], variation };
}

/**
 * The error in a cluster's mean distances falls as its variation over √t, so equal errors take t ∝ variation². A large
 * cluster weighs more in the score and costs more to measure against, which by Neyman's rule gives t ∝ √size.
 */
function nodeCount({ t, boost, moments, totalWeight }: DesignContext, cluster: number, variation: number) {
  if (boost === undefined) return { t, count: t };
  const needed = boost * t * Math.min(1, Math.max(LEAST_SHARE, (variation / FULL_VARIATION) ** 2));
  const size = Math.sqrt((moments.k * weightOf(moments, cluster)) / totalWeight);
  return { t: needed, count: Math.ceil(needed * Math.min(MOST_SIZE_FACTOR, Math.max(1, Math.floor(size)))) };
}

/** Those of a cluster's kept rows that are in its pool, weighted by inverse probability. */
function poolOf({ rows, thresholds, moments, grouping }: DesignContext, cluster: number): Weighted {
  const kept = membersOf(grouping, cluster);
  const [members, weights] = [new Int32Array(kept.length), new Float64Array(kept.length)];
  const total = weightOf(moments, cluster);
  let [count, present, guessed] = [0, 0, 0];
  // Only at a t of 1 or 2 can a pool be empty; then the rows under the floor serve.
  for (let round = 0; round < 2 && count === 0; round++) {
    for (const row of kept) {
      const squared = squaredRadius(moments, cluster, rows.points, row);
      const probability = Math.min(
        1,
        poolProbability(thresholds, cluster, rows.weights[row], squared, rows.auxiliaries[row]),
      );
      if (probability <= (round === 0 ? rows.uniforms[row] : 0)) continue;
      members[count] = row;
      weights[count] = rows.weights[row] * (1 / probability - 1);
      present += rows.weights[row];
      guessed += weights[count++];
    }
  }
  // Each row stands for itself, and shares the weight of the rows that were not drawn.
  const factor = guessed > 0 ? Math.max(0, total - present) / guessed : 0;
  for (let i = 0; i < count; i++)
    weights[i] = (rows.weights[members[i]] + weights[i] * factor) / (present + guessed * factor);
  return { members: members.slice(0, count), weights: weights.slice(0, count) };
}

function designCluster(context: DesignContext, cluster: number, label: string, kernel: Kernel): ClusterDesign {
  const { rows, moments } = context;
  const variancesOf = ({ members, weights }: Weighted): Float64Array =>
    designVariances(
      weights,
      gatherRows(rows.weights, 1, members, new Float64Array(members.length)),
      weightOf(moments, cluster),
    );
  const pool = poolOf(context, cluster);
  const frame = frameOf(rows, pool.members, moments, cluster, kernel);
  const calibration = new Calibration(momentFeatures(frame), variancesOf(pool));

  calibration.adjust(
    pool.weights,
    kernel.doubles(moments.d).fill(0),
    (moments.sparse?.variances[cluster] ?? varianceOf(moments, cluster)) > 0 ? 1 : 0,
  );
  const { spreads, variation } = spreadsOf(frame, pool.weights, moments.sparse !== undefined);
  const { t: usual, count: t } = nodeCount(context, cluster, variation);
  if (pool.members.length <= t) return { pool, sample: pool, spreads, variation, t: usual };

  const features = robustFeatures(frame);
  const [chosen, drawnWeights] = [kernel.integers(t), kernel.doubles(t)];
  kernel.run.drawStrata({
    features: features.points.values,
    dimensions: moments.d,
    pointSizes: features.sizes,
    pointWeights: pool.weights,
    count: pool.members.length,
    t,
    key: randomKey(context.seed, 'strata', label),
    out: chosen,
    outWeights: drawnWeights,
  });
  const weights = drawnWeights.slice();
  const sample = { members: chosen.map((i) => pool.members[i]), weights };
  const meanPoint = features.points.combine(kernel.hold(pool.weights), kernel.doubles(moments.d));

  new Calibration(features, variancesOf(sample), chosen).adjust(weights, meanPoint, dot(pool.weights, features.sizes));
  return { pool, sample, spreads, variation, t: usual };
}

/** A task is some clusters, each with its label. */
export const designJob = defineJob(
  'design',
  (context: DesignContext, kernel) => (clusters: [number, string][]) =>
    clusters.map(([cluster, label]) => kernel.scoped(() => designCluster(context, cluster, label, kernel))),
);
