import t from 'tap';
import { silhouette } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { settle } from '../dist/silhouette/options.js';
import { sketchLink } from '../dist/silhouette/sketch/link.js';
import { uniformSample } from '../dist/silhouette/sketch/samples.js';
import { DISTANCES, groups, mean, meanSilhouette, sum } from './support/brute-force.js';
import { blobs, linesOf, mapPoints, sortedRows, studentTails, times, toCsv } from './support/data.js';
import { folder, near, scoreAll, streamOf, timeless, whenThorough } from './support/run.js';

async function overSeeds(data, options, seeds = 30) {
  const input = () => (typeof data === 'string' ? streamOf(data) : data);
  const exact = (await silhouette(input(), { ...options, exact: true })).silhouette;
  const runs = [];
  for (let seed = 0; seed < seeds; seed++) runs.push(await silhouette(input(), { ...options, seed }));
  const errors = runs.map((run) => run.silhouette - exact);
  return {
    bias: mean(errors),
    rmse: Math.sqrt(mean(errors.map((error) => error * error))),
    coverage: mean(runs.map(({ interval: [low, high] }) => Number(low <= exact && exact <= high))),
    halfWidth: mean(runs.map(({ interval: [low, high] }) => (high - low) / 2)),
    sampleSize: mean(runs.map((run) => run.sampleSize)),
  };
}

const n = 6000;
const plain = blobs({ n, d: 4, spread: 1.5 });
const weightOf = (row) => (row % 50 === 0 ? 40 : 1 + (row % 3));
const weighted = plain.points
  .map((x, row) => JSON.stringify({ x, w: weightOf(row), label: plain.labels[row] }))
  .join('\n');
// Clusters are six times the pool, so neither phase of the sampling is a census.
const CASES = [
  ['two dimensions', blobs({ n, spread: 2 }), {}, 0.005],
  ['forty dimensions', blobs({ n, d: 40, spread: 0.7 }), {}, 0.001],
  ['heavy tails', blobs({ n, d: 3, stretch: studentTails(2) }), {}, 0.01],
  ['far points last', mapPoints(plain, (value, row) => (row >= n - 3 ? 1e4 * value : value)), {}, 0.005],
  ['sorted rows near 1e9', sortedRows(mapPoints(plain, (value) => value + 1e9)), {}, 0.005],
  [
    'duplicates in eight dimensions',
    mapPoints(blobs({ n, d: 8, spread: 1, stretch: () => 0.25 }), Math.round),
    {},
    0.01,
  ],
  ['manhattan', plain, { metric: 'manhattan' }, 0.01],
  ['weights', weighted, { weight: 'w' }, 0.005],
  ['uniform sampling', plain, { sampling: 'poisson' }, 0.06],
];

/** The same cases as sparse rows, where their options allow that. */
const SPARSE_CASES = CASES.filter(([, , { metric, sampling }]) => !metric && !sampling).map(
  ([name, data, options, error]) => [
    `${name}, sparse`,
    typeof data === 'string' ? data : linesOf(data).join(''),
    { ...options, sparse: true },
    error,
  ],
);

for (const [name, data, options, largestError] of [...CASES, ...SPARSE_CASES]) {
  t.test(`${name}: little error, little bias and an honest interval`, options.sparse ? whenThorough : {}, async (t) => {
    const figures = await overSeeds(data, { t: 20, ...options }, options.sparse ? 10 : 30);
    t.ok(figures.rmse < largestError, 'error', figures);
    // Sparse rows are slower, and their ten seeds are too few to show a bias.
    if (!options.sparse) t.ok(Math.abs(figures.bias) < 0.6 * figures.rmse, 'bias', figures);
    t.ok(figures.coverage >= 0.9, 'coverage', figures);
    t.ok(figures.halfWidth < 4 * figures.rmse, 'width', figures);
    t.ok(figures.sampleSize <= 1.1 * 3 * 20, 'sample size', figures);
  });
}

t.test('over many seeds, the interval holds the exact value 95% of the time', whenThorough, async (t) => {
  // Thirty seeds cannot tell 95% from 90%.
  for (const [data, size] of [
    [blobs({ n: 3000, d: 6, k: 2, spread: 1 }), 10],
    [blobs({ n: 2000, k: 2, spread: 2 }), 5],
  ]) {
    const { coverage } = await overSeeds(data, { t: size }, 400);
    t.ok(coverage >= 0.95, 'coverage', { coverage });
  }
});

t.test('the other sampled metrics are estimated closely', async (t) => {
  const data = mapPoints(blobs({ n: 3000, spread: 2 }), (value) => value + 40);
  for (const metric of ['chebyshev', 'canberra', 'braycurtis', 'haversine']) {
    const { rmse, coverage } = await overSeeds(data, { metric, t: 100 }, 10);
    t.ok(rmse < 0.002 && coverage >= 0.9, metric, { rmse, coverage });
  }
});

t.test('clusters of identical points, or far apart, give no NaN', async (t) => {
  for (const d of [2, 3, 8]) {
    const same = { points: times(900, (row) => times(d, () => 0.1 * (row % 3))), labels: times(900, (row) => row % 3) };
    const apart = mapPoints(blobs({ n: 900, d, pick: (row) => row % 3 }), (value, row) =>
      row % 3 === 0 ? 1e-30 * value : value + 1e15 * (row % 3),
    );
    for (const data of [same, apart]) {
      const { silhouette: score, interval } = await silhouette(data, { t: 100 });
      near(t, score, 1, 1e-9);
      near(t, interval, [1, 1], 3e-6, 'an estimate keeps a margin for rounding');
    }
  }
});

