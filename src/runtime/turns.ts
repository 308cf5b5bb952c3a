// Tasks that change shared state take turns, in the order in which they were started, so the number of workers changes
// no digit. The state has several parts, and a task may begin on one as soon as the task before it has left that part.
// A pool starts its tasks in order, so the one that is waited for is always running.

import { sharedIntegers } from './shared.js';

/** As many tasks as this can work on the state at once. */
export const PARTS = 16;

const CANCELLED = -1;

/** For each part, the number of the task whose turn it is, from 0. */
export type Turns = Int32Array;

export const createTurns = (): Turns => sharedIntegers(PARTS);

/** Calls `work` for each part, when it is this task's turn there. */
export function takeTurns(turns: Turns, task: number, work: (part: number) => void): void {
  for (let part = 0; part < PARTS; part++) {
    for (let now = Atomics.load(turns, part); now !== task; now = Atomics.load(turns, part)) {
      if (now === CANCELLED) throw new Error('the job has ended');
      Atomics.wait(turns, part, now);
    }
    work(part);
    Atomics.compareExchange(turns, part, task, task + 1);
    Atomics.notify(turns, part);
  }
}

/** Call when the job ends, since a task that has failed or was dropped never passes its turn on. */
export function cancelTurns(turns: Turns): void {
  for (let part = 0; part < PARTS; part++) {
    Atomics.store(turns, part, CANCELLED);
    Atomics.notify(turns, part);
  }
}
