import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { compareLabels } from '../batch/labels.js';
import { mapBatches } from '../batch/source.js';
import { weightNeed } from '../input/columns/schema.js';
import type { ColumnName, Input } from '../input/options.js';
import { addScaled, sum } from '../kernel/matrix.js';
import { positiveNumber } from '../options.js';
import { share } from '../runtime/shared.js';
import { checkRange, type Moments, radiusMeter, rowsOf, weightOf } from '../stats/moments.js';
import { clusterMoments } from '../stats/running-moments.js';
import { defineFilter, filterRows } from './rows/filter.js';
import { runStage, type StageFigures, type StageOptions } from './rows/stage.js';

export interface OutliersOptions extends StageOptions {
  /** An outlier is farther from its cluster's centroid than this many times the cluster's mean; 2 by default. */
  factor?: number;
  /** Keep only the outliers. */
  invert?: boolean;
  /** A column of weights, for the centroids and the mean distances. */
  weight?: ColumnName;
}

export interface OutliersResult extends StageFigures {
  points: number;
  outliers: number;
  clusters: { label: string; size: number; meanDistance: number; outliers: number }[];
}

export const radiiJob = defineBatchJob('radii', (moments: Moments, kernel) => {
  const measure = radiusMeter(moments, kernel);
  return (batch: Batch) => {
    const { labels, weights } = batch;
    const squares = measure(batch);
    const sums = new Float64Array(moments.k);
    for (let row = 0; row < labels.length; row++)
      sums[labels[row]] += (weights ? weights[row] : 1) * Math.sqrt(squares[row]);
    return sums;
  };
});

export const outlierFilter = defineFilter(
  'outliers',
  ({ moments, limits, invert }: { moments: Moments; limits: Float64Array; invert: boolean }, kernel) => {
    const measure = radiusMeter(moments, kernel);
    return (batch) => {
      const { labels } = batch;
      const squares = measure(batch);
      return (row) => Math.sqrt(squares[row]) > limits[labels[row]] === invert;
    };
  },
);

/** Drops the rows that are far from their cluster's centroid. */
export async function outliers(input: Input, options: OutliersOptions = {}): Promise<OutliersResult> {
  const factor = positiveNumber('factor', options.factor ?? 2);
  const invert = options.invert === true;
  return runStage(input, options, { label: 'required', weight: weightNeed(options.weight) }, async (stage) => {
    const { dataset } = stage;
    const moments = await clusterMoments(dataset);
    checkRange(dataset.name, moments);
    const sums = new Float64Array(moments.k);
    for await (const part of mapBatches(dataset, radiiJob, moments, { stage: 'distances' })) addScaled(sums, 1, part);
    const means = sums.map((total, cluster) => total / (weightOf(moments, cluster) || 1));
    // The margin keeps rounding from making an outlier of a row that lies just at the limit.
    const kept = await filterRows(stage, outlierFilter, {
      moments,
      limits: share(means.map((mean) => factor * mean * (1 + 1e-12))),
      invert,
    });
    const clusters = dataset.labels.names.map((label, cluster) => {
      const size = rowsOf(moments, cluster);
      return { label, size, meanDistance: means[cluster], outliers: invert ? kept[cluster] : size - kept[cluster] };
    });
    clusters.sort((a, b) => compareLabels(a.label, b.label));
    return { points: dataset.rows, outliers: sum(clusters.map((cluster) => cluster.outliers)), clusters };
  });
}
