// `--exact` at any size: a block of rows is held in memory while every batch streams past it.

import { type Batch, byteLength, copyRows, sliceBatch, viewBatch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import type { BatchAddress } from '../../batch/handle.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { groupByLabel, membersOf, nearestOfMeans } from '../../kernel/cluster-model.js';
import { loadClusters } from '../../kernel/load-model.js';
import { defineJob } from '../../runtime/job.js';
import { from, parallel } from '../../runtime/link.js';
import { ranges } from '../../runtime/ranges.js';
import { BufferPool, sharedBytes, sharedDoubles } from '../../runtime/shared.js';
import { type Moments, weightOf } from '../../stats/moments.js';
import { embedded, metricOf } from '../metrics/index.js';
import { datasetSpreads } from '../prepare/spreads.js';
import { batchFinisher, type ScoredBatch } from './finish.js';
import type { ScoreContext } from './link.js';

/** The most coordinates, and the most sums, that a block may have. */
const BLOCK_VALUES = 3 * 2 ** 20;

/** Some rows of the block, with their k sums each, which lie in shared memory. */
interface Slice {
  rows: Batch;
  sums: Float64Array;
}

/** Copies and counts those rows of each batch that the target, in shared memory, is to hold. */
export const copyJob = defineBatchJob('copy', () => (batch: Batch, target: Batch): number => {
  const from = Math.max(batch.start, target.start);
  const to = Math.min(batch.start + batch.rows, target.start + target.rows);
  if (from < to) copyRows(sliceBatch(batch, from - batch.start, to - batch.start), target, from - target.start);
  return Math.max(0, to - from);
});

export const addJob = defineJob('exact-sums', ({ model, finishing }: ScoreContext, kernel) => {
  loadClusters(model, kernel);
  const metric = metricOf(finishing.definition.settings);
  return ({ slice, others }: { slice: Slice; others: Batch }): number => {
    const points = kernel.hold(embedded(slice.rows, metric, kernel).points);
    const sums = kernel.hold(slice.sums);
    if (others.start === 0)
      kernel.run.markCandidates({ points, labels: slice.rows.labels, rows: slice.rows.rows, sums });
    const nodes = kernel.hold(embedded(others, metric, kernel).points);
    const weights = kernel.hold(others.weights);
    const grouping = groupByLabel(others.labels, model.k, kernel.integers(others.rows));
    for (let cluster = 0; cluster < model.k; cluster++) {
      const chosen = membersOf(grouping, cluster);
      kernel.run.reserveNodes({ cluster, count: chosen.length });
      kernel.run.packCluster({ cluster, points: nodes, chosen, weights, count: chosen.length });
    }
    kernel.run.addExactSums({ points, rows: slice.rows.rows, sums });
    slice.sums.set(sums);
    return slice.rows.rows;
  };
});

export const finishJob = defineJob('exact-finish', ({ model: { k, factors }, finishing }: ScoreContext, kernel) => {
  const finish = batchFinisher(finishing, kernel);
  const { definition } = finishing;
  return ({ rows, sums }: Slice): ScoredBatch => {
    const means = new Float64Array(k);
    const found = nearestOfMeans(rows.labels, (row) => {
      for (let c = 0; c < k; c++) means[c] = factors[c] > 0 ? sums[row * k + c] / weightOf(definition, c) : Number.NaN;
      return means;
    });
    // The search among singletons writes to these.
    const distances = { ...found, nearest: kernel.hold(found.nearest), neighbors: kernel.hold(found.neighbors) };
    return finish(rows, embedded(rows, metricOf(definition.settings), kernel), distances);
  };
});

/** In place of reading and scoring. */
export async function* exactBlocks(
  dataset: BatchSource,
  context: ScoreContext,
  moments: Moments,
): AsyncGenerator<ScoredBatch> {
  const { scope, rows: total, shape } = dataset;
  const { k, d } = moments;
  if (total * dataset.rows * d > 1e8) scope.startThreads();
  context.model.spreads = await datasetSpreads(dataset, context.model, {
    moments,
    choice: context.finishing.definition.settings,
  });
  const layoutOf = (rows: number) => ({ ...shape, rows, withText: false, textBytes: 0 });
  const blockRows = Math.min(total, Math.ceil(BLOCK_VALUES / Math.max(k, d)));
  const blockBytes = sharedBytes(byteLength(layoutOf(blockRows)));
  const sums = sharedDoubles(blockRows * k);
  const buffers = new BufferPool();
  const add = scope.bind(addJob, context);

  for (const [start, end] of ranges(total, blockRows)) {
    const block = viewBatch(blockBytes, layoutOf(end - start), start);
    for await (const _ of mapBatches(dataset, copyJob, null, { extra: () => block }));
    // Each task packs the other batch anew, which a slice must be long enough to repay.
    const slices = [
      ...ranges(
        block.rows,
        Math.max(Math.min(256, Math.ceil(block.rows / 2)), Math.min(4096, Math.ceil(block.rows / 16))),
      ),
    ].map(([first, last]) => ({
      rows: sliceBatch(block, first, last),
      sums: sums.subarray(first * k, last * k),
    }));
    const targets: Batch[] = [];
    const extra = ({ start: first, layout }: BatchAddress): Batch => {
      const bytes = new Uint8Array(buffers.take(byteLength(layoutOf(layout.rows))));
      targets.push(viewBatch(bytes, layoutOf(layout.rows), first));
      return targets[targets.length - 1];
    };
    for await (const _ of mapBatches(dataset, copyJob, null, { extra })) {
      const others = targets.shift() as Batch;
      let done = 0;
      const adding = parallel(
        (slice: Slice) => add({ slice, others }),
        scope.window,
        (rows) => rows,
      );
      for await (const added of scope.iterate(from(slices).pipe(adding))) {
        done += added;
        const rows = start + (block.rows * others.start + others.rows * done) / dataset.rows;
        scope.progress({ stage: 'score', rows: Math.floor(rows), fraction: rows / total });
      }
      buffers.give(others.points.buffer);
    }
    yield* scope.map(finishJob, context, slices);
  }
}