t.test('the tiniest t still gives every cluster a sample', async (t) => {
  for (const sampling of ['importance', 'poisson', 'reservoir']) {
    for (let seed = 0; seed < 8; seed++) {
      const result = await silhouette(blobs({ n: 600, k: 6 }), { t: 1, sampling, seed });
      t.ok(result.sampleSize >= 6 && result.interval.every(Number.isFinite));
    }
  }
});

t.test('--tolerance raises t until the interval is that narrow', async (t) => {
  const { interval, t: used } = await silhouette(plain, { t: 10, tolerance: 2e-4 });
  t.ok(used > 10 && interval[1] - interval[0] <= 4e-4, 'narrow', { used, interval });
  t.same((await silhouette(plain, { t: used })).interval, interval, 'that t repeats it');
  t.equal(
    (await silhouette(blobs({ n: 500 }), { t: 100, tolerance: 1e-12 })).exact,
    true,
    'to the point of being exact',
  );
});

/** The uniform sample, as rows of the data. */
function sampleOf(data, options) {
  return withDataset(data, {}, { label: 'required' }, async (dataset) => {
    const plan = { settings: settle(options), limitBytes: 2 ** 24 };
    const sketch = await dataset.scope.run(dataset.read({}).pipe(sketchLink(dataset, plan)));
    const { points, labels, d } = sketch.rows;
    const chosen = [...uniformSample(sketch).chosen];
    return {
      points: chosen.map((row) => [...points.subarray(row * d, (row + 1) * d)]),
      labels: chosen.map((row) => Number(sketch.labels[labels[row]])),
    };
  });
}

t.test('each row is sampled with probability min(t / |C|, 1), wherever it stands', async (t) => {
  const sizes = [400, 100, 10];
  const data = { points: times(510, (row) => [row]), labels: sizes.flatMap((size, label) => times(size, () => label)) };
  const samples = [];
  for (let seed = 0; seed < 300; seed++) samples.push(await sampleOf(data, { classic: true, t: 20, seed }));
  const share = (from, to) =>
    mean(samples.map(({ points }) => points.filter(([row]) => row >= from && row < to).length)) / (to - from);
  near(t, [share(0, 100), share(300, 400)], [0.05, 0.05], 0.005);
  near(t, [share(400, 500), share(500, 510)], [0.2, 1], 0.01);
  const counts = samples.map(({ labels }) => labels.filter((label) => label === 0).length);
  near(t, mean(counts.map((count) => (count - 20) ** 2)), 400 * 0.05 * 0.95, 5, 'independently: the size is binomial');
  t.same(
    groups(await sampleOf(data, { sampling: 'reservoir', t: 20 })).map(({ length }) => length),
    [20, 20, 10],
    'a reservoir has a fixed size',
  );
});

function classicMean({ points, labels }, sample, divisorOf, distance) {
  const scores = points.map((point, row) => {
    const means = times(
      3,
      (label) =>
        sum(sample.points.filter((_, i) => sample.labels[i] === label).map((other) => distance(point, other))) /
        divisorOf(label),
    );
    const [a, b] = [means[labels[row]], Math.min(...means.filter((_, label) => label !== labels[row]))];
    return (b - a) / Math.max(a, b);
  });
  return mean(scores);
}

t.test("--classic follows the course's formulas", async (t) => {
  const data = blobs({ n: 300, spread: 2, pick: (row) => (row < 12 ? 0 : 1 + (row % 2)) });
  const sizeIn = ({ labels }, label) => labels.filter((each) => each === label).length;
  for (const [metric, tolerance] of [
    ['sqeuclidean', 1e-9],
    ['euclidean', 1e-6],
  ]) {
    const options = { classic: true, t: 25, seed: 4, metric };
    const sample = await sampleOf(data, options);
    const result = await silhouette(data, options);
    near(
      t,
      result.silhouette,
      classicMean(data, sample, (label) => Math.min(25, sizeIn(data, label)), DISTANCES[metric]),
      tolerance,
    );
    near(
      t,
      result.sampleSilhouette,
      classicMean(sample, sample, (label) => sizeIn(sample, label), DISTANCES[metric]),
      1e-9,
    );
    t.match(result, { sampleSize: sample.points.length, exact: false });
  }
  near(
    t,
    (await silhouette(data, { t: 25 })).sampleSilhouette,
    meanSilhouette(await sampleOf(data, { t: 25 })),
    1e-9,
    'otherwise the sample gets the standard one',
  );
});

t.test('workers, spool, source and format change no digit', async (t) => {
  const data = blobs({ n: 150_000, k: 4, stretch: studentTails(3) });
  const csv = toCsv(data);
  const jsonl = data.points.map(([x, y], row) => `${JSON.stringify({ x, y, label: data.labels[row] })}\n`).join('');
  const path = folder(t, { 'points.csv': csv, 'points.jsonl': jsonl, wide: Buffer.from(csv, 'utf16le') });
  const wanted = await scoreAll(data);
  const figures = (result) => timeless({ ...result, labelColumn: null, coordinateColumns: null });
  const runs = [
    [path('points.csv'), { workers: 1 }],
    [path('points.csv'), { workers: 5, spool: false }],
    [streamOf(csv)],
    [path('points.jsonl')],
    [path('wide')],
  ];
  for (const [input, options] of runs) t.strictSame(figures(await silhouette(input, options)), figures(wanted.result));
  near(
    t,
    mean(wanted.points.map((point) => point.silhouette)),
    wanted.result.silhouette,
    1e-12,
    "the score is the points' mean",
  );
  t.not((await silhouette(data, { seed: 1 })).silhouette, wanted.result.silhouette, 'the seed does');
});

t.test('a sample past its limit is refused', async (t) => {
  await t.rejects(
    silhouette(blobs({ n: 30_000, d: 5 }), { t: 1e6, sampleMemory: 1 }),
    /over its limit of 1 MiB.\nLower `t`/,
  );
});
