import { once } from 'node:events';
import { Readable } from 'node:stream';
import chain, { gen, none } from 'stream-chain';
import t from 'tap';
import { generate, readBatches, reduceScores, scoreBatches, silhouette, sketchBatches } from '../dist/index.js';
import { DISTANCES, meanSilhouette } from './support/brute-force.js';
import { blobs, toCsv } from './support/data.js';
import { folder, IRIS, near, program, scoreAll, streamOf, timeless } from './support/run.js';

const BIG = folder(t)('big.csv');
await generate({ n: 400_000, output: BIG });
const PAIRS = '0,a\n1,a\n10,b\n11,b\n';
// The mean of 9.5 / 10.5 and 8.5 / 9.5.
const PAIRS_SCORE = 0.899749373433584;

const only = async (links, options) => (await chain(links, options).toArray())[0];

/** Both passes. `read` gives a stream of batches. */
async function linked(read, options, chainOptions) {
  const sketch = await only([read(), sketchBatches(options)], chainOptions);
  return only([read(), scoreBatches(sketch), reduceScores(sketch)], chainOptions);
}

t.test('the links give the digits of the whole job', async (t) => {
  const options = { t: 30, seed: 2 };
  const sketch = await only([readBatches(BIG, options), sketchBatches(options)]);
  const points = [];
  const keep = (scores) => {
    points.push(scores.points()[0]);
    return scores;
  };
  const result = await only([readBatches(BIG, options), scoreBatches(sketch), keep, reduceScores(sketch)]);
  const whole = await scoreAll(BIG, options);
  t.strictSame(timeless(result), timeless(whole.result));
  t.strictSame(
    points,
    points.map(({ row }) => whole.points[row - 1]),
  );
  const [error] = await once(chain([readBatches('no-such-file'), sketchBatches()]).resume(), 'error');
  t.match(error, { name: 'InputError' });
});

t.test('so they do with every kind of option, and where the result is exact by default', async (t) => {
  const data = blobs({ n: 900, d: 3 });
  const csv = toCsv({ ...data, points: data.points.map((point, row) => [1 + (row % 3), ...point]) });
  const metric = (a, b) => DISTANCES.manhattan([...a], [...b]);
  for (const options of [
    {},
    { metric: 'cosine', weight: 1 },
    { classic: true },
    { metric, t: 5 },
    { noise: 'singletons', noiseLabel: 0, t: 9 },
  ]) {
    const found = await linked(() => readBatches(streamOf(csv), options), options);
    t.strictSame(timeless(found), timeless(await silhouette(streamOf(csv), options)), JSON.stringify(options));
  }
});

t.test('both passes run on the threads of their readers', async (t) => {
  const { stdout } = await program(`
    import chain from 'stream-chain';
    import { Worker } from 'node:worker_threads';
    const [jobs, post] = [new Set(), Worker.prototype.postMessage];
    Worker.prototype.postMessage = function (task, ...rest) { jobs.add(task.name); post.call(this, task, ...rest); };
    let started = 0;
    process.on('worker', () => started++);
    const read = () => library.readBatches(${JSON.stringify(BIG)}, { workers: 2 });
    const [sketch] = await chain([read(), library.sketchBatches()]).toArray();
    await chain([read(), library.scoreBatches(sketch), library.reduceScores(sketch)]).toArray();
    console.log(started, jobs.has('sketch'), jobs.has('score'));`);
  t.equal(stdout, '4 true true\n');
});

