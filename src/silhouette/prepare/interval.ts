// The error of an estimate is (sample − pool) + (pool − truth). The first part is measured, by scoring the probes
// against both. The second has a variance that the pool itself shows, once the score is linearised in its weights.

import type { Batch } from '../../batch/batch.js';
import { batchOf } from '../../batch/row-store.js';
import {
  type ClusterModel,
  groupByLabel,
  loadModel,
  type MeanDistances,
  membersOf,
  weightsOf,
} from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { dot, gatherRows, sum } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import type { Scope } from '../../runtime/scope.js';
import { clusterCount, type Moments, weightOf } from '../../stats/moments.js';
import { type Definition, ownFactor, silhouetteMeter } from '../score/definition.js';
import { type Probes, probeProbability } from '../sketch/probes.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { Calibration, designVariances } from './calibration.js';
import type { Estimator } from './models.js';
import { frameOf, momentFeatures } from './pool-frame.js';

/** More than the normal distribution's 1.96, because the variance is itself estimated, often from heavy tails. */
export const Z = 2.3;
/** Where the pool is a whole cluster, all that is left to cover is the rounding in the estimates' low precision. */
const LEAST_HALF_WIDTH = 2e-6;

interface Context {
  model: ClusterModel;
  reference: ClusterModel;
  definition: Definition;
  moments: Moments;
  /** The own weight of each row of the sketch. */
  rowWeights: Float64Array;
  probes: Batch;
  probabilities: Float64Array;
}

/** For each probe, how the overall score moves with its mean distance to its own cluster, and to its neighbour. */
function sensitivities({ probes, definition }: Context, distances: MeanDistances, shares: Float64Array) {
  const clusters = new Int32Array(2 * probes.rows);
  const slopes = new Float64Array(2 * probes.rows);
  for (let i = 0; i < probes.rows; i++) {
    const factor = ownFactor(definition, probes.labels[i], probes.weights?.[i] ?? 1);
    const [a, b] = [distances.own[i] * factor, distances.nearest[i]];
    const larger = Math.max(a, b);
    if (probes.labels[i] === definition.noise || !(larger > 0 && larger < Infinity)) continue;
    clusters.set([probes.labels[i], distances.neighbors[i]], 2 * i);
    slopes[2 * i] = -shares[i] * factor * (b / larger / larger);
    slopes[2 * i + 1] = distances.neighbors[i] === definition.noise ? 0 : shares[i] * (a / larger / larger);
  }
  return { byCluster: groupByLabel(clusters, clusterCount(definition)), slopes };
}

function poolVariance(context: Context, distances: MeanDistances, shares: Float64Array, kernel: Kernel): number {
  const { reference, moments, probes } = context;
  const { nodes } = reference;
  if (!nodes) return 0;
  const { byCluster, slopes } = sensitivities(context, distances, shares);
  const points = kernel.hold(probes.points);
  const heldSlopes = kernel.hold(slopes);
  const varianceFrom = (cluster: number): number => {
    const members = membersOf(nodes, cluster);
    const count = members.length;
    const own = gatherRows(context.rowWeights, 1, members, new Float64Array(count));
    const variances = designVariances(weightsOf(nodes, cluster), own, weightOf(moments, cluster));
    if (sum(variances) === 0) return 0;
    const frame = frameOf(nodes.points, members, moments, cluster, kernel);
    const influence = kernel.doubles(count).fill(0);
    const entries = membersOf(byCluster, cluster);
    kernel.run.addInfluence({
      cluster,
      points,
      entries,
      entryCount: entries.length,
      slopes: heldSlopes,
      squaredRadii: frame.squaredRadii,
      nodeCount: count,
      influence,
    });
    return new Calibration(momentFeatures(frame), variances).varianceOf(influence);
  };
  let variance = 0;
  for (let cluster = 0; cluster < reference.k; cluster++) variance += kernel.scoped(() => varianceFrom(cluster));
  return variance;
}

/** The mean by which the probes' estimates exceed closer values, and its variance. `stoodFor` is each probe's weight over its probability. */
export function measuredGap(
  estimates: Float64Array,
  closer: Float64Array,
  stoodFor: Float64Array,
  probabilities: Float64Array,
): { shift: number; variance: number } {
  const total = sum(stoodFor);
  const shares = stoodFor.map((weight) => weight / total);
  const differences = estimates.map((estimate, i) => estimate - closer[i] || 0);
  const shift = dot(shares, differences);
  return {
    shift,
    variance: sum(shares.map((share, i) => (1 - probabilities[i]) * (share * (differences[i] - shift)) ** 2)),
  };
}

export const intervalJob = defineJob('interval', (context: Context, kernel) => (): number => {
  const { probes, probabilities, definition } = context;
  const silhouettes = silhouetteMeter(definition, kernel);
  const estimates = kernel.scoped(() =>
    silhouettes(probes, loadModel(context.model, kernel)(probes.points, probes.labels)).slice(),
  );
  const distances = loadModel(context.reference, kernel)(probes.points, probes.labels);
  const closer = silhouettes(probes, distances);
  const stoodFor = probabilities.map((probability, i) =>
    Number.isNaN(closer[i]) ? 0 : (probes.weights?.[i] ?? 1) / probability,
  );
  const total = sum(stoodFor);
  if (total === 0) return 1;
  const shares = stoodFor.map((weight) => weight / total);
  const { shift, variance: probeVariance } = measuredGap(estimates, closer, stoodFor, probabilities);
  const error = Math.sqrt(probeVariance + poolVariance(context, distances, shares, kernel));
  return Math.abs(shift) + Z * error + LEAST_HALF_WIDTH;
});

/** Half the width of the 95% interval of the mean silhouette of the rows that the probes were drawn from. */
export async function halfWidthOf(
  sketch: ClusterSketch,
  { model, reference }: Estimator,
  definition: Definition,
  drawn: Probes,
  scope: Scope,
): Promise<number> {
  if (!model || !reference) return 0;
  const probes = batchOf(
    drawn.rows,
    Int32Array.from({ length: drawn.rows.count }, (_, row) => row),
  );
  const probabilities = probes.weights.map((weight) => probeProbability(weight, drawn.weight, probes.dimensions));
  const context = {
    model,
    reference,
    definition,
    moments: sketch.moments,
    rowWeights: sketch.rows.weights,
    probes,
    probabilities,
  };
  return scope.bind(intervalJob, context)(undefined);
}
