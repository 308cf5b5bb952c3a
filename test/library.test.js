import { createReadStream } from 'node:fs';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import * as library from '../dist/index.js';
import { from, parallel } from '../dist/runtime/link.js';
import { blobs, times, toCsv } from './support/data.js';
import { folder, IRIS, inProject, near, start, timeless } from './support/run.js';

const { generate, silhouette } = library;
const BIG = folder(t)('big.csv');
await generate({ n: 300_000, output: BIG });

t.test('the exports are the promised ones', async (t) => {
  const promised =
    'InputError UsageError affinityOperator assign chooseK compare density diverse generate integration kcenter kmeans outliers pic plot readBatches reduceScores sample scale scoreBatches silhouette sketchBatches stats words';
  t.equal(Object.keys(library).join(' '), promised);
});

t.test('a path, a stream, nested arrays and a flat array are the same input', async (t) => {
  const data = blobs({ n: 900, d: 3 });
  const path = folder(t, { 'points.csv': toCsv(data) })('points.csv');
  const flat = { points: Float64Array.from(data.points.flat()), dimensions: 3, labels: Int32Array.from(data.labels) };
  const wanted = timeless(await silhouette(path, Object.freeze({ k: 3 })));
  for (const input of [createReadStream(path), data, flat]) t.strictSame(timeless(await silhouette(input)), wanted);
});

t.test('bad arrays and streams are refused', async (t) => {
  await t.rejects(silhouette({ points: [[1, 2], [3]], labels: [0, 1] }), /row 2: expected 2 coordinates but found 1/);
  await t.rejects(silhouette({ points: [[1], [Number.NaN]], labels: [0, 1] }), /row 2, column 1.*missing value/);
  await t.rejects(silhouette({ points: [[1], [2]], labels: [0] }), /2 points but 1 label/);
  await t.rejects(silhouette({ points: [[1], [2]] }), /no label column/);
  await t.rejects(silhouette({ points: [1, 2, 3], dimensions: 2, labels: [0] }), /multiple of `dimensions`/);
  await t.rejects(silhouette(createReadStream('no-such-file')), { name: 'InputError', message: /no such file/ });
  await t.rejects(silhouette(42), { name: 'UsageError' });
});

t.test('progress rises through both passes', async (t) => {
  const seen = [];
  await silhouette(BIG, { onProgress: (progress) => seen.push(progress) });
  for (const stage of ['sketch', 'score']) {
    const steps = seen.filter((progress) => progress.stage === stage);
    t.ok(steps.length > 2 && steps.every(({ rows }, i) => i === 0 || rows > steps[i - 1].rows));
    t.match(steps.at(-1), { rows: 300_000, fraction: 1 });
  }
});

t.test('a signal cancels the job, wherever it is', async (t) => {
  await t.rejects(silhouette(IRIS, { signal: AbortSignal.abort() }), { name: 'AbortError' });
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === 'score' && controller.abort(new Error('enough'));
  await t.rejects(silhouette(BIG, { exact: true, signal: controller.signal, onProgress }), /enough/);
  const [silent, waiting] = [new PassThrough(), new AbortController()];
  setTimeout(() => waiting.abort(), 20);
  await t.rejects(silhouette(silent, { signal: waiting.signal }), { name: 'AbortError' });
  t.ok(silent.destroyed);
});

t.test('it prints nothing, and leaves no thread or descriptor behind', async (t) => {
  const program = `
    import { readdirSync } from 'node:fs';
    const { silhouette } = await import(${JSON.stringify(inProject('dist/index.js'))});
    let [started, running] = [0, 0];
    process.on('worker', (worker) => { started++; running++; worker.on('exit', () => running--); });
    await silhouette(${JSON.stringify(IRIS)}, { k: 9 });
    const forSmallInput = started;
    await silhouette(process.argv[1], { workers: 2 });
    const descriptors = readdirSync('/dev/fd').length;
    await silhouette(process.argv[1], { workers: 2, k: 1, tmpDir: process.argv[2] }).catch(() => {});
    const leaked = readdirSync('/dev/fd').length - descriptors;
    console.log(JSON.stringify({ forSmallInput, started, running, leaked }));`;
  const { stdout, stderr } = await start(process.execPath, ['--input-type=module', '-e', program, BIG, folder(t)()])
    .done;
  t.same({ stdout, stderr }, { stdout: '{"forSmallInput":0,"started":4,"running":0,"leaked":0}\n', stderr: '' });
});

t.test('a misspelt option draws a notice', async (t) => {
  const notices = [];
  const onNotice = (notice) => notices.push(notice);
  await silhouette(IRIS, { metirc: 'cosine', seed: 1, onNotice });
  await library.kmeans(IRIS, { k: 2, max_iterations: 3, colour: 1, label: 5, onNotice });
  library.sketchBatches({ exact: true, onNotice });
  t.same(notices, [
    'the option "metirc" is unknown, and was ignored. Did you mean metric?',
    'the option "max_iterations" is unknown, and was ignored. Did you mean maxIterations?',
    'the option "colour" is unknown, and was ignored.',
    'the option "exact" is unknown, and was ignored.',
  ]);
});

t.test('a slow consumer holds the producer back, and order is kept', async (t) => {
  let started = 0;
  const slowly = async (value) => {
    started++;
    await sleep(value % 3);
    return value;
  };
  const seen = [];
  let mostAhead = 0;
  const mapped = parallel(
    slowly,
    () => 4,
    (value) => value,
  );
  for await (const value of from(times(30, (i) => i))
    .pipe(mapped)
    .stream()) {
    seen.push(value);
    await sleep(3);
    mostAhead = Math.max(mostAhead, started - seen.length);
  }
  t.same(
    seen,
    times(30, (i) => i),
  );
  t.ok(mostAhead >= 4 && mostAhead <= 6, 'by the window, and the values in passing', { mostAhead });
});

t.test('generate repeats with its seed, and its blobs have unit spread', async (t) => {
  const path = folder(t);
  await generate({ n: 300_000, output: path('again.csv'), workers: 1 });
  t.strictSame(await library.stats(path('again.csv')), await library.stats(BIG));
  await generate({ n: 40_000, d: 3, k: 1, labels: false, output: path('one.csv') });
  near(
    t,
    (await library.stats(path('one.csv'))).columns.map(({ stdev }) => stdev),
    [1, 1, 1],
    0.02,
  );
});
