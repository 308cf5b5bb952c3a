// Tasks that change shared state take turns, in the order in which they were started, so the number of workers changes
// no digit. The state has several parts, and a task may begin on one as soon as the task before it has left that part.
// A pool starts its tasks in order, so the one that is waited for is always running.

import type { Job } from './job.js';
import { sharedIntegers } from './shared.js';

/** As many tasks as this can work on the state at once. */
export const PARTS = 16;

const CANCELLED = -1;

/** For each part, the number of the task whose turn it is, from 0. */
export type Turns = Int32Array;

export const createTurns = (): Turns => sharedIntegers(PARTS);

/** Calls `work` for each part that this task has not had yet, when it is its turn there. */
export function takeTurns(turns: Turns, task: number, work: (part: number) => void): void {
  for (let part = 0; part < PARTS; part++) {
    let now = Atomics.load(turns, part);
    for (; now < task; now = Atomics.load(turns, part)) {
      if (now === CANCELLED) throw new Error('the job has ended');
      Atomics.wait(turns, part, now);
    }
    if (now > task) continue;
    work(part);
    Atomics.compareExchange(turns, part, task, task + 1);
    Atomics.notify(turns, part);
  }
}

/** The same job, but a task that fails passes its turns on. Its error may need a free worker before it is reported. */
export function passingTurnsOn<Context, Input, Output>(
  job: Job<Context, Input, Output>,
  turnOf: (context: Context, input: Input) => [Turns, number],
): Job<Context, Input, Output> {
  const prepare: typeof job.prepare = (context, kernel) => {
    const fail = (error: unknown, input: Input): never => {
      takeTurns(...turnOf(context, input), () => {});
      throw error;
    };
    let run: (input: Input) => Output;
    try {
      run = job.prepare(context, kernel);
    } catch (error) {
      return (input) => fail(error, input);
    }
    return (input) => {
      try {
        return run(input);
      } catch (error) {
        return fail(error, input);
      }
    };
  };
  return { ...job, prepare };
}

/** Call when the job ends, since a task that is dropped never passes its turns on. */
export function cancelTurns(turns: Turns): void {
  for (let part = 0; part < PARTS; part++) {
    Atomics.store(turns, part, CANCELLED);
    Atomics.notify(turns, part);
  }
}
