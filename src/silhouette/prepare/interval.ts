// The error of an estimate is (sample − pool) + (pool − truth). The first part is measured, by scoring the probes
// against both. The second has a variance that the pool itself shows, once the score is linearised in its weights.
import type { Batch } from '../../batch/batch.js';
import { batchOf } from '../../batch/row-store.js';
import {
  type ClusterModel,
  groupByLabel,
  LoadedModel,
  type MeanDistances,
  membersOf,
} from '../../kernel/cluster-model.js';
import { Distance } from '../../kernel/distances.js';
import { at, type Kernel } from '../../kernel/kernel.js';
import { dot, gatherRows, sum } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import { type Moments, squaredRadius, weightOf } from '../../stats/moments.js';
import { type Definition, ownFactor, silhouettes } from '../score/definition.js';
import { type Probes, probeProbability } from '../sketch/probes.js';
import { Calibration, designVariances } from './calibration.js';
import type { Basis, Estimator } from './models.js';
import { frameOf, momentFeatures } from './pool-frame.js';

/** More than the normal distribution's 1.96, because the variance is itself estimated, often from heavy tails. */
const Z = 2.3;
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
  return { byCluster: groupByLabel(clusters, definition.totals.length / 4), slopes };
}

function poolVariance(
  context: Context,
  loaded: LoadedModel,
  distances: MeanDistances,
  shares: Float64Array,
  kernel: Kernel,
): number {
  const { reference, moments, probes } = context;
  const { nodes, d } = reference;
  if (!nodes) return 0;
  const { byCluster, slopes } = sensitivities(context, distances, shares);
  const points = kernel.hold(probes.points);
  const controlled = reference.distance === Distance.euclidean;
  const varianceFrom = (cluster: number): number => {
    const members = membersOf(nodes, cluster);
    const count = members.length;
    const own = gatherRows(context.rowWeights, 1, members, new Float64Array(count));
    const variances = designVariances(
      nodes.weights.subarray(nodes.starts[cluster], nodes.starts[cluster + 1]),
      own,
      weightOf(moments, cluster),
    );
    if (sum(variances) === 0) return 0;
    const frame = frameOf(nodes.points, members, moments, cluster, kernel);
    const radii = kernel.hold(frame.squaredRadii);
    const scale = loaded.scaleOf(cluster);
    // How the overall score moves with each node's weight, the control variate included.
    const influence = kernel.doubles(count).fill(0);
    const toNodes = kernel.doubles(count + 20);
    for (const entry of membersOf(byCluster, cluster)) {
      const meanSquare = squaredRadius(moments, cluster, points, entry >> 1) + reference.variances[cluster];
      // From too far away the cluster is a single point, and f32 could overflow.
      if (slopes[entry] === 0 || (reference.single && meanSquare >= 1e20 * reference.variances[cluster])) continue;
      kernel.run.measureCluster(at(points) + 8 * d * (entry >> 1), cluster, at(toNodes));
      const bend = controlled ? scale / (2 * Math.sqrt(meanSquare)) : 0;
      kernel.run.addInfluence(
        at(toNodes),
        Number(reference.single),
        at(radii),
        count,
        slopes[entry] * scale,
        bend,
        at(influence),
      );
    }
    return new Calibration(momentFeatures(frame), variances).varianceOf(influence);
  };
  let variance = 0;
  for (let cluster = 0; cluster < reference.k; cluster++) variance += kernel.scoped(() => varianceFrom(cluster));
  return variance;
}

const intervalJob = defineJob('interval', (context: Context, kernel) => (): number => {
  const { probes, probabilities, definition } = context;
  const estimates = kernel.scoped(() => {
    const distances = new LoadedModel(kernel, context.model).measure(probes.points, probes.labels);
    return silhouettes(probes, distances, definition, kernel).slice();
  });
  const loaded = new LoadedModel(kernel, context.reference);
  const distances = loaded.measure(probes.points, probes.labels);
  const closer = silhouettes(probes, distances, definition, kernel);
  const stoodFor = probabilities.map((probability, i) =>
    Number.isNaN(closer[i]) ? 0 : (probes.weights?.[i] ?? 1) / probability,
  );
  const total = sum(stoodFor);
  if (total === 0) return 1;
  const shares = stoodFor.map((weight) => weight / total);
  const differences = estimates.map((estimate, i) => estimate - closer[i] || 0);
  const shift = dot(shares, differences);
  const probeVariance = sum(shares.map((share, i) => (1 - probabilities[i]) * (share * (differences[i] - shift)) ** 2));
  const error = Math.sqrt(probeVariance + poolVariance(context, loaded, distances, shares, kernel));
  return Math.abs(shift) + Z * error + LEAST_HALF_WIDTH;
});

/** Half the width of the 95% interval of the mean silhouette of the rows that the probes were drawn from. */
export async function halfWidthOf(
  { sketch, scope }: Basis,
  { model, reference }: Estimator,
  definition: Definition,
  drawn: Probes,
): Promise<number> {
  if (!reference) return 0;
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
