// Parquet's numbers, against the formulas of fixtures/make-pages.py and make-long-pages.py.
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { gather } from '../dist/batch/handle.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { randomness, times } from './support/data.js';
import { folder, inProject, read, streamOf } from './support/run.js';

const FILES = readdirSync(inProject('fixtures/pages')).map((name) => inProject(`fixtures/pages/${name}`));
const ALL = { columns: 'double,int,long,list', skipBadRows: true };
const scalars = (row) => [(row % 7) - 3, (Math.floor(row / 9) - 30) * 2 ** 33 + 1];

t.test('every layout gives the same numbers, and the same bad rows', async (t) => {
  const good = times(700, (row) => row).filter((row) => ![100, 200, 300, 400, 500].includes(row));
  const wanted = good.map((row) => [row / 8, ...scalars(row), row / 4, Math.floor(row / 50), -row]);
  for (const path of FILES) {
    t.equal(JSON.stringify((await read(path, ALL)).points), JSON.stringify(wanted));
    t.equal(JSON.stringify((await read(path, { columns: 'int,long' })).points), JSON.stringify(times(700, scalars)));
    await t.rejects(read(path), /row 101: the vector "list" is missing/);
    await t.rejects(read(path, { columns: 'double' }), /row 501, column 1 \("double"\): missing value/);
  }
});

t.test('a changed byte gives rows or a clear error', async (t) => {
  const { integer } = randomness(1);
  const kinds = new Set();
  for (let run = 0; run < 300; run++) {
    const bytes = readFileSync(FILES[run % FILES.length]);
    bytes[integer(bytes.length)] = integer(256);
    kinds.add(
      await read(streamOf(bytes), ALL).then(
        () => 'rows',
        ({ name, message }) => (/^(Input|Usage)Error$/.test(name) ? 'refusal' : message),
      ),
    );
  }
  t.strictSame([...kinds].sort(), ['refusal', 'rows']);
});

const LONG = readdirSync(inProject('fixtures/long-pages')).map((name) => inProject(`fixtures/long-pages/${name}`));

/** All coordinates and labels, decoded by three workers. */
function readInThreads(input) {
  const options = { ...ALL, label: 'cluster', workers: 3 };
  return withDataset(input, options, { label: 'required', singlePass: true }, async (dataset) => {
    dataset.scope.startThreads();
    const found = { points: [], labels: [] };
    for await (const { spans, layout, done } of dataset.scope.iterate(dataset.read({}))) {
      const { rows, dimensions } = layout;
      const batch = { dimensions, points: new Float64Array(rows * dimensions), labels: new Int32Array(rows) };
      gather(spans, batch);
      done();
      found.points.push(Buffer.from(batch.points.buffer));
      found.labels.push(Array.from(batch.labels, (label) => dataset.labels.names[label]).join());
    }
    return { points: Buffer.concat(found.points), labels: found.labels.join() };
  });
}

t.test('workers go on with one another in the middle of a page, and from file to file', async (t) => {
  const good = times(30_000, (row) => row).filter((row) => row % 9001 !== 9000);
  const points = new Float64Array(63 * good.length);
  for (const [i, row] of good.entries()) {
    points.set([Math.floor(row / 20) / 8, (row % 7) - 3, ((row % 11) - 5) * 2 ** 33 + 1], 63 * i);
    for (let j = 0; j < 60; j++) points[63 * i + 3 + j] = ((Math.floor(row / 3) + j) % 13) / 4;
  }
  const labels = good.map((row) => `c${Math.floor(row / 5) % 3}`).join();
  // The plain file comes first, while the shared rooms are still too small for its pages.
  const found = await readInThreads(LONG.toSorted((a, b) => b.includes('plain') - a.includes('plain')));
  t.ok(found.points.equals(Buffer.concat(LONG.map(() => Buffer.from(points.buffer)))), 'points');
  t.ok(found.labels === LONG.map(() => labels).join(), 'labels');
});

t.test('a worker that meets a corrupt page keeps no other waiting', async (t) => {
  const bytes = readFileSync(LONG.find((path) => path.includes('snappy')));
  const middle = bytes.length >> 1;
  const path = folder(t, { 'bad.parquet': bytes.fill(255, middle, middle + 9000) })('bad.parquet');
  await t.rejects(readInThreads(path), /bad.parquet: the Parquet file is truncated or corrupt/);
});
