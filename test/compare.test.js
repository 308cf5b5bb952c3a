// `compare` and `integration`, held to scikit-learn, scib-metrics and brute force.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compare, integration, silhouette } from '../dist/index.js';
import { adjustedRand, DISTANCES, mean, meanSilhouette, silhouettes } from './support/brute-force.js';
import { blobs, coordinates, csvOf, randomness, times } from './support/data.js';
import { cli, folder, inProject, near, refused, streamOf, timeless, whenThorough } from './support/run.js';

const CELLS = inProject('fixtures/awkward/cells.h5ad');
const EXPECTED = JSON.parse(readFileSync(inProject('fixtures/awkward/cells.json'), 'utf8'));

/** Blobs under their own labels, under coarser ones with noise, and under names drawn at random. */
function runs(n) {
  const { points, labels } = blobs({ n, d: 3, k: 4 });
  const random = randomness(2);
  const columns = {
    kmeans_4: labels,
    dbscan: labels.map((label, row) => (row % 10 === 0 ? -1 : label >> 1)),
    cluster_names: labels.map(() => ['a', '"b,c"', 'é'][random.integer(3)]),
  };
  return { points, columns };
}

t.test('the cells score as in scikit-learn and scib-metrics', async (t) => {
  const found = await compare(CELLS, { clusterings: 'cell_type,leiden_*' });
  t.same(
    found.clusterings.map(({ name }) => name),
    Object.keys(EXPECTED.silhouette),
  );
  near(
    t,
    found.clusterings.map((each) => each.silhouette),
    Object.values(EXPECTED.silhouette),
    1e-5,
  );
  const figures = ({ agreement }) => agreement.map((pair) => [pair.adjustedRand, pair.normalizedMutualInformation]);
  near(t, figures(found), figures(EXPECTED), 1e-12);
  t.match(found, { best: 'cell_type', tied: { length: 0 } });
  const scores = await integration(CELLS, { label: 'cell_type', batch: 'batch' });
  near(
    t,
    Object.keys(EXPECTED.integration).map((name) => scores[name]),
    Object.values(EXPECTED.integration),
    1e-5,
  );
  t.match(
    scores.types.find(({ label }) => label === 'Platelet'),
    { batchAsw: null, bras: null, isolated: true },
  );
});

t.test('each clustering has the digits of its own run, past a block of spooled labels', async (t) => {
  const { points, columns } = runs(70_000);
  const path = folder(t, { 'all.csv': csvOf({ ...coordinates(points), ...columns }) })('all.csv');
  const options = { noise: 'drop', seed: 3, columns: '1-3' };
  const found = await compare(path, options);
  t.same(
    found.clusterings.map(({ name }) => name),
    Object.keys(columns),
  );
  for (const each of found.clusterings)
    t.hasStrict(each, timeless(await silhouette(path, { ...options, label: each.name })), each.name);
  t.equal(found.clusterings[1].noiseShare, 0.1);
  near(t, found.agreement[0].adjustedRand, adjustedRand(columns.kmeans_4, columns.dbscan), 1e-12);
});

t.test('the clusterings may be in a file of labels, by row or by id, and in any format', async (t) => {
  const { points, columns } = runs(400);
  const id = points.map((_, row) => `p${row}`);
  const reversed = Object.fromEntries(
    Object.entries({ id, ...columns }).map(([name, cells]) => [name, cells.toReversed()]),
  );
  const objects = points.map(
    ([x, y, z], row) =>
      `${JSON.stringify({ x, y, z, kmeans_4: columns.kmeans_4[row], dbscan: columns.dbscan[row] })}\n`,
  );
  const path = folder(t, {
    'points.csv': csvOf({ id, ...coordinates(points), kind: columns.dbscan.map((label) => `k${label}`) }),
    'runs.csv': csvOf(columns),
    'by-id.csv': csvOf(reversed),
    'all.jsonl': objects.join(''),
  });
  const wanted = Object.values(columns).map((labels) => meanSilhouette({ points, labels }));
  const scoresOf = ({ clusterings }) => clusterings.map((each) => each.silhouette);
  near(t, scoresOf(await compare({ points }, { labels: path('runs.csv') })), wanted, 1e-12);
  near(t, scoresOf(await compare(path('all.jsonl'))), wanted.slice(0, 2), 1e-12);
  const joined = await compare(path('points.csv'), { labels: path('by-id.csv'), id: 'id', truth: 'kind' });
  near(t, scoresOf(joined), wanted, 1e-12);
  near(t, joined.clusterings[1].adjustedRand, 1, 0, 'the truth may be beside the points');
});

t.test('a file of labels is split at spaces between numbers, and says what it leaves out', async (t) => {
  const path = folder(t, { 'runs.txt': '0 1\n0 0\n1 1\n1 0\n', 'runs.csv': 'a,fit\n0,0.5\n0,0.7\n1,0.1\n1,0.2\n' });
  const run = (name) => cli(['compare', '--labels', path(name), '--json'], '1.5\n2.5\n8.5\n9.5\n');
  t.equal(JSON.parse((await run('runs.txt')).stdout).agreement[0].adjustedRand, -0.5);
  t.match((await run('runs.csv')).stderr, /not read as clusterings: "fit"/);
});

