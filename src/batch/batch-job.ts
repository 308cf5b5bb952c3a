import type { Span } from '../input/passes/batcher.js';
import { type Centres, nearestFinder } from '../kernel/centres.js';
import type { Kernel } from '../kernel/kernel.js';
import { defineJob, type Job } from '../runtime/job.js';
import { bytesOf, copyBytes } from '../runtime/shared.js';
import { type Extent, readExtent, writeExtent } from '../runtime/spool.js';
import { type Batch, byteLength, type Layout, labelCount, textStart, viewBatch } from './batch.js';

export interface BatchTask<Extra> {
  start: number;
  layout: Layout;
  /** With spans the batch is gathered, and saved if there is an extent. Without, it is read from the extent. */
  spans?: Span[];
  extent?: Extent;
  checksummed: boolean;
  /** If given, each row's label becomes the index of its nearest centre. */
  centres?: Centres;
  extra: Extra;
}

export interface BatchResult<Output> {
  output: Output;
  /** One for each label, if asked for. */
  checksums?: BigUint64Array;
}

/** A job that is given each batch of a data set in turn, already in its kernel's memory. */
export type BatchJob<Context, Output, Extra = undefined> = Job<Context, BatchTask<Extra>, BatchResult<Output>>;

function gather(spans: Span[], batch: Batch, kernel: Kernel): void {
  const { dimensions: d, labels, rowNumbers, text } = batch;
  let row = 0;
  for (const { bytes, layout, from, to, labelIds, recordsBefore } of spans) {
    const piece = viewBatch(bytes, layout, 0);
    const shift = row - from;
    copyBytes(bytesOf(piece.points.subarray(from * d, to * d)), bytesOf(batch.points), 8 * row * d);
    if (piece.weights) batch.weights?.set(piece.weights.subarray(from, to), row);
    copyBytes(bytesOf(piece.labels.subarray(from, to)), bytesOf(labels), 4 * row);
    if (labelIds.length > 0)
      kernel.scoped(() => kernel.run.mapLabels({ labels: labels.subarray(row), rows: to - from, ids: labelIds }));
    if (rowNumbers && piece.rowNumbers) {
      for (let i = from; i < to; i++) rowNumbers[i + shift] = piece.rowNumbers[i] + recordsBefore;
    }
    if (text && piece.text) {
      const { ends } = piece.text;
      const [source, target] = [textStart(ends, from), textStart(text.ends, row)];
      copyBytes(piece.text.bytes.subarray(source, ends[to - 1]), text.bytes, target);
      for (let i = from; i < to; i++) text.ends[i + shift] = ends[i] + target - source;
    }
    row = to + shift;
  }
}

function checksumsOf({ points, weights, labels, rows, dimensions }: Batch, kernel: Kernel): BigUint64Array {
  const sums = kernel.doubles(labelCount(labels)).fill(0);
  kernel.run.addRowHashes({ points, weights, labels, rows, d: dimensions, sums });
  return new BigUint64Array(sums.slice().buffer);
}

export function defineBatchJob<Context, Output, Extra = undefined>(
  name: string,
  prepare: (context: Context, kernel: Kernel) => (batch: Batch, extra: Extra) => Output,
): BatchJob<Context, Output, Extra> {
  return defineJob(name, (context: Context, kernel) => {
    const run = prepare(context, kernel);
    return ({ start, layout, spans, extent, checksummed, centres, extra }: BatchTask<Extra>) => {
      const bytes = kernel.bytes(byteLength(layout));
      const batch = viewBatch(bytes, layout, start);
      if (spans) gather(spans, batch, kernel);
      if (extent) (spans ? writeExtent : readExtent)(extent, bytes);
      const checksums = checksummed ? checksumsOf(batch, kernel) : undefined;
      if (centres) kernel.scoped(() => batch.labels.set(nearestFinder(centres, kernel)(batch.points).labels));
      return { output: run(batch, extra), checksums };
    };
  });
}
