import type { LabelTable } from '../input/parse/labels.js';
import type { BatchPlan } from '../input/passes/batcher.js';
import type { Centres } from '../kernel/centres.js';
import type { Scope } from '../runtime/scope.js';
import type { Shape } from './batch.js';
import type { BatchJob } from './batch-job.js';

/** Where a batch stands in its pass. */
export type BatchPlace = Pick<BatchPlan, 'start' | 'layout' | 'preview' | 'previewed'>;

export interface PassOptions<Extra> {
  /** The name under which progress is reported, if it is. */
  stage?: string;
  /** Whether the job reads the rows' text. */
  text?: boolean;
  /** Gives what one task needs beyond the job's context. It is called in the order of the batches. */
  extra?: (place: BatchPlace) => Extra;
  /** Label each row with its nearest centre for this pass. */
  centres?: Centres;
  /** Whether to work out the data set's checksum even if no later pass needs it. */
  checksummed?: boolean;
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
  /** One pass: runs the job on every batch, in parallel, and yields the outputs in the order of the rows. */
  map<Context, Output, Extra = undefined>(
    job: BatchJob<Context, Output, Extra>,
    context: Context,
    options: PassOptions<Extra>,
  ): AsyncGenerator<Output>;
}

/** A pass whose outputs are merged in order, so that the number of workers never changes a digit. */
export async function fold<Context, Output, State extends { merge(output: Output): void }, Extra = undefined>(
  source: BatchSource,
  job: BatchJob<Context, Output, Extra>,
  context: Context,
  options: PassOptions<Extra>,
  state: State,
): Promise<State> {
  for await (const output of source.map(job, context, options)) state.merge(output);
  return state;
}
