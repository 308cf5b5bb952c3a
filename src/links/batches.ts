// Batches as the user sees them, in arrays of their own, and the way back to handles.

import { Readable } from 'node:stream';
import { type Batch, byteLength, copyRows, viewBatch } from '../batch/batch.js';
import { type BatchHandle, gather } from '../batch/handle.js';
import type { LabelTable } from '../batch/labels.js';
import { InputError, UsageError } from '../errors.js';
import type { Input } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { type Link, step } from '../runtime/link.js';
import { Scope } from '../runtime/scope.js';
import { BufferPool } from '../runtime/shared.js';
import { needsOf, type Settings, type SketchOptions, settle } from '../silhouette/options.js';

/** Some thousands of rows. A row's label is `labelNames[labels[row]]`. */
export interface LabelledBatch extends Omit<Batch, 'text'> {
  labelNames: readonly string[];
}

/** Marks a batch with what read it. It survives `{ ...batch }`, and is a function so that it prints as one word. */
const READER = Symbol('reader');

export const readerOf = (batch: LabelledBatch): Dataset | undefined =>
  (batch as { [READER]?: () => Dataset })[READER]?.();

function copyOut(handle: BatchHandle, dataset: Dataset): LabelledBatch {
  const { rows, dimensions, weighted, numbered } = handle.layout;
  const doubles = (length: number): Float64Array => new Float64Array(Buffer.allocUnsafeSlow(8 * length).buffer);
  const arrays = {
    points: doubles(rows * dimensions),
    labels: new Int32Array(rows),
    weights: weighted ? doubles(rows) : null,
    rowNumbers: numbered ? doubles(rows) : null,
  };
  const batch = { start: handle.start, rows, dimensions, ...arrays };
  gather(handle.spans ?? [], { ...batch, text: null });
  handle.done();
  return Object.assign(batch, { labelNames: dataset.labels.names, [READER]: () => dataset });
}

/** One pass over the input, as a stream of `LabelledBatch`. Give it the same options as `sketchBatches`. */
export function readBatches(input: Input, options: SketchOptions = {}): Readable {
  const needs = { ...needsOf(settle(options), options), singlePass: true, callingThread: false };
  options.signal?.throwIfAborted();
  const scope = new Scope(options, [input]);
  async function* batches(): AsyncGenerator<LabelledBatch> {
    const dataset = await Dataset.open(input, options, needs, scope);
    for await (const handle of scope.iterate(dataset.read({ stage: 'read' }))) yield copyOut(handle, dataset);
  }
  const iterator = batches();
  const stream = new Readable({
    objectMode: true,
    highWaterMark: 2,
    read() {
      iterator.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(scope.options.reword?.(error) ?? error),
      );
    },
    destroy(error, done) {
      scope.close().then(() => done(error), done);
    },
  });
  return scope.own(stream);
}

/** Only the names that rows have get an id: the list may run ahead of the rows, and rows may have been filtered out. */
function labelIdsOf({ start, rows, labels, labelNames }: LabelledBatch, table: LabelTable): Int32Array {
  const ids = new Int32Array(labelNames.length).fill(-1);
  for (let row = 0; row < rows; row++) {
    const label = labels[row];
    if (ids[label] >= 0) continue;
    if (!(label in ids))
      throw new InputError(`row ${start + row + 1}: the label id ${label} has no name in labelNames`);
    ids[label] = table.idOf(labelNames[label]);
  }
  return ids;
}

/**
 * The link from the user's batches to handles. Each batch may have label ids of its own, which become those of
 * `labels`. If `consecutive`, the batches are numbered as one input, whatever readers they come from.
 */
export function handleLink(
  rows: { scope: Scope; labels: LabelTable; dimensions: number },
  settings: Settings,
  consecutive: boolean,
): Link<LabelledBatch, BatchHandle> {
  const { scope, labels, dimensions } = rows;
  const buffers = new BufferPool();
  const weighted = settings.weighting !== 'none';
  let next = 0;
  return step((batch: LabelledBatch): BatchHandle => {
    if (batch.dimensions !== dimensions)
      throw new InputError(`the batch has ${batch.dimensions} dimensions but the sketch has ${dimensions}`);
    if (weighted && !batch.weights)
      throw new UsageError(`the batch has no weights; give readBatches the option ${settings.weighting} too`);
    const lender = readerOf(batch)?.scope;
    if (lender) scope.startThreads(lender);
    const layout = {
      rows: batch.rows,
      dimensions,
      weighted: !!batch.weights,
      numbered: !!batch.rowNumbers,
      withText: false,
      textBytes: 0,
    };
    const bytes = new Uint8Array(buffers.take(byteLength(layout)));
    copyRows({ ...batch, text: null }, viewBatch(bytes, layout, 0), 0);
    const labelIds = labelIdsOf(batch, labels);
    const start = consecutive ? next : batch.start;
    next += batch.rows;
    const spans = [{ bytes, layout, from: 0, to: batch.rows, labelIds, recordsBefore: 0 }];
    return { start, layout, spans, done: () => buffers.give(bytes.buffer) };
  });
}
