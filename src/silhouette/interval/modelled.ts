// The interval from the sketch alone. The error is (sample − pool) + (pool − truth). Scoring the probes against both
// measures the first part. The second has a variance that the pool shows, once the score is linearised in its weights.

import {
  type ClusterModel,
  groupByLabel,
  type MeanDistances,
  membersOf,
  weightsOf,
} from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { loadModel, type PointsOf } from '../../kernel/load-model.js';
import { addScaled, gatherRows, sum } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import { type Moments, weightOf } from '../../stats/moments.js';
import { Calibration, designVariances } from '../prepare/calibration.js';
import { frameOf, momentFeatures } from '../prepare/pool-frame.js';
import { type Definition, ownFactor, silhouetteMeter } from '../score/definition.js';
import type { ProbeSet } from '../sketch/probes.js';
import { type Accuracy, accuracyOf, gapsOf, type PoolVariances } from './gaps.js';

interface Context {
  model: ClusterModel;
  reference: ClusterModel;
  definition: Definition;
  moments: Moments;
  /** The own weight of each row of the sketch. */
  rowWeights: Float64Array;
  probes: ProbeSet;
}

/**
 * For each probe, how the sum of its cluster's scores moves with its mean distance to that cluster, and to its
 * neighbour. `weights` are what the probes of each cluster stand for.
 */
function sensitivities(
  { probes: { rows, probabilities }, definition, reference: { k } }: Context,
  distances: MeanDistances,
) {
  const clusters = new Int32Array(2 * rows.rows);
  const slopes = new Float64Array(2 * rows.rows);
  const weights = new Float64Array(k);
  for (const [i, label] of rows.labels.entries()) {
    const stoodFor = rows.weights[i] / probabilities[i];
    const factor = ownFactor(definition, label, rows.weights[i]);
    const [a, b] = [distances.own[i] * factor, distances.nearest[i]];
    const larger = Math.max(a, b);
    if (label !== definition.noise || definition.singletons) weights[label] += stoodFor;
    if (label === definition.noise || !(larger > 0 && larger < Infinity)) continue;
    clusters.set([label, distances.neighbors[i]], 2 * i);
    slopes[2 * i] = -stoodFor * factor * (b / larger / larger);
    slopes[2 * i + 1] = distances.neighbors[i] === definition.noise ? 0 : stoodFor * (a / larger / larger);
  }
  return { byCluster: groupByLabel(clusters, k), slopes, weights };
}

function poolVariances(context: Context, distances: MeanDistances, pointsOf: PointsOf, kernel: Kernel): PoolVariances {
  const { reference, moments, probes } = context;
  const { nodes, k } = reference;
  const found = { overall: 0, clusters: new Float64Array(k) };
  if (!nodes) return found;
  const { byCluster, slopes, weights } = sensitivities(context, distances);
  const total = sum(weights);
  const fixed = { points: pointsOf(probes.rows), slopes: kernel.hold(slopes) };
  const addVariancesFrom = (cluster: number): void => {
    const members = membersOf(nodes, cluster);
    const nodeCount = members.length;
    const own = gatherRows(context.rowWeights, 1, members, new Float64Array(nodeCount));
    const variances = designVariances(weightsOf(nodes, cluster), own, weightOf(moments, cluster));
    if (sum(variances) === 0) return;
    const frame = frameOf({ ...nodes, entries: nodes.postings?.rows }, members, moments, cluster, kernel);
    const calibration = new Calibration(momentFeatures(frame), variances);
    const pool = {
      ...fixed,
      cluster,
      nodeCount,
      squaredRadii: kernel.hold(frame.squaredRadii),
      influence: kernel.doubles(nodeCount),
    };
    const all = membersOf(byCluster, cluster);
    const labelOf = (entry: number): number => probes.rows.labels[entry >> 1];
    const overall = new Float64Array(nodeCount);
    for (const label of new Set(all.map(labelOf))) {
      const entries = all.filter((entry) => labelOf(entry) === label);
      kernel.scoped(() => {
        kernel.run.addInfluence({ ...pool, influence: pool.influence.fill(0), entries, entryCount: entries.length });
        const residuals = calibration.residualsOf(pool.influence);
        found.clusters[label] += calibration.varianceOf(residuals) / (weights[label] || 1) ** 2;
        addScaled(overall, 1 / total, residuals);
      });
    }
    found.overall += calibration.varianceOf(overall);
  };
  for (let cluster = 0; cluster < k; cluster++) kernel.scoped(() => addVariancesFrom(cluster));
  return found;
}

/** For the rows that the probes were drawn from. */
export const modelledJob = defineJob('modelled-interval', (context: Context, kernel) => (): Accuracy => {
  const { probes, definition, model, reference } = context;
  const silhouettes = silhouetteMeter(definition, kernel);
  const estimates = kernel.scoped(() => silhouettes(probes.rows, loadModel(model, kernel)(probes.rows)).slice());
  const measure = loadModel(reference, kernel);
  const distances = measure(probes.rows);
  const gaps = gapsOf(probes, estimates, silhouettes(probes.rows, distances));
  return accuracyOf(gaps, model.k, poolVariances(context, distances, measure.pointsOf, kernel));
});
