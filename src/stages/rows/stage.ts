// How every stage writes rows: as CSV, with the input's header and its other columns.

import type { Batch } from '../../batch/batch.js';
import type { BatchJob } from '../../batch/batch-job.js';
import { type ColumnsRead, mapBatches } from '../../batch/source.js';
import { copyBytes } from '../../bytes.js';
import type { Needs } from '../../input/columns/schema.js';
import { HEAD_RECORDS } from '../../input/formats/delimited/open.js';
import type { Input, InputOptions } from '../../input/options.js';
import { Dataset } from '../../input/passes/dataset.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { LabelCells } from '../../output/csv.js';
import { type Output, openSinks, type Sink } from '../../output/sink.js';
import { type RunOptions, type Scope, withScope } from '../../runtime/scope.js';
import { BufferPool } from '../../runtime/shared.js';
import { withHead } from './head.js';

export interface StageOptions extends InputOptions, RunOptions {
  /** Where the rows go as CSV: a path, `-` for standard output, or a stream, which is left open. None by default. */
  output?: Output;
}

/** What the result of every stage holds. */
export interface StageFigures extends ColumnsRead {
  skippedRows: number;
  milliseconds: number;
}

/** What a stage's work is given. */
export interface Stage {
  dataset: Dataset;
  options: StageOptions;
  sink?: Sink;
  /** The stage's other outputs. */
  others: Partial<Record<string, Sink>>;
}

/** Opens a stage's input and output, runs it, and adds the time it took to its figures. */
export async function runStage<Figures extends object>(
  input: Input,
  options: StageOptions,
  needs: Needs | ((scope: Scope) => Promise<Needs>),
  work: (stage: Stage) => Promise<Figures>,
  others: { inputs?: unknown[]; outputs?: Record<string, Output | undefined> } = {},
): Promise<Figures & StageFigures> {
  const started = performance.now();
  const figures = await withScope(options, [input, options.labels, ...(others.inputs ?? [])], async (scope) => {
    const { sink, ...sinks } = openSinks({ ...others.outputs, sink: options.output }, scope);
    const dataset = await Dataset.open(
      input,
      options,
      { ...(typeof needs === 'function' ? await needs(scope) : needs), text: sink !== undefined },
      scope,
    );
    return {
      ...(await work({ dataset, options, sink, others: sinks })),
      ...dataset.columnsRead,
      skippedRows: dataset.skippedRows,
    };
  });
  return { ...figures, milliseconds: Math.round(performance.now() - started) };
}

/** A job that writes its rows, if they have text, into the buffer that it is given. */
export type RowJob<Context, Figures> = BatchJob<Context, { bytes?: Uint8Array; figures: Figures }, SharedArrayBuffer>;

/** Moves bytes out of the kernel, into `buffer` or a larger one. */
export function handOver(bytes: Uint8Array, end: number, buffer: SharedArrayBuffer): Uint8Array {
  const length = end - bytes.byteOffset;
  const target = new Uint8Array(
    length <= buffer.byteLength ? buffer : new SharedArrayBuffer(Math.ceil(1.25 * length)),
    0,
    length,
  );
  copyBytes(bytes.subarray(0, length), target);
  return target;
}

/** Writes the rows whose cluster is not negative. With `cells`, the cell that the cluster indexes is appended. */
export function rowWriter(
  kernel: Kernel,
  cells?: LabelCells,
): (batch: Batch, clusters: Int32Array, buffer: SharedArrayBuffer) => Uint8Array | undefined {
  const [names, ends] = cells ? [kernel.hold(cells.bytes), kernel.hold(cells.ends)] : [];
  return ({ text, rows }, clusters, buffer) => {
    if (!text) return undefined;
    const out = kernel.bytes(text.bytes.length + rows * ((cells?.longest ?? 0) + 2));
    const end = kernel.run.writeTextRows({ text: text.bytes, textEnds: text.ends, rows, clusters, names, ends, out });
    return handOver(out, end, buffer);
  };
}

/** As much as the next command looks at. */
const isWholeHead = (bytes: Buffer): boolean =>
  bytes.length > 2 ** 22 || bytes.toString('latin1', 0, 2 ** 20).split('\n', HEAD_RECORDS + 1).length > HEAD_RECORDS;

/** The pass that writes a stage's rows. `take` gets each batch's figures, in order. */
export async function writeRows<Context, Figures>(
  stage: Stage,
  job: RowJob<Context, Figures>,
  context: Context,
  appends: boolean,
  take: (figures: Figures) => unknown,
): Promise<void> {
  const { dataset, options, sink } = stage;
  const buffers = new BufferPool();
  // The header waits for the first rows, so that a stage that fails at once hands the next one nothing.
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const { bytes, figures } of mapBatches(dataset, job, context, {
    stage: 'write',
    text: true,
    extra: () => buffers.take(0),
  })) {
    await take(figures);
    if (!sink || !bytes) continue;
    if (head) head = Buffer.concat([head, bytes]);
    else if (bytes.length > 0) await sink.write(bytes);
    buffers.give(bytes.buffer);
    if (head && isWholeHead(head)) {
      await sink.write(withHead(head, dataset, options, appends));
      head = undefined;
    }
  }
  if (head) await sink?.write(withHead(head, dataset, options, appends));
}
