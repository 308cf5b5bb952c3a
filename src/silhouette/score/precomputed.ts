// `--metric precomputed`: each row holds its distances to all rows. Pass 1 needs only the labels.

import type { Batch } from '../../batch/batch.js';
import { batchLink, defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import { groupByLabel, type MeanDistances, membersOf, nearestOfMeans } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { step } from '../../runtime/link.js';
import { sharedDoubles, sharedIntegers } from '../../runtime/shared.js';
import { clusterCount, rowsOf, type Sizes, sizesOf, weightOf } from '../../stats/moments.js';
import { counted } from '../../text.js';
import { checkClusters } from '../clusters.js';
import type { Settings, SketchOptions } from '../options.js';
import { NO_INDICES } from '../reduce/indices.js';
import type { Scorer } from '../scorer.js';
import { sampleKey } from '../sketch/job.js';
import { uniformMembers } from '../sketch/samples.js';
import { type Definition, plainDefinition, silhouetteMeter } from './definition.js';
import { batchFinisher, type Finishing, finishingOf, type ScoredBatch } from './finish.js';
import { inspectRows, MatrixChecks } from './matrix-checks.js';
import { weightedSums } from './sample.js';

/** The label and weight of the row that each column of the matrix stands for. */
interface MatrixColumns extends Sizes {
  labels: Int32Array;
  weights: Float64Array;
}

export const labelsJob = defineBatchJob('matrix-labels', (name: string) => (batch: Batch) => {
  const { start } = batch;
  return { start, ...inspectRows(name, batch), labels: batch.labels.slice(), weights: batch.weights?.slice() };
});

const withSizes = (labels: Int32Array, weights: Float64Array, k: number): MatrixColumns => ({
  labels,
  weights,
  ...sizesOf(labels, weights, k),
});

async function readColumns(dataset: BatchSource): Promise<MatrixColumns> {
  const { name, dimensions: n } = dataset;
  const labels = sharedIntegers(n);
  const weights = sharedDoubles(n).fill(1);
  const notSquare = (rows: string): InputError =>
    new InputError(`${name}: a distance matrix must be square, but this has ${counted(n, 'column')} and ${rows}`);
  const checks = new MatrixChecks(n);
  for await (const part of mapBatches(dataset, labelsJob, name, { stage: 'sketch' })) {
    if (part.start + part.labels.length > n) throw notSquare('more rows');
    labels.set(part.labels, part.start);
    if (part.weights) weights.set(part.weights, part.start);
    checks.add(part);
  }
  if (dataset.rows < n) throw notSquare(counted(dataset.rows, 'row'));
  checks.finish(name, dataset.scope.notice);
  return withSizes(labels, weights, dataset.labels.names.length);
}

function meanDistances(batch: Batch, { labels, weights }: MatrixColumns, definition: Definition): MeanDistances {
  const { points, dimensions: n } = batch;
  const { noise } = definition;
  const singletons = definition.settings.noise === 'singletons';
  const sums = new Float64Array(clusterCount(definition));
  return nearestOfMeans(batch.labels, (row) => {
    sums.fill(0);
    let nearestNoise = Infinity;
    for (let column = 0; column < n; column++) {
      if (column === batch.start + row || weights[column] === 0) continue;
      sums[labels[column]] += weights[column] * points[row * n + column];
      if (singletons && labels[column] === noise) nearestNoise = Math.min(nearestNoise, points[row * n + column]);
    }
    return sums.map((sum, cluster) => (cluster === noise ? nearestNoise : sum / weightOf(definition, cluster)));
  });
}

interface Context {
  columns: MatrixColumns;
  /** The same, with no weight on rows outside the uniform sample. */
  sampled: MatrixColumns;
  sampleDefinition: Definition;
  finishing: Finishing;
}

export const matrixJob = defineBatchJob('matrix-scores', (context: Context, kernel) => {
  const { columns, sampled, sampleDefinition, finishing } = context;
  const finish = batchFinisher(finishing, kernel);
  const silhouettes = silhouetteMeter(sampleDefinition, kernel);
  return (batch: Batch) => {
    const sampleScores = silhouettes(batch, meanDistances(batch, sampled, sampleDefinition));
    const sampleSums = weightedSums(sampleScores, sampled.weights.subarray(batch.start));
    return { ...finish(batch, batch, meanDistances(batch, columns, finishing.definition)), sampleSums };
  };
});

function sampledColumns(columns: MatrixColumns, settings: Settings, kernel: Kernel): MatrixColumns {
  const [n, k] = [columns.labels.length, clusterCount(columns)];
  const uniforms = kernel.scoped(() => kernel.uniforms(sampleKey(settings.seed, 0), 0, n).slice());
  const grouping = groupByLabel(columns.labels, k);
  const weights = sharedDoubles(n);
  for (let cluster = 0; cluster < k; cluster++) {
    for (const row of uniformMembers(membersOf(grouping, cluster), uniforms, rowsOf(columns, cluster), settings)) {
      weights[row] = columns.weights[row];
    }
  }
  return withSizes(columns.labels, weights, k);
}

/** Pass 1 reads only the labels, and pass 2 also scores the uniform sample. */
export async function matrixScorer(source: BatchSource, settings: Settings, options: SketchOptions): Promise<Scorer> {
  const { name, scope, dimensions } = source;
  const columns = await readColumns(source);
  const labels = source.labels.names;
  checkClusters(name, { labels, settings, moments: columns }, { ...options, onNotice: scope.notice });
  const sampled = sampledColumns(columns, settings, scope.kernel);
  const context = { columns, sampled, sampleDefinition: plainDefinition(settings, labels, sampled) };
  let [sum, total] = [0, 0];
  const addSample = ({ sampleSums, ...scored }: ScoredBatch & { sampleSums: [number, number] }): ScoredBatch => {
    [sum, total] = [sum + sampleSums[0], total + sampleSums[1]];
    return scored;
  };
  return {
    labels,
    score(_, outputs) {
      const finishing = finishingOf(labels, plainDefinition(settings, labels, columns), outputs);
      return source
        .read({ stage: 'score' })
        .pipe(batchLink(scope, matrixJob, { ...context, finishing }))
        .pipe(step(addSample));
    },
    async finish() {
      const sample = { sampleSize: source.rows, sampleSilhouette: total > 0 ? sum / total : 0, sampleMilliseconds: 0 };
      return { settings, labels, dimensions, halfWidth: 0, ...sample, ...NO_INDICES };
    },
  };
}
