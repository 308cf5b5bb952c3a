import type { Kernel } from '../kernel/kernel.js';

/**
 * Work that any thread can do. `prepare` runs once per thread and context, and what it reserves in the kernel
 * lasts; what a task reserves is freed after it. An output must not point into the kernel's memory.
 */
export interface Job<Context, Input, Output> {
  readonly name: string;
  readonly prepare: (context: Context, kernel: Kernel) => (input: Input) => Output;
}

type AnyJob = Job<unknown, unknown, unknown>;

const jobs = new Map<string, AnyJob>();

/** Call this at the top level of a module that src/worker.ts imports, so that workers know the job too. */
export function defineJob<Context, Input, Output>(
  name: string,
  prepare: Job<Context, Input, Output>['prepare'],
): Job<Context, Input, Output> {
  const job = { name, prepare };
  jobs.set(name, job as AnyJob);
  return job;
}

export function findJob(name: string): AnyJob {
  const job = jobs.get(name);
  if (!job) throw new Error(`there is no job named ${name}`);
  return job;
}
