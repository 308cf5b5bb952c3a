// `--exact` at any size: a block of rows is held in memory while every batch streams past it.
import { type Batch, byteLength, sliceBatch, viewBatch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import type { BatchPlace, BatchSource } from '../../batch/source.js';
import { type ClusterModel, groupByLabel, loadModel, membersOf } from '../../kernel/cluster-model.js';
import { defineJob } from '../../runtime/job.js';
import { inOrder } from '../../runtime/parallel.js';
import { ranges } from '../../runtime/ranges.js';
import { BufferPool, sharedBytes, sharedDoubles } from '../../runtime/shared.js';
import { weightOf } from '../../stats/moments.js';
import { embedded, metricOf } from '../metrics.js';
import { type Basis, momentModel } from '../prepare/models.js';
import { datasetSpreads } from '../prepare/spreads.js';
import { batchReporter, type Report, type Reporting } from './scored-batch.js';

/** The most coordinates, and the most sums, that a block may have. */
const BLOCK_VALUES = 3 * 2 ** 20;

interface Context {
  model: ClusterModel;
  reporting: Reporting;
}

/** Some rows of the block, with their k sums each, which lie in shared memory. */
interface Slice {
  rows: Batch;
  sums: Float64Array;
}

function copyRows(source: Batch, target: Batch, row: number): void {
  target.points.set(source.points, row * source.dimensions);
  target.labels.set(source.labels, row);
  if (source.weights) target.weights?.set(source.weights, row);
  if (source.rowNumbers) target.rowNumbers?.set(source.rowNumbers, row);
}

/** Copies those rows of each batch that the target, in shared memory, is to hold. */
const copyJob = defineBatchJob('copy', () => (batch: Batch, target: Batch): void => {
  const from = Math.max(batch.start, target.start);
  const to = Math.min(batch.start + batch.rows, target.start + target.rows);
  if (from < to) copyRows(sliceBatch(batch, from - batch.start, to - batch.start), target, from - target.start);
});

const addJob = defineJob('exact-sums', ({ model, reporting }: Context, kernel) => {
  loadModel(model, kernel);
  const metric = metricOf(reporting.definition.settings.metric);
  return ({ slice, others }: { slice: Slice; others: Batch }): void => {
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
  };
});

const finishJob = defineJob('exact-finish', ({ model: { k, factors }, reporting }: Context, kernel) => {
  const report = batchReporter(reporting, kernel);
  const { definition } = reporting;
  return ({ rows, sums }: Slice): Report => {
    const own = kernel.doubles(rows.rows);
    const nearest = kernel.doubles(rows.rows).fill(Infinity);
    const neighbors = kernel.integers(rows.rows).fill(-1);
    for (let row = 0; row < rows.rows; row++) {
      for (let cluster = 0; cluster < k; cluster++) {
        const mean = sums[row * k + cluster] / weightOf(definition, cluster);
        if (cluster === rows.labels[row]) own[row] = mean;
        else if (factors[cluster] > 0 && mean < nearest[row]) [nearest[row], neighbors[row]] = [mean, cluster];
      }
    }
    return report(rows, embedded(rows, metricOf(definition.settings.metric), kernel), { own, nearest, neighbors });
  };
});

export async function* exactReports(dataset: BatchSource, basis: Basis, reporting: Reporting): AsyncGenerator<Report> {
  const { scope, rows: total, shape } = dataset;
  const { moments } = basis.sketch;
  const { k, d } = moments;
  if (total * total * d > 1e8) scope.startThreads();
  const model = momentModel(basis, moments);
  model.spreads = await datasetSpreads(dataset, model, moments);
  const context = { model, reporting };
  const layoutOf = (rows: number) => ({ ...shape, rows, withText: false, textBytes: 0 });
  const blockRows = Math.min(total, Math.ceil(BLOCK_VALUES / Math.max(k, d)));
  const blockBytes = sharedBytes(byteLength(layoutOf(blockRows)));
  const sums = sharedDoubles(blockRows * k);
  const buffers = new BufferPool();
  const add = scope.bind(addJob, context);

  for (const [from, to] of ranges(total, blockRows)) {
    const block = viewBatch(blockBytes, layoutOf(to - from), from);
    for await (const _ of dataset.map(copyJob, null, { extra: () => block }));
    // Each task packs the other batch anew, which a slice must be long enough to repay.
    const slices = [...ranges(block.rows, Math.max(256, Math.min(4096, Math.ceil(block.rows / 16))))].map(
      ([first, last]) => ({
        rows: sliceBatch(block, first, last),
        sums: sums.subarray(first * k, last * k),
      }),
    );
    const targets: Batch[] = [];
    const extra = ({ start, layout }: BatchPlace): Batch => {
      const bytes = new Uint8Array(buffers.take(byteLength(layoutOf(layout.rows))));
      targets.push(viewBatch(bytes, layoutOf(layout.rows), start));
      return targets[targets.length - 1];
    };
    for await (const _ of dataset.map(copyJob, null, { extra })) {
      const others = targets.shift() as Batch;
      let done = 0;
      for await (const _ of inOrder(slices, (slice) => add({ slice, others }), scope.window)) {
        const rows = from + (block.rows * (others.start + (others.rows * ++done) / slices.length)) / total;
        scope.options.onProgress?.({ stage: 'score', rows: Math.floor(rows), fraction: rows / total });
      }
      buffers.give(others.points.buffer);
    }
    yield* scope.map(finishJob, context, slices);
  }
}
