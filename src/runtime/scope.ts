import { availableParallelism } from 'node:os';
import { Kernel } from '../kernel/kernel.js';
import { oneOf, wholeNumber } from '../options.js';
import { mostWorkers } from '../system/address-space.js';
import { FILE_ORDERS, type FileOrder } from '../system/paths.js';
import { counted } from '../text.js';
import { Executor, type Task } from './executor.js';
import type { AnyJob, Job } from './job.js';
import { Lifetime } from './lifetime.js';
import { from, type Link, parallel, step } from './link.js';
import { Pool } from './pool.js';

export interface Progress {
  /** What the job is doing, such as `sketch` or `score`. */
  stage: string;
  /** Rows done in this stage. */
  rows: number;
  /** The share of the stage that is done, where the total is known. */
  fraction?: number;
}

export interface RunOptions {
  /** Worker threads; all available cores by default. Small inputs start none. */
  workers?: number;
  /** The folder for temporary data; the system's by default. */
  tmpDir?: string;
  /** The order of the files in every folder that is read: `part-2` before `part-10` (`natural`, the default), or after. */
  fileOrder?: FileOrder;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Receives warnings, and guesses that change what is read. */
  onNotice?: (message: string) => void;
}

/** For a job whose errors reach its caller through a stream, and so cannot be caught and reworded on their way. */
export interface Rewording {
  reword?<Thrown>(error: Thrown): Thrown;
}

/** Work runs on the calling thread until it has cost about as much as starting the workers would. */
const INLINE_MILLISECONDS = 60;
/** Code that has run before is compiled on this thread, but not yet on new ones. See `bench -- python`. */
const WARM_INLINE_MILLISECONDS = 150;

let inlineLimit = INLINE_MILLISECONDS;

/** For a process that serves many jobs, once it has done one. */
export function markWarm(): void {
  inlineLimit = WARM_INLINE_MILLISECONDS;
}

/** All that one job owns: the resources of a `Lifetime`, and the threads and kernels that do its work. */
export class Scope extends Lifetime {
  private readonly workers: number;
  private readonly executor = new Executor();
  private readonly noticed = new Set<string>();
  private readonly id = process.hrtime.bigint();
  private pool: Pool | undefined;
  private threads: 'allowed' | 'forbidden' | 'blocking' = 'allowed';
  private inlineQueue: Promise<unknown> = Promise.resolve();
  private inlineMilliseconds = 0;
  private contexts = 0;
  private pace = { stage: '', since: 0, from: 0, fraction: 0 };
  private warnedOfTime = false;

  constructor(
    readonly options: RunOptions & Rewording = {},
    inputs: readonly unknown[] = [],
  ) {
    const wanted = wholeNumber('workers', options.workers ?? Math.min(availableParallelism(), 256), 1, 256);
    if (options.fileOrder !== undefined) oneOf('fileOrder', options.fileOrder, FILE_ORDERS);
    super(inputs, options.signal);
    this.workers = Math.min(wanted, mostWorkers());
    if (options.workers !== undefined && this.workers < wanted)
      this.notice(`ulimit -v leaves room for only ${counted(this.workers, 'worker')}`);
  }

  /** How many tasks a link keeps in flight. */
  readonly window = (): number => (this.pool ? this.pool.size + 2 : 2);

  /** For small sums on this thread. Use it only within `scoped`. */
  get kernel(): Kernel {
    return this.remember(Kernel, () => new Kernel());
  }

  /** Says that heavy work is coming, so that threads start at once. Those of `lender` serve, if it has any. */
  startThreads(lender?: Scope): void {
    if (this.pool || this.failure || this.threads !== 'allowed') return;
    const pool = lender ? lender.pool : new Pool(this.workers);
    if (!pool?.hold(this.fail)) return;
    this.pool = pool;
    this.watch(() => this.drain(pool.leave(this.fail)));
  }

