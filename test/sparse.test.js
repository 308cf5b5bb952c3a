// Rows that stay sparse, held to scikit-learn and to brute force.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { kmeans, silhouette } from '../dist/index.js';
import { DISTANCES, meanSilhouette, silhouettes } from './support/brute-force.js';
import { documents, linesOf } from './support/data.js';
import {
  cli,
  folder,
  inProject,
  near,
  refused,
  scoreAll,
  shell,
  streamOf,
  timeless,
  whenThorough,
} from './support/run.js';

const store = (name) => inProject(`fixtures/stores/${name}`);
const METRICS = ['euclidean', 'sqeuclidean', 'cosine'];

const libsvm = (rows) => streamOf(linesOf(rows).join(''));

t.test("every sparse format gives scikit-learn's values, and the same digits", async (t) => {
  const expected = JSON.parse(readFileSync(store('sparse.json'), 'utf8'));
  const estimates = new Set();
  for (const name of readdirSync(store('sparse'))) {
    const score = (options) => silhouette(store(`sparse/${name}`), { labels: store('labels.npy'), ...options });
    for (const metric of [...METRICS, 'manhattan']) {
      const { silhouette: value, calinskiHarabasz, daviesBouldin, dimensions } = await score({ metric });
      near(
        t,
        [value, calinskiHarabasz, daviesBouldin, dimensions],
        [expected[metric], ...expected.indices, 3000],
        1e-10,
        `${name}, ${metric}`,
      );
    }
    estimates.add((await score({ t: 5 })).silhouette);
  }
  t.equal(estimates.size, 1);
});

t.test('each point has its score by brute force, with duplicates, empty rows and a lone one', async (t) => {
  for (const metric of METRICS) {
    const rows = documents({ n: 90, stretch: ({ uniform }) => 0.1 + uniform() });
    rows.points[7] = rows.points[8] = rows.points[9];
    if (metric !== 'cosine') rows.points[11] = rows.points[11].map(() => 0);
    rows.labels[12] = 'lone';
    const { points } = await scoreAll(libsvm(rows), { metric });
    const expected = silhouettes(rows, DISTANCES[metric]);
    near(t, ...[points, expected].map((all) => all.map((point) => point.silhouette)), 1e-10, metric);
  }
  await t.rejects(
    silhouette(streamOf('0 9000:1\n1 5:0\n1 7:1\n'), { metric: 'cosine' }),
    /line 2: a point of all zeros/,
  );
});

t.test('weights, counts and noise mean what they do for dense rows', async (t) => {
  const rows = documents({ n: 80 });
  const records = rows.points.map((point, row) => ({
    x: point,
    w: row % 4,
    label: row % 9 === 0 ? -1 : rows.labels[row],
  }));
  const figures = async (options) => {
    const result = await silhouette(streamOf(JSON.stringify(records)), options);
    return [result.silhouette, result.sampleSilhouette, result.macroSilhouette, result.points, result.sampleSize];
  };
  for (const metric of METRICS)
    for (const options of [{ weight: 'w' }, { count: 'w' }, { noise: 'drop' }, { noise: 'singletons' }])
      near(
        t,
        await figures({ metric, ...options, sparse: true }),
        await figures({ metric, ...options }),
        1e-10,
        `${metric} ${JSON.stringify(options)}`,
      );
});

t.test('an estimate is close, and its interval holds the exact value', whenThorough, async (t) => {
  for (const stretch of [() => 1, ({ normal }) => Math.exp(normal())]) {
    const rows = documents({ n: 3000, stretch });
    const exact = await silhouette(rows, { exact: true });
    const found = [];
    for (let seed = 0; seed < 10; seed++) found.push(await silhouette(libsvm(rows), { t: 100, seed }));
    t.ok(found.filter(({ interval: [low, high] }) => low <= exact.silhouette && exact.silhouette <= high).length >= 9);
    near(
      t,
      found.map((result) => result.silhouette),
      found.map(() => exact.silhouette),
      0.004,
    );
    const { interval } = await silhouette(libsvm(rows), { t: 10, tolerance: 0.001 });
    t.ok(interval[1] - interval[0] <= 0.002);
  }
});

t.test('the workers change no digit', async (t) => {
  const path = folder(t, { 'rows.svm': linesOf(documents({ n: 40_000 })).join('') })('rows.svm');
  t.strictSame(
    timeless(await silhouette(path, { workers: 1 })),
    timeless(await silhouette(path, { workers: 3, spool: false })),
  );
});

t.test('shards of sparse rows give the result of one machine', async (t) => {
  const rows = documents({ n: 120 });
  const lines = linesOf(rows);
  const path = folder(t, { 0: lines.slice(0, 3).join(''), 1: '', 2: lines.slice(3).join('') });
  for (const metric of ['euclidean', 'cosine']) {
    const { stdout, stderr } = await shell(
      `for i in 0 1 2; do silh-stream sketch $i --shard $i --metric ${metric} --quiet; done | silh-stream merge > all
       for i in 0 1 2; do silh-stream $i --sketch all --partial; done | silh-stream reduce --json
       silh-stream 2 0 --sketch all --json`,
      { cwd: path() },
    );
    const local = await silhouette(libsvm(rows), { metric });
    const figures = (result) => [result.silhouette, result.calinskiHarabasz, result.daviesBouldin, result.dimensions];
    for (const line of stdout.trim().split('\n'))
      near(t, figures(JSON.parse(line)), [meanSilhouette(rows, DISTANCES[metric]), ...figures(local).slice(1)], 1e-9);
    t.equal(stderr, '');
  }
  writeFileSync(path('narrow'), '0 1:1\n1 2:1\n');
  t.match((await cli(['narrow', '--sketch', 'all'], '', { cwd: path() })).stderr, /scored as new/);
  refused(
    t,
    await shell('silh-stream sketch narrow --metric cosine --shard 3 | silh-stream merge all -', { cwd: path() }),
    1,
    /dense here and sparse there|sparse there and dense here/,
  );
});

t.test('a stored sketch of format version 2 opens', async (t) => {
  const flags = ['--labels', store('labels.npy'), '--sketch', inProject('fixtures/v2/sparse.sketch'), '--json'];
  const { stdout } = await cli([store('sparse/csr.npz'), ...flags]);
  near(t, JSON.parse(stdout).silhouette, JSON.parse(readFileSync(store('sparse.json'), 'utf8')).euclidean, 1e-10);
});

t.test('other work makes the rows dense where that fits, and says so where not', async (t) => {
  t.equal((await kmeans(store('sparse/csr.npz'), { k: 2 })).centers[0].length, 3000);
  const wide = inProject('fixtures/awkward/sparse.npz');
  await t.rejects(kmeans(wide, { k: 2 }), /200,000 columns, and only 100,000 can be made dense/);
  await t.rejects(silhouette(wide, { sparse: true, metric: 'manhattan' }), /`sparse` goes with/);
});
