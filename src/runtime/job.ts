import type { Kernel } from '../kernel/kernel.js';

/**
 * Work that any thread can do. `prepare` runs once per thread and context, and what it reserves in the kernel
 * lasts; what a task reserves is freed after it. An output must not point into the kernel's memory.
 */
export interface Job<Context, Input, Output> {
  readonly module: string;
  readonly name: string;
  readonly prepare: (context: Context, kernel: Kernel) => (input: Input) => Output | Promise<Output>;
}

type AnyJob = Job<unknown, unknown, unknown>;

const jobs = new Map<string, AnyJob>();

/** `module` is the caller's `import.meta.url`: a worker imports it, which defines the job there too. */
export function defineJob<Context, Input, Output>(
  module: string,
  name: string,
  prepare: Job<Context, Input, Output>['prepare'],
): Job<Context, Input, Output> {
  const job = { module, name, prepare };
  jobs.set(name, job as AnyJob);
  return job;
}

export async function findJob(module: string, name: string): Promise<AnyJob> {
  if (!jobs.has(name)) await import(module);
  const job = jobs.get(name);
  if (!job) throw new Error(`${module} defines no job named ${name}`);
  return job;
}
