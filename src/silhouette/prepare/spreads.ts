// Proven values of λ and σ for the sharper pruning bound, so that exact results may use it too.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { type ClusterModel, groupByLabel, membersOf, type Nodes, weightsOf } from '../../kernel/cluster-model.js';
import { isEuclidean } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Spread } from '../../kernel/layout.js';
import { addScaled, Matrix, normalize } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import { ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { sharedDoubles } from '../../runtime/shared.js';
import { type Moments, varianceOf, weightOf } from '../../stats/moments.js';
import { embedded, type MetricChoice, metricOf } from '../metrics/index.js';
import { SHARP_BOUND_DIMENSIONS } from './design.js';
import { type Frame, frameOf } from './pool-frame.js';

/** Σw·xxᵀ, then Σw·(r² − 1)², in the frame's units. */
function secondMoments({ points, squaredRadii }: Frame, weights: Float64Array): Float64Array {
  const { kernel, rows, columns: d, values } = points;
  const sums = kernel.doubles(d * d + 1);
  const factors = kernel.doubles(rows);
  for (let j = 0; j < d; j++) {
    for (let i = 0; i < rows; i++) factors[i] = weights[i] * values[i * d + j];
    points.combine(factors, sums.subarray(j * d));
  }
  sums[d * d] = weights.reduce((sum, weight, i) => sum + weight * (squaredRadii[i] - 1) ** 2, 0);
  return sums.slice();
}

/** λ ≤ ‖Σ⁸‖^(1/8) in the Frobenius norm, which is too large by a factor of at most d^(1/16). */
function spreadsFrom(scatter: Float64Array, variance: number, d: number, kernel: Kernel): number[] {
  let [matrix, square] = [new Matrix(kernel, d, d), new Matrix(kernel, d, d)];
  matrix.values.set(scatter.subarray(0, d * d));
  let eigenvalue = normalize(matrix.values);
  for (let power = 2; power <= 8; power *= 2) {
    for (let j = 0; j < d; j++) matrix.project(matrix.row(j), square.row(j));
    [matrix, square] = [square, matrix];
    eigenvalue *= normalize(matrix.values) ** (1 / power);
  }
  return [Math.sqrt(eigenvalue * variance), Math.sqrt(scatter[d * d]) * variance, 0, 0];
}

/** The covariances cost d² a row and d³ a cluster; the bound saves a share of rows × d a row. */
export const worthwhile = ({ distance, k, d }: Pick<ClusterModel, 'distance' | 'k' | 'd'>, rows: number): boolean =>
  isEuclidean(distance) &&
  d >= SHARP_BOUND_DIMENSIONS &&
  k > 2 &&
  rows > 2000 &&
  rows > 20 * d &&
  rows * rows > 100 * k * d * d;

export const nodeSpreadsJob = defineJob(
  'node-spreads',
  ({ nodes, moments }: { nodes: Nodes; moments: Moments }, kernel) =>
    ([from, to]: [number, number]): number[] =>
      Array.from({ length: to - from }, (_, i) => from + i).flatMap((cluster) =>
        kernel.scoped(() => {
          const frame = frameOf(nodes, membersOf(nodes, cluster), moments, cluster, kernel);
          const scatter = secondMoments(frame, weightsOf(nodes, cluster));
          return spreadsFrom(scatter, varianceOf(moments, cluster), moments.d, kernel);
        }),
      ),
);

/** For a model whose clusters are its nodes. */
export async function provenSpreads(
  model: ClusterModel,
  moments: Moments,
  scope: Scope,
): Promise<Float64Array | undefined> {
  const { nodes, k } = model;
  if (!nodes || model.sparse || !worthwhile(model, nodes.chosen.length)) return undefined;
  const spreads = sharedDoubles(Spread.fields * k);
  let filled = 0;
  for await (const part of scope.map(nodeSpreadsJob, { nodes, moments }, ranges(k, Math.ceil(k / 16)))) {
    spreads.set(part, filled);
    filled += part.length;
  }
  return spreads;
}

interface ScatterContext {
  moments: Moments;
  choice: MetricChoice;
}

export const scatterJob = defineBatchJob('scatter', ({ moments, choice }: ScatterContext, kernel) => (raw: Batch) => {
  const batch = embedded(raw, metricOf(choice), kernel);
  const grouping = groupByLabel(batch.labels, moments.k);
  return Array.from({ length: moments.k }, (_, cluster) =>
    kernel.scoped(() => {
      const members = membersOf(grouping, cluster);
      const weights = Float64Array.from(
        members,
        (row) => (batch.weights?.[row] ?? 1) / (weightOf(moments, cluster) || 1),
      );
      return secondMoments(frameOf(batch, members, moments, cluster, kernel), weights);
    }),
  );
});

/** For a whole data set, in one more pass. */
export async function datasetSpreads(
  dataset: BatchSource,
  model: ClusterModel,
  context: ScatterContext,
): Promise<Float64Array | undefined> {
  const { k, d } = model;
  const { moments } = context;
  if (!worthwhile(model, dataset.rows) || k * d * d > 2 ** 21) return undefined;
  const scatters = Array.from({ length: k }, () => new Float64Array(d * d + 1));
  for await (const parts of mapBatches(dataset, scatterJob, context, { stage: 'bounds' })) {
    for (const [cluster, part] of parts.entries()) addScaled(scatters[cluster], 1, part);
  }
  const { kernel } = dataset.scope;
  const spreads = sharedDoubles(Spread.fields * k);
  for (const [cluster, scatter] of scatters.entries()) {
    spreads.set(
      kernel.scoped(() => spreadsFrom(scatter, varianceOf(moments, cluster), d, kernel)),
      Spread.fields * cluster,
    );
    await dataset.scope.pause();
  }
  return spreads;
}
