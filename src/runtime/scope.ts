import { availableParallelism } from 'node:os';
import { pipeline, type Readable, Writable } from 'node:stream';
import { Kernel } from '../kernel/kernel.js';
import { wholeNumber } from '../options.js';
import { mostWorkers } from '../system/address-space.js';
import { counted } from '../text.js';
import { type ChunkStream, type Chunks, isChunkStream, openChunks, releaseChunks } from './chunks.js';
import { Executor, type Task } from './executor.js';
import type { AnyJob, Job } from './job.js';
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
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Receives warnings, and guesses that change what is read. */
  onNotice?: (message: string) => void;
}

/** Work runs on the calling thread until it has cost about as much as starting the workers would. */
const INLINE_MILLISECONDS = 60;

/**
 * Owns all that one job holds: threads, kernels, streams, files and input iterators. However the job ends, `close`
 * waits for what still uses them, and then releases them.
 */
export class Scope {
  private readonly workers: number;
  private readonly executor = new Executor();
  private readonly watchers = new Set<(reason: unknown) => void>();
  private readonly draining = new Set<Promise<unknown>>();
  private readonly commits: (() => void)[] = [];
  private readonly cleanups: (() => unknown)[] = [];
  private readonly noticed = new Set<string>();
  private readonly remembered = new Map<unknown, unknown>();
  private readonly id = process.hrtime.bigint();
  private pool: Pool | undefined;
  private threads: 'allowed' | 'forbidden' | 'blocking' = 'allowed';
  private inlineQueue: Promise<unknown> = Promise.resolve();
  private inlineMilliseconds = 0;
  private contexts = 0;
  private failure: { reason: unknown } | undefined;

  /** `inputs` are the paths and streams that the job may read. No output may be one of them. */
  constructor(
    readonly options: RunOptions = {},
    readonly inputs: readonly unknown[] = [],
  ) {
    const wanted = wholeNumber('workers', options.workers ?? Math.min(availableParallelism(), 256), 1, 256);
    this.workers = Math.min(wanted, mostWorkers());
    if (options.workers !== undefined && this.workers < wanted)
      this.notice(`ulimit -v leaves room for only ${counted(this.workers, 'worker')}`);
    for (const input of inputs) if (isChunkStream(input)) this.chunksOf(input);
    const { signal } = options;
    const abort = (): void => this.fail(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.defer(() => signal?.removeEventListener('abort', abort));
    if (signal?.aborted) abort();
  }

  /** How many tasks a link keeps in flight. */
  readonly window = (): number => (this.pool ? this.pool.size + 2 : 2);

  /** For small sums on this thread. Use it only within `scoped`. */
  get kernel(): Kernel {
    return this.remember(Kernel, () => new Kernel());
  }

  /** What `make` gave when this job first asked for the key. */
  remember<T>(key: unknown, make: () => T): T {
    if (!this.remembered.has(key)) this.remembered.set(key, make());
    return this.remembered.get(key) as T;
  }

  chunksOf(stream: ChunkStream): Chunks {
    return this.remember(stream, () => {
      const chunks = openChunks(stream);
      this.defer(() => releaseChunks(chunks));
      return chunks;
    });
  }

  /** Says that heavy work is coming, so that threads start at once. Those of `lender` serve, if it has any. */
  startThreads(lender?: Scope): void {
    if (this.pool || this.failure || this.threads !== 'allowed') return;
    const pool = lender ? lender.pool : new Pool(this.workers);
    if (pool?.hold(this.fail)) this.pool = pool;
  }

  /** For work that cannot be sent to another thread. If `blocking`, jobs' links are also plain synchronous functions. */
  forbidThreads(blocking = false): void {
    if (this.threads !== 'blocking') this.threads = blocking ? 'blocking' : 'forbidden';
  }

  /** The context travels with every task, so its large arrays should lie in shared memory. */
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

  /** Runs a chain to its end, and gives its last value. */
  run<Out>(chain: Link<void, Out>): Promise<Out> {
    let last: Out;
    const write = (value: Out, _: unknown, done: () => void): void => {
      last = value;
      done();
    };
    return this.guard(
      new Promise((resolve, reject) => {
        pipeline(this.own(chain.stream()), new Writable({ objectMode: true, write }), (error) =>
          error ? reject(error) : resolve(last),
        );
      }),
    );
  }

  async *iterate<Out>(chain: Link<void, Out>): AsyncGenerator<Out> {
    yield* this.own(chain.stream());
  }

  /** Destroys the stream when the job fails or ends. */
  own<Stream extends Readable>(stream: Stream): Stream {
    return stream.once(
      'close',
      this.watch((reason) => stream.destroy(reason as Error)),
    );
  }

  /** Calls `watcher` at the moment when the job fails or ends, unless the returned function was called first. */
  watch(watcher: (reason: unknown) => void): () => void {
    if (this.failure) watcher(this.failure.reason);
    else this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  /** The same promise, but rejected as soon as the job is cancelled or a worker dies. */
  guard<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => void promise.then(resolve, reject).finally(this.watch(reject)));
  }

  /** Throws if the job has failed or ended, so that nothing new is started. */
  check(): void {
    if (this.failure) throw this.failure.reason;
  }

  /** Marks a short read or write, whose descriptor must stay open until it is done. */
  drain<T>(operation: Promise<T>): Promise<T> {
    const done = (): boolean => this.draining.delete(settled);
    const settled = operation.then(done, done);
    this.draining.add(settled);
    return operation;
  }

  /** Lets timers and signals run during long work on this thread. */
  pause(): Promise<void> {
    return this.guard(new Promise((resolve) => setImmediate(resolve)));
  }

  /** Passes a message on, once however often it recurs. */
  readonly notice = (message: string): void => {
    if (this.noticed.has(message)) return;
    this.noticed.add(message);
    this.options.onNotice?.(message);
  };

  /** Registers what to do if the job succeeds. */
  onSuccess(commit: () => void): void {
    this.commits.push(commit);
  }

  /** Registers a clean-up. Work that was abandoned may still be running, and is stopped here. */
  defer(cleanup: () => unknown): void {
    if (this.failure) void cleanup();
    this.check();
    this.cleanups.push(cleanup);
  }

  /** Runs `work`, and then closes. An abort ends it at once, whatever it waits for. */
  async complete<T>(work: (scope: Scope) => Promise<T>): Promise<T> {
    try {
      this.check();
      const result = await this.guard(work(this));
      this.check();
      for (const commit of this.commits) commit();
      return result;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    this.fail(new Error('the job has ended'));
    await Promise.all([this.pool?.leave(this.fail), this.inlineQueue, ...this.draining]);
    for (const cleanup of this.cleanups.splice(0).reverse()) await cleanup();
    this.remembered.clear();
  }

  private readonly fail = (reason: unknown): void => {
    this.failure ??= { reason };
    for (const watcher of this.watchers) watcher(this.failure.reason);
    this.watchers.clear();
  };

  private tasksOf({ name }: AnyJob, context: unknown): (input: unknown) => Task {
    // Scopes may share workers.
    const contextId = `${this.id} ${++this.contexts}`;
    return (input) => ({ name, contextId, context, input });
  }

  private async execute(job: AnyJob, task: Task): Promise<unknown> {
    this.check();
    if (this.inlineMilliseconds > INLINE_MILLISECONDS) this.startThreads();
    if (this.pool) return this.pool.execute(task);
    const result = this.inlineQueue.then(async () => {
      await this.pause();
      const start = performance.now();
      const output = this.executor.execute(job, task);
      this.inlineMilliseconds += performance.now() - start;
      return output;
    });
    this.inlineQueue = result.catch(() => {});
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
