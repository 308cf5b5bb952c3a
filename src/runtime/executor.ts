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

/** A pass has two jobs, one that parses and one that computes. A kernel never gives memory back, so no more are kept. */
const KERNELS = 2;

/** Runs tasks on the present thread, in kernels that stay prepared for the latest contexts. */
export class Executor {
  /** The least recently used comes first. */
  private readonly prepared: Prepared[] = [];

  execute(job: AnyJob, { contextId, context, input }: Task): unknown {
    const index = this.prepared.findIndex((each) => each.contextId === contextId);
    let current =
      index >= 0 || this.prepared.length === KERNELS ? this.prepared.splice(Math.max(0, index), 1)[0] : undefined;
    if (current?.contextId !== contextId) {
      const kernel = current?.kernel ?? new Kernel();
      kernel.reset();
      const run = job.prepare(context as never, kernel);
      current = { kernel, contextId, top: kernel.top, run };
    }
    this.prepared.push(current);
    current.kernel.top = current.top;
    return current.run(input as never);
  }
}
