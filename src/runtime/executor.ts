import { Kernel } from '../kernel/kernel.js';
import type { AnyJob } from './job.js';

export interface Task {
  name: string;
  contextId: string;
  context: unknown;
  input: unknown;
}

interface Prepared {
  kernel: Kernel;
  contextId: string;
  top: number;
  run: (input: never) => unknown;
}

/** Runs tasks on the present thread, in kernels that stay prepared for the latest contexts. */
export class Executor {
  /** For jobs that compute, and for those that read. A kernel never gives memory back, so no more are kept. */
  private readonly prepared: (Prepared | undefined)[] = [];

  execute(job: AnyJob, { contextId, context, input }: Task): unknown {
    const slot = job.reads ? 1 : 0;
    let current = this.prepared[slot];
    if (current?.contextId !== contextId) {
      const kernel = current?.kernel ?? new Kernel();
      this.prepared[slot] = undefined;
      kernel.reset();
      const run = job.prepare(context as never, kernel);
      current = { kernel, contextId, top: kernel.top, run };
      this.prepared[slot] = current;
    }
    current.kernel.top = current.top;
    return current.run(input as never);
  }
}
