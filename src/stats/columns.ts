import { type Batch, labelCount } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { InputError, tooLargeError } from '../errors.js';
import { groupByLabel, membersOf } from '../kernel/cluster-model.js';
import { gatherRows, sum } from '../kernel/matrix.js';
import { grouped } from '../text.js';

/** A mean is origin + offset, where the origin is a value of the column; that keeps large offsets harmless. */
export interface ColumnMoments {
  /** The rows, or their weight. */
  count: number;
  origins: Float64Array;
  offsets: Float64Array;
  /** Σ(x − mean)² */
  scatters: Float64Array;
  minima: Float64Array;
  maxima: Float64Array;
  /** The sum is these two together; the second holds what rounding took from the first. */
  sums: Float64Array;
  remainders: Float64Array;
}

type Rows = Pick<Batch, 'points' | 'rows' | 'weights' | 'dimensions'>;

/** Clusters times columns, where each cluster has its own figures. */
const MAX_CELLS = 2 ** 18;

/** The rows of each label, or all rows under the label 0. They have no weights if they are split. */
function groupsOf(batch: Batch, perCluster: boolean): [number, Rows][] {
  if (!perCluster) return [[0, batch]];
  const { points, labels, dimensions } = batch;
  const grouping = groupByLabel(labels, labelCount(labels));
  return [...new Set(labels)].map((label) => {
    const members = membersOf(grouping, label);
    const gathered = gatherRows(points, dimensions, members, new Float64Array(members.length * dimensions));
    return [label, { points: gathered, rows: members.length, weights: null, dimensions }];
  });
}

function measureColumns({ points, rows, weights, dimensions: d }: Rows): ColumnMoments {
  const count = weights ? sum(weights) : rows;
  const [origins, minima, maxima] = [0, 1, 2].map(() => points.slice(0, d));
  const [offsets, scatters, sums, remainders] = [0, 1, 2, 3].map(() => new Float64Array(d));
  for (let at = 0, row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    for (let j = 0; j < d; j++, at++) {
      const value = points[at];
      const total = sums[j] + value;
      // Knuth's two-sum: exactly what the addition lost.
      const part = total - sums[j];
      remainders[j] += sums[j] - (total - part) + (value - part);
      sums[j] = total;
      offsets[j] += weight * (value - origins[j]);
      if (value < minima[j]) minima[j] = value;
      if (value > maxima[j]) maxima[j] = value;
    }
  }
  for (let j = 0; j < d; j++) offsets[j] /= count || 1;
  for (let at = 0, row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    for (let j = 0; j < d; j++, at++) {
      const gap = points[at] - origins[j] - offsets[j];
      scatters[j] += weight * gap * gap;
    }
  }
  return { count, origins, offsets, scatters, minima, maxima, sums, remainders };
}

export const columnsJob = defineBatchJob(
  'columns',
  (perCluster: boolean) => (batch: Batch) =>
    groupsOf(batch, perCluster).map(([label, rows]) => ({ label, moments: measureColumns(rows) })),
);

/** Chan's formula, column by column. */
function mergeInto(whole: ColumnMoments, part: ColumnMoments): void {
  const share = part.count / (whole.count + part.count || 1);
  for (let j = 0; j < whole.origins.length; j++) {
    const gap = part.origins[j] - whole.origins[j] + (part.offsets[j] - whole.offsets[j]);
    whole.offsets[j] += share * gap;
    whole.scatters[j] += part.scatters[j] + gap * gap * whole.count * share;
    whole.minima[j] = Math.min(whole.minima[j], part.minima[j]);
    whole.maxima[j] = Math.max(whole.maxima[j], part.maxima[j]);
    const sum = whole.sums[j] + part.sums[j];
    const added = sum - whole.sums[j];
    whole.remainders[j] += part.remainders[j] + (whole.sums[j] - (sum - added) + (part.sums[j] - added));
    whole.sums[j] = sum;
  }
  whole.count += part.count;
}

/** By label; or one for all rows. */
export async function columnMoments(source: BatchSource, perCluster = false): Promise<ColumnMoments[]> {
  const wholes: ColumnMoments[] = [];
  for await (const parts of mapBatches(source, columnsJob, perCluster, { stage: 'statistics' })) {
    for (const { label, moments } of parts) {
      if (wholes[label]) mergeInto(wholes[label], moments);
      else wholes[label] = moments;
    }
    if (wholes.length > Math.max(1, MAX_CELLS / source.dimensions))
      throw new InputError(
        `${source.name}: clusters times columns are over the limit of ${grouped(MAX_CELLS)}; see --label and --columns`,
      );
  }
  if (
    wholes.length > 0 &&
    wholes.every(({ scatters, sums }) => scatters.every(Number.isFinite) && sums.every(Number.isFinite))
  )
    return wholes;
  throw tooLargeError(source.name);
}

type Means = Pick<ColumnMoments, 'origins' | 'offsets'>[];

export const deviationsJob = defineBatchJob(
  'deviations',
  (means: Means) =>
    ({ points, labels, rows, dimensions: d }: Batch) => {
      const least = new Float64Array(means.length * d).fill(Infinity);
      for (let row = 0; row < rows; row++) {
        const group = means.length > 1 ? labels[row] : 0;
        const { origins, offsets } = means[group];
        for (let j = 0; j < d; j++) {
          const deviation = Math.abs(points[row * d + j] - origins[j] - offsets[j]);
          if (deviation < least[group * d + j]) least[group * d + j] = deviation;
        }
      }
      return least;
    },
);

/** Each column's least distance from its mean, group after group. It takes a second pass. */
export async function leastDeviations(source: BatchSource, groups: Means): Promise<Float64Array> {
  const least = new Float64Array(groups.length * source.dimensions).fill(Infinity);
  const means = groups.map(({ origins, offsets }) => ({ origins, offsets }));
  for await (const part of mapBatches(source, deviationsJob, means, { stage: 'deviations' })) {
    for (let i = 0; i < least.length; i++) least[i] = Math.min(least[i], part[i]);
  }
  return least;
}