t.test('a link is also a plain function, and serves in any of stream-chain’s forms', async (t) => {
  const wanted = timeless(await silhouette(IRIS, { t: 10 }));
  const [batch] = await readBatches(IRIS).toArray();
  const sketching = sketchBatches({ t: 10 });
  t.equal(sketching(batch), none);
  const sketch = await sketching(none);
  const [score, reduce] = [scoreBatches(sketch), reduceScores(sketch)];
  t.equal(score(batch).points().length, 150);
  t.equal(reduce(score(batch)), none);
  t.strictSame(timeless(await reduce(none)), wanted);

  const generator = gen(score, reduceScores(sketch));
  const results = [];
  for (const value of [batch, none]) for await (const result of generator(value)) results.push(timeless(result));
  t.strictSame(results, [wanted]);
  t.strictSame(timeless(await linked(() => readBatches(IRIS), { t: 10 }, { noGrouping: true })), wanted);
  for (const use of ['once', 'twice'])
    t.strictSame(timeless(await only([readBatches(IRIS), score, reduceScores(sketch)])), wanted, use);

  const open = chain([score]);
  open.write(batch);
  t.equal((await once(open, 'data'))[0].points().length, 150, 'and answers while its input is still open');
  open.destroy();
});

t.test('skipped rows are counted', async (t) => {
  const options = { skipBadRows: true };
  const result = await linked(() => readBatches(streamOf(`${PAIRS}x,a\n,b\n`), options), options);
  t.match(result, { skippedRows: 2, points: 4 });
});

t.test('pass 2 refuses other rows than pass 1 saw', async (t) => {
  const sketch = await only([readBatches(streamOf(PAIRS)), sketchBatches()]);
  const score = (text) => only([readBatches(streamOf(text)), scoreBatches(sketch), reduceScores(sketch)]);
  for (const text of ['0,a\n1,a\n10,b\n12,b\n', '0,a\n1,b\n10,a\n11,b\n', '0,a\n10,b\n', PAIRS + PAIRS])
    await t.rejects(score(text), { name: 'InputError', message: /both passes must get the same rows/ });
  await t.rejects(score('0,a\n1,c\n'), /the label "c" is not in the sketch/);
  await t.rejects(score('0,0,a\n1,1,b\n'), /has 2 dimensions but the sketch has 1/);
  near(t, (await score('11,b\n0,a\n10,b\n1,a\n')).silhouette, PAIRS_SCORE, 1e-12, 'their order is free');
});

t.test('several readers may feed one sketch', async (t) => {
  async function* batches(...texts) {
    for (const text of texts) yield* readBatches(streamOf(text));
  }
  near(t, (await linked(() => Readable.from(batches('0,a\n10,b\n', '11,b\n1,a\n')))).silhouette, PAIRS_SCORE, 1e-12);
  // The same rows twice would be sampled alike if each reader's positions started from 0.
  const csv = toCsv(blobs({ n: 2000 }));
  const options = { sampling: 'poisson', t: 50 };
  const [twice, joined] = [
    await linked(() => Readable.from(batches(csv, csv)), options),
    await silhouette(streamOf(csv + csv), options),
  ];
  near(t, [twice.silhouette, twice.sampleSize], [joined.silhouette, joined.sampleSize], 1e-6);
});

t.test('batches may be changed, kept or made by hand', async (t) => {
  const data = blobs({ n: 60 });
  const kept = await readBatches(data).toArray();
  const squash = (batch) => ({ ...batch, points: batch.points.map(Math.atan) });
  const wanted = meanSilhouette({ ...data, points: data.points.map((point) => point.map(Math.atan)) });
  near(t, (await linked(() => Readable.from(kept.map(squash)))).silhouette, wanted, 1e-12);
  const made = {
    start: 0,
    rows: 4,
    dimensions: 1,
    weights: null,
    rowNumbers: null,
    points: Float64Array.of(0, 1, 10, 11),
    labels: Int32Array.of(2, 2, 0, 0),
    labelNames: ['b', 'unused', 'a'],
  };
  near(t, (await linked(() => Readable.from([made]))).silhouette, PAIRS_SCORE, 1e-12);
  await t.rejects(
    linked(() => Readable.from([{ ...made, labelNames: ['b'] }])),
    /the label id 2 has no name/,
  );
  await t.rejects(
    linked(() => Readable.from([made]), { weight: 'w' }),
    /has no weights/,
  );
  await t.rejects(
    linked(() => Readable.from([])),
    /no batches to sketch/,
  );
});