t.test('counts, sparse rows and skipped rows reach every clustering', async (t) => {
  const { points, columns } = runs(120);
  const n = points.map((_, row) => 1 + (row % 3));
  const repeated = (cells) => cells.flatMap((cell, row) => times(n[row], () => cell));
  const figures = ({ clusterings, agreement }) => [
    clusterings.map((each) => [each.silhouette, each.noiseShare]),
    agreement.map((pair) => pair.adjustedRand),
  ];
  const whole = { ...coordinates(points), ...columns };
  const plain = figures(
    await compare(
      streamOf(csvOf(Object.fromEntries(Object.entries(whole).map(([name, cells]) => [name, repeated(cells)])))),
    ),
  );
  near(t, figures(await compare(streamOf(csvOf({ ...whole, n })), { count: 'n' })), plain, 1e-12);
  const broken = csvOf({ ...whole, n }).replace(/\n(.*\n){50}/, '$&1,,1,9,9,z,1\n');
  near(t, figures(await compare(streamOf(broken), { count: 'n', skipBadRows: true })), plain, 1e-12);
  const libsvm = points.map(([x, y, z]) => `0 1:${x} 5000:${y} 90000:${z}\n`).join('');
  const sparse = await compare(streamOf(libsvm), { labels: folder(t, { 'runs.csv': csvOf(columns) })('runs.csv') });
  near(t, figures(sparse), figures(await compare(streamOf(csvOf(whole)))), 1e-9);
});

t.test('one cluster gets a note, and a near copy is too close to call', async (t) => {
  const { points, labels } = blobs({ n: 30_000, k: 3, spread: 2 });
  const csv = csvOf({ ...coordinates(points), '<a>': labels, b: labels.with(0, 1), c: labels.map(() => 0) });
  const path = folder(t);
  const { stdout } = await cli(['compare', '--clusterings', '3-5', '--report', path('r.html')], csv);
  t.match(stdout, /\nc +n\/a +fewer than two clusters[\s\S]*too close to call; --tolerance/);
  t.match(readFileSync(path('r.html'), 'utf8'), /How clusters split/);
  t.notMatch(readFileSync(path('r.html'), 'utf8'), '<a>');
  refused(
    t,
    await cli(['compare'], 'x,y\n1.5,2.5\n2.5,3.5\n'),
    1,
    /no column is known as a clustering[\s\S]*--clusterings/,
  );
  refused(t, await cli(['compare', '--clusterings', 'run_*'], csv), 2, /run_\*/);
  refused(t, await cli(['integration', '--label', 'b', '--batch', 'b'], csv), 2, /the same column/);
});

/** Cells of three types, the last in two of the batches. `shift` is how far batches lie apart. */
function cells(n, d, shift) {
  const { points, labels } = blobs({ n, d, k: 3, spread: 1.5 });
  const random = randomness(5);
  const batches = labels.map((type) => random.integer(type === 2 ? 2 : 4));
  const moved = points.map((point, row) => point.map((value, j) => value + (j === batches[row] % d ? shift : 0)));
  const ofType = (type) => ({
    points: moved.filter((_, row) => labels[row] === type),
    labels: batches.filter((_, row) => labels[row] === type),
  });
  const csv = csvOf({ ...coordinates(moved), type: labels, batch: batches });
  return {
    points: moved,
    labels,
    types: times(3, ofType),
    score: (options) => integration(streamOf(csv), { label: 'type', batch: 'batch', ...options }),
  };
}

const mixing = (scores) => 1 - mean(scores.map(Math.abs));

t.test('small integrations equal their definitions', async (t) => {
  const { points, labels, types, score } = cells(300, 4, 1);
  const pooled = ({ points, labels }) =>
    points.map((point, row) => {
      const meanTo = (same) =>
        mean(
          points
            .filter((_, other) => other !== row && (labels[other] === labels[row]) === same)
            .map((other) => DISTANCES.cosine(point, other)),
        );
      return (meanTo(false) - meanTo(true)) / Math.max(meanTo(false), meanTo(true));
    });
  const scores = silhouettes({ points, labels }).map((each) => each.silhouette);
  const found = await score();
  t.ok(found.exact);
  near(t, found.labelAsw, (mean(scores) + 1) / 2, 1e-12);
  near(t, found.isolatedLabels, (mean(scores.filter((_, row) => labels[row] === 2)) + 1) / 2, 1e-12);
  near(
    t,
    found.types.map((type) => type.batchAsw),
    types.map((type) => mixing(silhouettes(type).map((each) => each.silhouette))),
    1e-12,
  );
  near(t, found.bras, mean(types.map((type) => mixing(pooled(type)))), 1e-12);
});

t.test('estimates hold the exact scores in their intervals, also where batches are mixed', whenThorough, async (t) => {
  for (const [d, shift] of [
    [2, 0],
    [12, 0],
    [5, 1],
  ]) {
    const { score } = cells(12_000, d, shift);
    const [found, exact] = [await score({ t: 20 }), await score({ exact: true })];
    t.ok(exact.exact && !found.exact);
    near(t, found.batchAsw, exact.batchAsw, 0.002);
    // The intervals of LISI are tested over many seeds in neighbors.test.js.
    for (const name of ['labelAsw', 'batchAsw', 'bras', 'isolatedLabels']) {
      const [low, high] = found.intervals[name];
      t.ok(low <= exact[name] && exact[name] <= high, `${name} in ${d} dimensions`, { low, high, exact: exact[name] });
    }
  }
});