  /** For work that cannot be sent to another thread. If `blocking`, jobs' links are also plain synchronous functions. */
  forbidThreads(blocking = false): void {
    if (this.threads !== 'blocking') this.threads = blocking ? 'blocking' : 'forbidden';
  }

  /** Each worker gets a copy of the context, so its large arrays should lie in shared memory. */
  bind<Context, Input, Output>(job: Job<Context, Input, Output>, context: Context): (input: Input) => Promise<Output> {
    const taskOf = this.tasksOf(job, context);
    return (input) => this.guard(this.execute(job, taskOf(input))) as Promise<Output>;
  }

  /** A link that runs the job on each value, in parallel and in order. `before` and `after` run on this thread. */
  link<Context, Input, Output, In, Out>(
    job: Job<Context, Input, Output>,
    context: Context,
    before: (value: In) => Input,
    after: (output: Output, value: In) => Out,
  ): Link<In, Out> {
    if (this.threads === 'blocking') {
      const taskOf = this.tasksOf(job, context);
      return step((value: In) => after(this.executor.execute(job, taskOf(before(value))) as Output, value));
    }
    const run = this.bind(job, context);
    return parallel((value: In) => run(before(value)), this.window, after);
  }

  map<Context, Input, Output>(
    job: Job<Context, Input, Output>,
    context: Context,
    inputs: AsyncIterable<Input> | Iterable<Input>,
  ): AsyncGenerator<Output> {
    return this.iterate(from(inputs).pipe(parallel(this.bind(job, context), this.window, (output) => output)));
  }

  /** Reports progress, and gives one notice as soon as the pace shows that a stage will take minutes. */
  progress(progress: Progress): void {
    this.options.onProgress?.(progress);
    const { stage, fraction = 0 } = progress;
    const now = performance.now();
    if (stage !== this.pace.stage || fraction < this.pace.fraction)
      this.pace = { stage, since: now, from: fraction, fraction };
    this.pace.fraction = fraction;
    const { since, from } = this.pace;
    if (now - since > 2000 && fraction > from)
      this.expect(((now - since) / 1000) * ((1 - fraction) / (fraction - from)));
  }

  /** Gives one notice if the work ahead takes minutes. */
  expect(seconds: number, advice?: string): void {
    if (seconds < 90 || this.warnedOfTime) return;
    this.warnedOfTime = true;
    const minutes = Math.round(seconds / 60);
    const time = minutes < 120 ? counted(minutes, 'minute') : counted(Math.round(minutes / 60), 'hour');
    this.notice(`this job will take about ${time} more${advice ? `; ${advice}` : ''}`);
  }

  /** Passes a message on, once however often it recurs. */
  readonly notice = (message: string): void => {
    if (this.noticed.has(message)) return;
    this.noticed.add(message);
    this.options.onNotice?.(message);
  };

  private tasksOf({ name, reads }: AnyJob, context: unknown): (input: unknown) => Task {
    // Scopes may share workers.
    const contextId = `${this.id} ${++this.contexts}`;
    return (input) => ({ name, slot: reads ? 1 : 0, contextId, context, input });
  }

  private async execute(job: AnyJob, task: Task): Promise<unknown> {
    this.check();
    if (this.inlineMilliseconds > inlineLimit) this.startThreads();
    if (this.pool) return this.pool.execute(task);
    const result = this.inlineQueue.then(async () => {
      await this.pause();
      const start = performance.now();
      const output = this.executor.execute(job, task);
      this.inlineMilliseconds += performance.now() - start;
      return output;
    });
    this.inlineQueue = this.drain(result).catch(() => {});
    return result;
  }
}

/** Runs `work` in a scope of its own, and leaves nothing behind however it ends. */
export async function withScope<T>(
  options: RunOptions,
  inputs: readonly unknown[],
  work: (scope: Scope) => Promise<T>,
): Promise<T> {
  return new Scope(options, inputs).complete(work);
}
