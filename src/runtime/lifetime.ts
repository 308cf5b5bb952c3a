import { pipeline, type Readable, Writable } from 'node:stream';
import { JobFiles } from '../system/job-files.js';
import { type ChunkStream, type Chunks, fileBehind, isChunkStream, openChunks, releaseChunks } from './chunks.js';
import type { Link } from './link.js';

/** The resources of one job. However the job ends, `close` waits for what still uses them, and then releases them. */
export class Lifetime {
  readonly files = new JobFiles();
  private readonly watchers = new Set<(reason: unknown) => void>();
  private readonly draining = new Set<Promise<unknown>>();
  private readonly commits: (() => void)[] = [];
  private readonly cleanups: (() => unknown)[] = [];
  private readonly remembered = new Map<unknown, unknown>();
  protected failure: { reason: unknown } | undefined;

  /**
   * `inputs` are the paths and streams that the job was given. A stream is released, and a file is kept from being
   * replaced, even if the job never opens it. Files that the job does open need not be listed.
   */
  constructor(inputs: readonly unknown[], signal?: AbortSignal) {
    for (const input of inputs.flat()) if (typeof input === 'string' && input !== '-') this.files.addInput(input);
    for (const input of inputs) if (isChunkStream(input)) this.chunksOf(input);
    const abort = (): void => this.fail(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.defer(() => signal?.removeEventListener('abort', abort));
    if (signal?.aborted) abort();
  }

  /** What `make` gave when this job first asked for the key. */
  remember<T>(key: unknown, make: () => T): T {
    if (!this.remembered.has(key)) this.remembered.set(key, make());
    return this.remembered.get(key) as T;
  }

  chunksOf(stream: ChunkStream): Chunks {
    return this.remember(stream, () => {
      const file = fileBehind(stream);
      if (file !== undefined) this.files.addInput(file);
      const chunks = openChunks(stream);
      this.defer(() => releaseChunks(chunks));
      return chunks;
    });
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

  /** Marks work that will end soon, and whose descriptors must stay open until then. */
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
  async complete<T>(work: (scope: this) => Promise<T>): Promise<T> {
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
    await Promise.all(this.draining);
    for (const cleanup of this.cleanups.splice(0).reverse()) await cleanup();
    this.remembered.clear();
  }

  protected readonly fail = (reason: unknown): void => {
    this.failure ??= { reason };
    for (const watcher of this.watchers) watcher(this.failure.reason);
    this.watchers.clear();
  };
}
