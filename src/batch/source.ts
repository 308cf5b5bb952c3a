import type { Link } from '../runtime/link.js';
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

/** Rows that algorithms pass over, without knowing of files, formats or threads. */
export interface BatchSource {
  readonly name: string;
  readonly scope: Scope;
  readonly shape: Shape;
  readonly dimensions: number;
  /** These three are complete after the first pass. */
  readonly rows: number;
  readonly skippedRows: number;
  readonly labels: LabelTable;
  /** The start of a chain that makes one pass. */
  read(options: PassOptions): Link<void, BatchHandle>;
}

/** One pass of one job, for a loop to take its outputs. */
export function mapBatches<Context, Output, Extra = undefined>(
  source: BatchSource,
  job: BatchJob<Context, Output, Extra>,
  context: Context,
  options: PassOptions & { extra?: (batch: BatchAddress) => Extra } = {},
): AsyncGenerator<Output> {
  return source.scope.iterate(source.read(options).pipe(batchLink(source.scope, job, context, options.extra)));
}
