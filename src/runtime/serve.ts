import { parentPort, workerData } from 'node:worker_threads';
import { adoptKernelModule } from '../kernel/kernel.js';
import { allowV8Flags } from '../kernel/relaxed-simd.js';
import { Executor, type Task } from './executor.js';
import type { AnyJob } from './job.js';
import type { Reply, WorkerData } from './pool.js';

/** Large byte arrays are handed over, not copied, so that this thread keeps no garbage. */
function transferable(value: unknown, depth = 3): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) {
    const { buffer } = value;
    return buffer instanceof ArrayBuffer && buffer.byteLength >= 65_536 ? [buffer] : [];
  }
  if (depth === 0 || typeof value !== 'object' || value === null || Array.isArray(value)) return [];
  return [...new Set(Object.values(value).flatMap((part) => transferable(part, depth - 1)))];
}

/** The life of a worker thread: exactly one reply per task. */
export function serve(jobs: readonly AnyJob[]): void {
  const { kernel, v8FlagsAllowed }: WorkerData = workerData;
  adoptKernelModule(kernel);
  if (v8FlagsAllowed) allowV8Flags();
  const executor = new Executor();
  parentPort?.on('message', (task: Task) => {
    try {
      const job = jobs.find(({ name }) => name === task.name);
      if (!job) throw new Error(`the job ${task.name} is not in the workers' table`);
      const output = executor.execute(job, task);
      parentPort?.postMessage({ output } satisfies Reply, transferable(output));
    } catch (thrown) {
      const { name, message } = thrown instanceof Error ? thrown : new Error(String(thrown));
      parentPort?.postMessage({ error: { name, message } } satisfies Reply);
    }
  });
}
