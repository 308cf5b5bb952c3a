// Tasks that take turns at shared state.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import t from 'tap';
import { cancelTurns, createTurns, PARTS, passingTurnsOn, takeTurns } from '../dist/runtime/turns.js';
import { times } from './support/data.js';

const MODULE = new URL('../dist/runtime/turns.js', import.meta.url).href;

/** A thread whose task appends its number, as a digit, to each part's value. */
function appender(turns, values, task) {
  const code = `const { turns, values, task } = require('node:worker_threads').workerData;
    import(${JSON.stringify(MODULE)}).then(({ takeTurns }) =>
      takeTurns(turns, task, (part) => { values[part] = 10 * values[part] + task; }));`;
  return once(new Worker(code, { eval: true, workerData: { turns, values, task } }), 'exit');
}

const sharedValues = () => new Int32Array(new SharedArrayBuffer(4 * PARTS));

t.test('tasks change each part in their order, whichever starts first', async (t) => {
  const [turns, values] = [createTurns(), sharedValues()];
  await Promise.all([3, 2, 1, 0].map((task) => appender(turns, values, task)));
  t.same(
    [...values],
    times(PARTS, () => 123),
  );
});

t.test('a task that fails passes its turns on, wherever it fails', async (t) => {
  const fail = () => {
    throw new Error('it failed');
  };
  const ways = {
    preparing: fail,
    'before its turns': () => fail,
    'in a turn': (turns) => (task) => takeTurns(turns, task, (part) => part === 5 && fail()),
    'after its turns': (turns) => (task) => fail(takeTurns(turns, task, () => {})),
  };
  for (const [way, prepare] of Object.entries(ways)) {
    const turns = createTurns();
    const run = passingTurnsOn({ name: way, prepare }, (context, task) => [context, task]).prepare(turns);
    t.throws(() => run(0), /it failed/);
    t.same(
      [...turns],
      times(PARTS, () => 1),
      way,
    );
  }
});

t.test('a task that waits for one that was dropped ends with the job', async (t) => {
  const [turns, values] = [createTurns(), sharedValues()];
  const ended = appender(turns, values, 1);
  setTimeout(cancelTurns, 100, turns);
  await t.rejects(ended, /the job has ended/);
});
