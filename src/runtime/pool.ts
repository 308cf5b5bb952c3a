import type { Worker } from 'node:worker_threads';
import type { StaticPool } from 'node-worker-threads-pool';
import { causeOf, InputError } from '../errors.js';
import { kernelModule } from '../kernel/kernel.js';
import { areV8FlagsAllowed } from '../kernel/relaxed-simd.js';
import { builtFile, packages } from '../system/installation.js';
import type { Task } from './executor.js';

export interface WorkerData {
  kernel: WebAssembly.Module;
  v8FlagsAllowed: boolean;
}

export type Reply = { output: unknown } | { error: { name: string; message: string } };

/** Whoever holds the pool is told if a worker dies. */
type Holder = (death: Error) => void;

const isReply = (message: unknown): boolean => 'output' in Object(message) || 'error' in Object(message);

/** A context can cost more to send than a task costs to do, so a worker gets it only when it changes. */
function sendContextsOnce(worker: Worker): void {
  const post = worker.postMessage.bind(worker);
  const sent: string[] = [];
  worker.postMessage = (task: Task) => {
    const { context: _, ...bare } = task;
    post(sent[task.slot] === task.contextId ? bare : task);
    sent[task.slot] = task.contextId;
  };
}

/**
 * node-worker-threads-pool, made safe. By itself it respawns a dead worker without end and never settles that
 * worker's task; here any exit stops the pool and is reported. Callers bound the number of tasks in flight.
 */
export class Pool {
  private readonly pool: StaticPool<(task: Task) => Reply>;
  private readonly workers: Worker[];
  private readonly holders = new Set<Holder>();
  private running = 0;
  private stopped: Promise<void> | undefined;

  constructor(readonly size: number) {
    const library: typeof import('node-worker-threads-pool') = packages()('node-worker-threads-pool');
    this.pool = new library.StaticPool({
      size,
      task: builtFile('bin/worker.js'),
      workerData: { kernel: kernelModule(), v8FlagsAllowed: areV8FlagsAllowed() } satisfies WorkerData,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    this.workers = (this.pool as unknown as { workers: Worker[] }).workers;
    for (const worker of this.workers) {
      worker.prependListener('error', (error) => this.die(causeOf(error)));
      worker.prependListener('exit', (code) => this.die(`it exited with code ${code}`));
      sendContextsOnce(worker);
      // The library takes any message for the reply, and under `node --watch` a worker also reports what it loads.
      const emit = worker.emit.bind(worker);
      worker.emit = (event: string, ...values: unknown[]) =>
        (event !== 'message' || isReply(values[0])) && emit(event, ...values);
    }
    this.count(0);
  }

  async execute(task: Task): Promise<unknown> {
    this.count(1);
    const reply = await this.pool.exec(task).finally(() => this.count(-1));
    if ('output' in reply) return reply.output;
    throw reply.error.name === 'InputError' ? new InputError(reply.error.message) : new Error(reply.error.message);
  }

  /** False if it has stopped. */
  hold(holder: Holder): boolean {
    if (!this.stopped) this.holders.add(holder);
    return !this.stopped;
  }

  /** The last holder to leave stops the threads. */
  async leave(holder: Holder): Promise<void> {
    this.holders.delete(holder);
    if (this.holders.size === 0) this.stopped ??= this.pool.destroy();
    await this.stopped;
  }

  /** Idle workers do not keep the process alive, so a stream that its reader abandons cannot either. */
  private count(change: number): void {
    this.running += change;
    if (!this.stopped) for (const worker of this.workers) worker[this.running > 0 ? 'ref' : 'unref']();
  }

  private die(cause: string): void {
    if (this.stopped) return;
    this.stopped = this.pool.destroy();
    for (const holder of this.holders) holder(new Error(`a worker thread died: ${cause}`));
  }
}
