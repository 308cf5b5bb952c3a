import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Worker } from 'node:worker_threads';
import type { StaticPool } from 'node-worker-threads-pool';
import { causeOf, InputError } from '../errors.js';
import { kernelModule } from '../kernel/kernel.js';
import type { Task } from './executor.js';

export type Reply = { output: unknown } | { error: { name: string; message: string } };

/**
 * node-worker-threads-pool, made safe. By itself it respawns a dead worker without end and never settles that
 * worker's task; here any exit stops the pool and is reported. Callers bound the number of tasks in flight.
 */
export class Pool {
  private readonly pool: StaticPool<(task: Task) => Reply>;
  private stopped: Promise<void> | undefined;

  constructor(size: number, onDeath: (error: Error) => void) {
    // Loaded here, because a small input never needs it.
    const library: typeof import('node-worker-threads-pool') = createRequire(import.meta.url)(
      'node-worker-threads-pool',
    );
    this.pool = new library.StaticPool({
      size,
      task: fileURLToPath(new URL('../bin/worker.js', import.meta.url)),
      workerData: kernelModule(),
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    const die = (cause: string): void => {
      if (this.stopped) return;
      void this.stop();
      onDeath(new Error(`a worker thread died: ${cause}`));
    };
    for (const worker of (this.pool as unknown as { workers: Worker[] }).workers) {
      worker.prependListener('error', (error) => die(causeOf(error)));
      worker.prependListener('exit', (code) => die(`it exited with code ${code}`));
    }
  }

  async execute(task: Task): Promise<unknown> {
    const reply = await this.pool.exec(task);
    if ('output' in reply) return reply.output;
    throw reply.error.name === 'InputError' ? new InputError(reply.error.message) : new Error(reply.error.message);
  }

  stop(): Promise<void> {
    this.stopped ??= this.pool.destroy();
    return this.stopped;
  }
}
