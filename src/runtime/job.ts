import type { Kernel } from '../kernel/kernel.js';

/**
 * Work that any thread can do. `prepare` runs once per thread and context, and what it reserves in the kernel
 * lasts; what a task reserves is freed after it. An output must not point into the kernel's memory.
 */
export interface Job<Context, Input, Output> {
  readonly name: string;
  /** Set for a job that reads input. Its tasks alternate with another job's, so it has a kernel of its own. */
  readonly reads?: boolean;
  readonly prepare: (context: Context, kernel: Kernel) => (input: Input) => Output;
}

export type AnyJob = Job<never, never, unknown>;

/** List the job in the table of src/worker.ts, so that workers know it. */
export const defineJob = <Context, Input, Output>(
  name: string,
  prepare: Job<Context, Input, Output>['prepare'],
): Job<Context, Input, Output> => ({ name, prepare });

export const defineReadingJob: typeof defineJob = (name, prepare) => ({ name, prepare, reads: true });
