import { Kernel } from '../kernel/kernel.js';
import { findJob } from './job.js';

export interface Task {
  name: string;
  contextId: number;
  context: unknown;
  input: unknown;
}

interface Prepared {
  kernel: Kernel;
  contextId: number;
  top: number;
  run: (input: unknown) => unknown;
}

/** Runs tasks on the present thread, one at a time. Each job has one kernel, prepared for its latest context. */
export class Executor {
  private readonly prepared = new Map<string, Prepared>();

  execute({ name, contextId, context, input }: Task): unknown {
    let prepared = this.prepared.get(name);
    if (prepared?.contextId !== contextId) {
      const job = findJob(name);
      const kernel = prepared?.kernel ?? new Kernel();
      this.prepared.delete(name);
      kernel.reset();
      const run = job.prepare(context, kernel);
      prepared = { kernel, contextId, top: kernel.top, run };
      this.prepared.set(name, prepared);
    }
    prepared.kernel.top = prepared.top;
    return prepared.run(input);
  }
}
