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
}

/** The sharper bound pays for itself only from this many dimensions. */
export const SHARP_BOUND_DIMENSIONS = 4;

/** The pool only estimates λ and σ. The margin keeps the bound below the mean distance that it is to clamp. */
const SPREAD_MARGIN = 1.1;

/** How many times its usual shortfall a cluster is allowed for a point in an unusual direction. */
const SHORTFALL_MARGIN = 2.5;

/**
 * A mean distance falls short of √Q by about Var(D²) / 8Q². For the cluster's own points Q is 2 and Var(D²) is
 * 4·E[(x·y)²] + σ², and for points farther out the shortfall is less. `deviation` is σ.
 */
function likelyFloor({ points }: Frame, deviation: number): number {
  const { rows, all } = points;
  const products = points.kernel.doubles(rows);
  let [total, pairs] = [0, 0];
  for (let i = 1; i < rows && pairs < 200; i++) {
    const found = points.project(points.row(i), products, all.subarray(0, i)).subarray(0, i);
    total += dot(found, found);
    pairs += i;
  }
  const shortfall = (SHORTFALL_MARGIN * ((4 * total) / pairs + deviation ** 2)) / 32;
  // The expansion holds only where distances vary little.
  return shortfall < 0.1 ? 1 - shortfall : 0;
}

function estimateSpreads(frame: Frame, weights: Float64Array): number[] {
  const { points, squaredRadii, scale } = frame;
  if (points.columns < SHARP_BOUND_DIMENSIONS || points.rows === 0) return [0, Infinity, 0];
  const direction = points.kernel.doubles(points.columns);
  const along = points.kernel.doubles(points.rows);
  along.set(squaredRadii.map((squared, i) => squared * Math.sin(i + 1)));
  let eigenvalue = 0;
  for (let step = 0; step < 8; step++) {
    eigenvalue = normalize(points.combine(rescale(along, weights), direction));
    points.project(direction, along);
  }
  const deviation = Math.sqrt(
    dot(
      weights,
      squaredRadii.map((squared) => (squared - 1) ** 2),
    ),
  );
  return [
    SPREAD_MARGIN * scale * Math.sqrt(eigenvalue),
    SPREAD_MARGIN * scale * scale * deviation,
    likelyFloor(frame, deviation),
  ];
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
  const { rows, moments, t } = context;
  const variancesOf = ({ members, weights }: Weighted): Float64Array =>
    designVariances(
      weights,
      gatherRows(rows.weights, 1, members, new Float64Array(members.length)),
      weightOf(moments, cluster),
    );
  const pool = poolOf(context, cluster);
  const frame = frameOf(rows.points, pool.members, moments, cluster, kernel);
  const calibration = new Calibration(momentFeatures(frame), variancesOf(pool));

  calibration.adjust(pool.weights, kernel.doubles(moments.d).fill(0), varianceOf(moments, cluster) > 0 ? 1 : 0);
  const spreads = estimateSpreads(frame, pool.weights);
  if (pool.members.length <= t) return { pool, sample: pool, spreads };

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
  return { pool, sample, spreads };
}

/** A task is some clusters, each with its label. */
export const designJob = defineJob(
  'design',
  (context: DesignContext, kernel) => (clusters: [number, string][]) =>
    clusters.map(([cluster, label]) => kernel.scoped(() => designCluster(context, cluster, label, kernel))),
);
