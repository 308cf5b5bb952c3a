// Between the passes, each cluster's pool becomes t weighted points that stand for the cluster.

import type { Floats } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import { type Grouping, membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { dot, gatherRows, normalize, rescale } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { type Moments, rowsOf, squaredRadius, varianceOf, weightOf } from '../../stats/moments.js';
import { poolProbability } from '../sketch/inclusion.js';
import { Calibration, designVariances } from './calibration.js';
import { type Frame, frameOf, momentFeatures, robustFeatures } from './pool-frame.js';

export interface DesignContext {
  rows: DrawnRows<Floats>;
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
  /** Var(D²) / Q² among the cluster's own points. */
  variation: number;
  heavyTailed: boolean;
  /** Whether no two rows of the pool are alike, going by their radii. */
  distinct: boolean;
  /** The points that a cluster of the mean size would get. */
  t: number;
}

/** The sharper bound pays for itself only from this many dimensions. */
export const SHARP_BOUND_DIMENSIONS = 4;

/** In fewer dimensions too much of a cluster lies along one line. */
const ACROSS_DIMENSIONS = 32;

/** The pool only estimates λ and σ. The margin keeps the bound below the mean distance that it is to clamp. */
const SPREAD_MARGIN = 1.1;

/** How many times its usual shortfall a cluster is allowed for a point in an unusual direction. */
const SHORTFALL_MARGIN = 2.5;

/** Over some pairs of a cluster's points: the means of (x·y)² and of the squared cosine. */
function meanProducts({ points, squaredNorms }: Frame): { squares: number; cosines: number } {
  const { rows, all } = points;
  const products = points.kernel.doubles(rows);
  let [squares, cosines, pairs] = [0, 0, 0];
  for (let i = 1; i < rows && pairs < 200; i++) {
    const found = points.project(points.row(i), products, all.subarray(0, i)).subarray(0, i);
    squares += dot(found, found);
    for (let j = 0; j < i; j++) cosines += found[j] ** 2 / (squaredNorms[i] * squaredNorms[j]) || 0;
    pairs += i;
  }
  return { squares: squares / (pairs || 1), cosines: cosines / (pairs || 1) };
}

/** A mean distance falls short of √Q by about Var(D²) / 8Q², and for points farther out than the cluster's own by less. */
function likelyFloor(variation: number): number {
  const shortfall = (SHORTFALL_MARGIN * variation) / 8;
  // The expansion holds only where distances vary little.
  return shortfall < 0.1 ? 1 - shortfall : 0;
}

/**
 * A cluster's roughness is its mean squared cosine, which is 1 over its inner dimension, plus the variation that comes
 * from its radii. Strata follow the radii, so those count only up to a limit. Set by `bench:accuracy -- kinds embeddings`.
 */
const FULL_ROUGHNESS = 0.25;
const MOST_RADIAL_ROUGHNESS = 0.1;
/** Of the variance of r², in the cluster's units. No normal distribution has more than 2. */
const HEAVY_TAILS = 2.5;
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

/**
 * `Spread.across`, in the frame's units. A point x is at least r − (x·e)² / r from the line along e, and the mean of the
 * second term is at most the top eigenvalue of E[xxᵀ / r]. Three standard errors of the pool's mean radius are taken off.
 */
function distanceAcross(frame: Frame, weights: Float64Array, rows: number): number {
  const radii = frame.squaredRadii.map(Math.sqrt);
  const radius = dot(weights, radii);
  const error = Math.sqrt(Math.max(0, 1 - radius ** 2) * Math.max(0, 1 / radii.length - 1 / rows));
  const along = topEigenvalue(
    frame,
    weights.map((weight, i) => (radii[i] > 0 ? weight / radii[i] : 0)),
  );
  return Math.max(0, radius - 3 * error - SPREAD_MARGIN ** 2 * along);
}

function spreadsOf(frame: Frame, weights: Float64Array, rows: number, sparse: boolean) {
  const { points, squaredRadii, scale } = frame;
  const deviation = Math.sqrt(
    dot(
      weights,
      squaredRadii.map((squared) => (squared - 1) ** 2),
    ),
  );
  const { squares, cosines } = meanProducts(frame);
  // For the cluster's own points Q is 2, and Var(D²) is 4·E[(x·y)²] + σ².
  const variation = squares + deviation ** 2 / 4;
  const shape = {
    variation,
    heavyTailed: deviation ** 2 > HEAVY_TAILS,
    roughness: cosines + Math.min(MOST_RADIAL_ROUGHNESS, deviation ** 2 / 4),
  };
  if (points.columns < SHARP_BOUND_DIMENSIONS || points.rows === 0) return { ...shape, spreads: [0, Infinity, 0, 0] };
  // Folding can shorten the principal axis, so sparse rows take the whole variance for λ.
  const axis = sparse ? scale : SPREAD_MARGIN * scale * Math.sqrt(topEigenvalue(frame, weights));
  const floor = likelyFloor(variation);
  const needsAcross = floor === 0 && !sparse && points.columns >= ACROSS_DIMENSIONS;
  const across = needsAcross ? scale * distanceAcross(frame, weights, rows) : 0;
  return { ...shape, spreads: [axis, SPREAD_MARGIN * scale * scale * deviation, floor, across] };
}

/**
 * The error in a cluster's mean distances falls as its roughness over √t, so equal errors take t ∝ roughness². A large
 * cluster weighs more in the score and costs more to measure against, which by Neyman's rule gives t ∝ √size.
 */
function nodeCount({ t, boost, moments, totalWeight }: DesignContext, cluster: number, roughness: number) {
  if (boost === undefined) return { t, count: t };
  const needed = boost * t * Math.min(1, Math.max(LEAST_SHARE, (roughness / FULL_ROUGHNESS) ** 2));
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
  const { roughness, ...shape } = spreadsOf(
    frame,
    pool.weights,
    rowsOf(moments, cluster),
    moments.sparse !== undefined,
  );
  const { t: usual, count: t } = nodeCount(context, cluster, roughness);
  const found = {
    ...shape,
    pool,
    t: usual,
    distinct: new Set(frame.squaredRadii).size === pool.members.length,
  };
  if (pool.members.length <= t) return { ...found, sample: pool };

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
  return { ...found, sample };
}

/** A task is some clusters, each with its label. */
export const designJob = defineJob(
  'design',
  (context: DesignContext, kernel) => (clusters: [number, string][]) =>
    clusters.map(([cluster, label]) => kernel.scoped(() => designCluster(context, cluster, label, kernel))),
);
