import { Kernel } from '../kernel/kernel.js';
import type { AnyJob } from './job.js';

export interface Task {
  name: string;
  /** Which of a thread's two kernels does it: that for jobs that compute, or that for jobs that read. */
  slot: 0 | 1;
  contextId: string;
  /** Left out where the thread's last task in this slot had the same. */
  context?: unknown;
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
  /** By slot. A kernel never gives memory back, so no more are kept. */
  private readonly prepared: (Prepared | undefined)[] = [];
  private readonly contexts: unknown[] = [];

  execute(job: AnyJob, task: Task): unknown {
    const { slot, contextId, input } = task;
    if ('context' in task) this.contexts[slot] = task.context;
    let current = this.prepared[slot];
    if (current?.contextId !== contextId) {
      const kernel = current?.kernel ?? new Kernel();
      this.prepared[slot] = undefined;
      kernel.reset();
      const run = job.prepare(this.contexts[slot] as never, kernel);
      current = { kernel, contextId, top: kernel.top, run };
      this.prepared[slot] = current;
    }
    current.kernel.top = current.top;
    return current.run(input as never);
  }
}
