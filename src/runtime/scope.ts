import { availableParallelism } from 'node:os';
import { Kernel } from '../kernel/kernel.js';
import { wholeNumber } from '../options.js';
import { Executor, type Task } from './executor.js';
import type { Job } from './job.js';
import { inOrder } from './parallel.js';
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

/** The threads, cancellation and clean-up of one job. */
export class Scope {
  private readonly workers: number;
  private readonly executor = new Executor();
  private readonly waiting = new Set<(reason: unknown) => void>();
  private readonly cleanups: (() => unknown)[] = [];
  private readonly noticed = new Set<string>();
  private pool: Pool | undefined;
  private ownKernel: Kernel | undefined;
  private threadsAllowed = true;
  private inlineQueue: Promise<unknown> = Promise.resolve();
  private inlineMilliseconds = 0;
  private contexts = 0;
  private failure: { reason: unknown } | undefined;

  constructor(readonly options: RunOptions = {}) {
    this.workers = wholeNumber('workers', options.workers ?? Math.min(availableParallelism(), 256), 1, 256);
    const { signal } = options;
    signal?.throwIfAborted();
    const abort = (): void => this.fail(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.defer(() => signal?.removeEventListener('abort', abort));
  }

  /** How many tasks a stage keeps in flight. */
  readonly window = (): number => (this.pool ? this.workers + 2 : 2);

  /** For small sums on this thread. Use it only within `scoped`, with no `await` inside. */
  get kernel(): Kernel {
    this.ownKernel ??= new Kernel();
    return this.ownKernel;
  }

  /** Says that heavy work is coming, so that threads start at once. */
  startThreads(): void {
    if (this.threadsAllowed && !this.failure) this.pool ??= new Pool(this.workers, (error) => this.fail(error));
  }

  /** For work that cannot be sent to another thread, such as a function of the user's. */
  forbidThreads(): void {
    this.threadsAllowed = false;
  }

  /** The context travels with every task, so its large arrays should lie in shared memory. */
  bind<Context, Input, Output>(job: Job<Context, Input, Output>, context: Context): (input: Input) => Promise<Output> {
    const contextId = ++this.contexts;
    return (input) => {
      const task = { name: job.name, contextId, context, input };
      return this.guard(this.execute(task)) as Promise<Output>;
    };
  }

  map<Context, Input, Output>(
    job: Job<Context, Input, Output>,
    context: Context,
    inputs: AsyncIterable<Input> | Iterable<Input>,
  ): AsyncGenerator<Output> {
    return inOrder(inputs, this.bind(job, context), this.window);
  }

  /** The same promise, but rejected as soon as the job is cancelled or a worker dies. */
  guard<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure.reason);
      this.waiting.add(reject);
      promise.then(resolve, reject).finally(() => this.waiting.delete(reject));
    });
  }

  /** Lets timers and signals run during long work on this thread. */
  pause(): Promise<void> {
    return this.guard(new Promise((resolve) => setImmediate(resolve)));
  }

  /** Passes a message on, once however often it recurs. */
  notice(message: string): void {
    if (this.noticed.has(message)) return;
    this.noticed.add(message);
    this.options.onNotice?.(message);
  }

  /** Registers a clean-up for `close`. */
  defer(cleanup: () => unknown): void {
    this.cleanups.push(cleanup);
  }

  /** Stops the threads first, since they may be using what the clean-ups release. */
  async close(): Promise<void> {
    this.fail(new Error('the job has ended'));
    await Promise.all([this.pool?.stop(), this.inlineQueue]);
    for (const cleanup of this.cleanups.splice(0).reverse()) await cleanup();
  }

  private fail(reason: unknown): void {
    this.failure ??= { reason };
    for (const reject of this.waiting) reject(this.failure.reason);
    this.waiting.clear();
  }

  private async execute(task: Task): Promise<unknown> {
    if (this.inlineMilliseconds > INLINE_MILLISECONDS) this.startThreads();
    if (this.pool) return this.pool.execute(task);
    const result = this.inlineQueue.then(async () => {
      await this.pause();
      const start = performance.now();
      const output = this.executor.execute(task);
      this.inlineMilliseconds += performance.now() - start;
      return output;
    });
    this.inlineQueue = result.catch(() => {});
    return result;
  }
}

/** Runs `work` with a scope, and leaves no thread or temporary file behind however it ends. */
export async function withScope<T>(options: RunOptions, work: (scope: Scope) => Promise<T>): Promise<T> {
  const scope = new Scope(options);
  try {
    return await work(scope);
  } finally {
    await scope.close();
  }
}
