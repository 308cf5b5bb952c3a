// Between the passes, each cluster's pool becomes t weighted points that stand for the cluster.
import { type Grouping, membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { dot, gatherRows, normalize, sum } from '../../kernel/matrix.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import { type Moments, varianceOf, weightOf } from '../../stats/moments.js';
import type { DrawnRows } from '../../stats/row-store.js';
import { poolProbability } from '../sketch/inclusion.js';
import { Calibration, designVariances } from './calibration.js';
import { type Frame, frameOf, momentFeatures, robustFeatures } from './pool-frame.js';
import { drawStratified } from './strata.js';

export interface DesignContext {
  rows: DrawnRows;
  /** Of `rows`, by cluster. */
  grouping: Grouping;
  moments: Moments;
  bars: Float64Array;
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
  /** √λ and σ for the pruning bound. */
  spreads: [number, number];
}

/** The sharper bound pays for itself only from this many dimensions. */
export const SHARP_BOUND_DIMENSIONS = 4;

/** The pool only estimates λ and σ. The margin keeps the bound below the mean distance that it is to clamp. */
const SPREAD_MARGIN = 1.1;

function estimateSpreads({ points, squaredRadii, scale }: Frame, weights: Float64Array): [number, number] {
  if (points.columns < SHARP_BOUND_DIMENSIONS || points.rows === 0) return [0, Infinity];
  const direction = points.kernel.doubles(points.columns);
  const along = points.kernel.doubles(points.rows);
  for (let i = 0; i < along.length; i++) along[i] = squaredRadii[i] * Math.sin(i + 1);
  let eigenvalue = 0;
  for (let step = 0; step < 8; step++) {
    for (let i = 0; i < along.length; i++) along[i] *= weights[i];
    eigenvalue = normalize(points.combine(along, direction));
    points.project(direction, along);
  }
  const deviation = Math.sqrt(
    dot(
      weights,
      squaredRadii.map((squared) => (squared - 1) ** 2),
    ),
  );
  return [SPREAD_MARGIN * scale * Math.sqrt(eigenvalue), SPREAD_MARGIN * scale * scale * deviation];
}

/** The rows of the frame that are in the pool, weighted by inverse probability so that the weights sum to 1. */
function weighPool({ rows, bars, moments }: DesignContext, cluster: number, members: Int32Array, frame: Frame) {
  const probabilities = Float64Array.from(members, (row, i) =>
    Math.min(
      1,
      poolProbability(bars, cluster, rows.weights[row], frame.squaredRadii[i] * frame.scale ** 2, rows.marks[row]),
    ),
  );
  let chosen = frame.points.all.filter((i) => rows.uniforms[members[i]] < probabilities[i]);
  // Only at a t of 1 or 2 can a pool be empty.
  if (chosen.length === 0) chosen = frame.points.all.filter((i) => probabilities[i] > 0);
  const own = Float64Array.from(chosen, (i) => rows.weights[members[i]] / weightOf(moments, cluster));
  const weights = own.map((weight, position) => weight / probabilities[chosen[position]]);
  // Each row stands for itself, and shares the weight of the rows that were not drawn.
  const [present, guessed] = [sum(own), sum(weights) - sum(own)];
  for (let i = 0; i < own.length; i++) {
    weights[i] = guessed > 0 ? own[i] + ((weights[i] - own[i]) * Math.max(0, 1 - present)) / guessed : own[i] / present;
  }
  return { chosen, weights, own };
}

function designCluster(context: DesignContext, cluster: number, label: string, kernel: Kernel): ClusterDesign {
  const { rows, moments, t } = context;
  const kept = membersOf(context.grouping, cluster);
  const drawn = weighPool(context, cluster, kept, frameOf(rows.points, kept, moments, cluster, kernel));
  const pool = { members: drawn.chosen.map((i) => kept[i]), weights: drawn.weights };
  const frame = frameOf(rows.points, pool.members, moments, cluster, kernel);
  const calibration = new Calibration(momentFeatures(frame), designVariances(pool.weights, drawn.own));
  calibration.adjust(pool.weights, new Float64Array(moments.d), varianceOf(moments, cluster) > 0 ? 1 : 0);
  const spreads = estimateSpreads(frame, pool.weights);
  if (pool.members.length <= t) return { pool, sample: pool, spreads };

  const features = robustFeatures(frame);
  const draw = drawStratified(features, pool.weights, t, randomStream(context.seed, 'strata', label));
  const chosen = kernel.hold(Int32Array.from(draw.chosen));
  const weights = Float64Array.from(draw.weights);
  const own = gatherRows(drawn.own, 1, chosen, new Float64Array(chosen.length));
  const meanPoint = features.points.combine(kernel.hold(pool.weights), kernel.doubles(moments.d));
  new Calibration(features, designVariances(weights, own), chosen).adjust(
    weights,
    meanPoint,
    dot(pool.weights, features.sizes),
  );
  return { pool, sample: { members: chosen.map((i) => pool.members[i]), weights }, spreads };
}

/** A task is some clusters, each with its label. */
export const designJob = defineJob(
  import.meta.url,
  'design',
  (context: DesignContext, kernel) => (clusters: [number, string][]) =>
    clusters.map(([cluster, label]) => kernel.scoped(() => designCluster(context, cluster, label, kernel))),
);
