// `--metric precomputed`: each row holds its distances to all rows. Pass 1 needs only the labels.

import { type Batch, rowNumber } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import type { BatchSource } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import { groupByLabel, type MeanDistances, membersOf } from '../../kernel/cluster-model.js';
import { Kernel } from '../../kernel/kernel.js';
import { Total } from '../../kernel/layout.js';
import { sharedDoubles, sharedIntegers } from '../../runtime/shared.js';
import { clusterCount, rowsOf, type Sizes, weightOf } from '../../stats/moments.js';
import { counted } from '../../text.js';
import { checkClusters } from '../clusters.js';
import type { Settings } from '../options.js';
import { NO_INDICES } from '../reduce/indices.js';
import { Reducer, type Scored, type ScoreOptions, timed } from '../reduce/link.js';
import { resultOf } from '../reduce/result.js';
import { sampleKey } from '../sketch/link.js';
import { uniformMembers } from '../sketch/samples.js';
import { type Definition, plainDefinition, silhouetteMeter } from './definition.js';
import { weightedSums } from './sample.js';
import { batchReporter, type Reporting } from './scored-batch.js';

/** The label and weight of the row that each column of the matrix stands for. */
interface MatrixColumns extends Sizes {
  labels: Int32Array;
  weights: Float64Array;
}

/** scikit-learn allows the diagonal the same rounding: 100 times a double's precision. */
const DIAGONAL_TOLERANCE = 100 * Number.EPSILON;

const labelsJob = defineBatchJob('matrix-labels', (name: string) => (batch: Batch) => {
  const { points, dimensions: n, start } = batch;
  const describe = (row: number, cause: string): string => `${name}, row ${rowNumber(batch, row)}: ${cause}`;
  let problem: string | undefined;
  for (let row = 0; row < batch.rows && start + row < n; row++) {
    const diagonal = points[row * n + start + row];
    if (Math.abs(diagonal) > DIAGONAL_TOLERANCE)
      problem ??= describe(row, `the diagonal holds ${diagonal}, but a row's distance to itself is 0`);
    points[row * n + start + row] = 0;
  }
  const negative = points.findIndex((distance) => distance < 0);
  if (negative >= 0) problem ??= describe(Math.floor(negative / n), `the distance ${points[negative]} is negative`);
  return { start, problem, labels: batch.labels.slice(), weights: batch.weights?.slice() };
});

function withSizes(labels: Int32Array, weights: Float64Array, k: number): MatrixColumns {
  const totals = new Float64Array(Total.fields * k);
  for (const [column, label] of labels.entries()) {
    totals[Total.fields * label + Total.rows]++;
    totals[Total.fields * label + Total.weight] += weights[column];
  }
  return { labels, weights, totals };
}

async function readColumns(dataset: BatchSource): Promise<MatrixColumns> {
  const { name, dimensions: n } = dataset;
  const labels = sharedIntegers(n);
  const weights = sharedDoubles(n).fill(1);
  const notSquare = (rows: string): InputError =>
    new InputError(`${name}: a distance matrix must be square, but this has ${counted(n, 'column')} and ${rows}`);
  let problem: string | undefined;
  for await (const part of dataset.map(labelsJob, name, { stage: 'sketch' })) {
    if (part.start + part.labels.length > n) throw notSquare('more rows');
    labels.set(part.labels, part.start);
    if (part.weights) weights.set(part.weights, part.start);
    problem ??= part.problem;
  }
  if (dataset.rows < n) throw notSquare(counted(dataset.rows, 'row'));
  if (problem) throw new InputError(problem);
  return withSizes(labels, weights, dataset.labels.names.length);
}

function meanDistances(batch: Batch, { labels, weights }: MatrixColumns, definition: Definition): MeanDistances {
  const { rows, points, dimensions: n } = batch;
  const { noise } = definition;
  const singletons = definition.settings.noise === 'singletons';
  const own = new Float64Array(rows);
  const nearest = new Float64Array(rows).fill(Infinity);
  const neighbors = new Int32Array(rows).fill(-1);
  const sums = new Float64Array(clusterCount(definition));
  for (let row = 0; row < rows; row++) {
    sums.fill(0);
    let nearestNoise = Infinity;
    for (let column = 0; column < n; column++) {
      if (column === batch.start + row || weights[column] === 0) continue;
      sums[labels[column]] += weights[column] * points[row * n + column];
      if (singletons && labels[column] === noise) nearestNoise = Math.min(nearestNoise, points[row * n + column]);
    }
    for (let cluster = 0; cluster < sums.length; cluster++) {
      const mean = cluster === noise ? nearestNoise : sums[cluster] / weightOf(definition, cluster);
      if (cluster === batch.labels[row]) own[row] = mean;
      else if (mean < nearest[row]) [nearest[row], neighbors[row]] = [mean, cluster];
    }
  }
  return { own, nearest, neighbors };
}

interface Context {
  columns: MatrixColumns;
  /** The same, with no weight on rows outside the uniform sample. */
  sampled: MatrixColumns;
  sampleDefinition: Definition;
  reporting: Reporting;
}

const matrixJob = defineBatchJob('matrix-scores', (context: Context, kernel) => {
  const { columns, sampled, sampleDefinition, reporting } = context;
  const report = batchReporter(reporting, kernel);
  const silhouettes = silhouetteMeter(sampleDefinition, kernel);
  return (batch: Batch) => {
    const sampleScores = silhouettes(batch, meanDistances(batch, sampled, sampleDefinition));
    const sampleSums = weightedSums(sampleScores, sampled.weights.subarray(batch.start));
    return { report: report(batch, batch, meanDistances(batch, columns, reporting.definition)), sampleSums };
  };
});

function sampledColumns(columns: MatrixColumns, settings: Settings, k: number): MatrixColumns {
  const n = columns.labels.length;
  const uniforms = new Kernel().uniforms(sampleKey(settings.seed, 0), 0, n);
  const grouping = groupByLabel(columns.labels, k);
  const weights = sharedDoubles(n);
  for (let cluster = 0; cluster < k; cluster++) {
    for (const row of uniformMembers(membersOf(grouping, cluster), uniforms, rowsOf(columns, cluster), settings)) {
      weights[row] = columns.weights[row];
    }
  }
  return withSizes(columns.labels, weights, k);
}

export async function scoreMatrix(
  dataset: BatchSource,
  settings: Settings,
  options: ScoreOptions,
  started: number,
): Promise<Scored> {
  const columns = await readColumns(dataset);
  const labels = dataset.labels.names;
  checkClusters(dataset.name, labels, columns, settings, options);
  const reducer = new Reducer(labels, plainDefinition(settings, labels, columns), undefined, options);
  const { reporting, summary } = reducer;
  const sampled = sampledColumns(columns, settings, labels.length);
  const context = { columns, sampled, sampleDefinition: plainDefinition(settings, labels, sampled), reporting };
  let [sum, total] = [0, 0];
  const [, score] = await timed(async () => {
    for await (const { report, sampleSums } of dataset.map(matrixJob, context, { stage: 'score' })) {
      await reducer.take(report);
      sum += sampleSums[0];
      total += sampleSums[1];
    }
  });
  const result = resultOf(summary, {
    settings,
    labels,
    dimensions: dataset.dimensions,
    halfWidth: 0,
    sampleSize: dataset.rows,
    sampleSilhouette: total > 0 ? sum / total : 0,
    skippedRows: dataset.skippedRows,
    ...NO_INDICES,
    milliseconds: performance.now() - started,
  });
  return { result, summary, labels, classic: settings.classic, times: { score, sample: 0 } };
}
