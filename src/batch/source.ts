import { type Link, step } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import type { Shape } from './batch.js';
import { type BatchJob, batchLink } from './batch-job.js';
import type { BatchAddress, BatchHandle } from './handle.js';
import type { LabelTable } from './labels.js';
export interface PassOptions {
  /** The name under which progress is reported, if it is. */
  stage?: string;
  /** Whether the job reads the rows' text. */
  text?: boolean;
}

/** Which columns were read, each by its name, or by its number from 1 if it has none. A whole vector is named once. */
export interface ColumnsRead {
  /** Null where there is none, or where a saved file does not say. With `labels`, it is a column of that file. */
  labelColumn: string | number | null;
  coordinateColumns: (string | number)[] | null;
  /** Under `gower`: those of them that were read as categories. */
  categoricalColumns?: (string | number)[];
}

/** Rows that algorithms pass over, without knowing of files, formats or threads. */
export interface BatchSource {
  readonly name: string;
  readonly scope: Scope;
  readonly shape: Shape;
  readonly dimensions: number;
  readonly columnsRead?: ColumnsRead;
  /** The column of each coordinate, for messages. */
  readonly coordinates?: readonly { name?: string; position: number }[];
  /** Coordinates that are 0 in every row, and are not in the batches. */
  readonly omitted?: number;
  /** These three are complete after the first pass. */
  readonly rows: number;
  readonly skippedRows: number;
  readonly labels: LabelTable;
  /** The start of a chain that makes one pass. */
  read(options: PassOptions): Link<void, BatchHandle>;
}

/** What a result says of its input. */
export type InputFigures = Pick<BatchSource, 'skippedRows' | 'columnsRead' | 'omitted'>;

/** One pass of one job, for a loop to take its outputs. */
export function mapBatches<Context, Output, Extra = undefined>(
  source: BatchSource,
  job: BatchJob<Context, Output, Extra>,
  context: Context,
  options: PassOptions & { extra?: (batch: BatchAddress) => Extra } = {},
): AsyncGenerator<Output> {
  return source.scope.iterate(source.read(options).pipe(batchLink(source.scope, job, context, options.extra)));
}

/** The same rows, with some changes to each batch's address. The source must have been passed over once. */
export function changedSource(
  source: BatchSource,
  labels: LabelTable,
  changes: (batch: BatchAddress) => Partial<BatchAddress>,
): BatchSource {
  const { name, scope, shape, dimensions, rows, skippedRows, omitted } = source;
  const read: BatchSource['read'] = (options) =>
    source.read(options).pipe(step((batch): BatchHandle => ({ ...batch, ...changes(batch) })));
  return { name, scope, shape, dimensions, rows, skippedRows, omitted, labels, read };
}
