// Many dimensions, many clusters and float32.
import { writeFileSync } from 'node:fs';
import t from 'tap';
import { assign, chooseK, kmeans, scale, silhouette } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { Scope } from '../dist/runtime/scope.js';
import { settle } from '../dist/silhouette/options.js';
import { sketchLink } from '../dist/silhouette/sketch/link.js';
import { uniformSample } from '../dist/silhouette/sketch/samples.js';
import { centroid, DISTANCES, groups, mean, meanSilhouette } from './support/brute-force.js';
import { blobs, mapPoints, randomness, times, toCsv } from './support/data.js';
import { folder, near, staged, streamOf, whenThorough } from './support/run.js';

function npy(values, d) {
  const header = `${`{'descr': '<f4', 'fortran_order': False, 'shape': (${values.length / d}, ${d}), }`.padEnd(117)}\n`;
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00v\x00${header}`, 'latin1'), Buffer.from(values.buffer)]);
}

const digits = ({ silhouette: score, interval, sampleSilhouette, calinskiHarabasz, t }) => [
  score,
  interval,
  sampleSilhouette,
  calinskiHarabasz,
  t,
];

const D = 129;
const data = mapPoints(blobs({ n: 12_000, d: D, k: 300, spread: 0.5 }), Math.fround);
const floats = Float32Array.from(data.points.flat());
const arrays = { points: floats, dimensions: D, labels: data.labels };
const path = folder(t, { 'x.npy': npy(floats, D), 'y.txt': data.labels.join('\n') });
const fromFile = (options, name = 'x.npy') => silhouette(path(name), { labels: path('y.txt'), ...options });

t.test('float32 gives the same digits from any source, with any workers', whenThorough, async (t) => {
  for (const metric of ['cosine', 'euclidean']) {
    const wanted = digits(await silhouette(data, { metric }));
    t.strictSame(digits(await silhouette(arrays, { metric })), wanted, 'a flat array');
    for (const options of [{ workers: 1 }, { workers: 3 }, { spool: false }])
      t.strictSame(digits(await fromFile({ metric, ...options })), wanted);
  }
});

t.test('so do wide rows, with more workers than pass 1 has room for tasks', whenThorough, async (t) => {
  const [rows, d] = [30_000, 1024];
  const { uniform } = randomness(1);
  writeFileSync(
    path('wide.npy'),
    npy(
      Float32Array.from({ length: rows * d }, () => uniform()),
      d,
    ),
  );
  writeFileSync(path('wide.txt'), times(rows, (row) => row % 7).join('\n'));
  const score = (workers) => fromFile({ metric: 'cosine', labels: path('wide.txt'), workers }, 'wide.npy');
  t.strictSame(digits(await score(24)), digits(await score(1)));
});

t.test('bad rows of a .npy file are named, or skipped in both passes', async (t) => {
  const bad = [5, 4063, 4064, 11_999];
  const holed = floats.slice();
  for (const row of bad) holed[row * D + 7] = Number.NaN;
  writeFileSync(path('holed.npy'), npy(holed, D));
  await t.rejects(fromFile({}, 'holed.npy'), /row 6, column 8: missing value/);
  const good = (_, row) => !bad.includes(row);
  const wanted = await silhouette(
    { points: data.points.filter(good), labels: data.labels.filter(good) },
    { metric: 'cosine' },
  );
  t.equal((await fromFile({ metric: 'cosine', skipBadRows: true }, 'holed.npy')).silhouette, wanted.silhouette);
});

t.test('rows of a .npy file that have no label are skipped, though their points were left in the file', async (t) => {
  const unlabelled = [0, 8200, 11_999];
  const good = (_, row) => !unlabelled.includes(row);
  const lines = data.labels.map((label, row) => (good(label, row) ? label : 'NA'));
  writeFileSync(path('gaps.txt'), `label\n${lines.join('\n')}`);
  const rest = { points: data.points.filter(good), labels: data.labels.filter(good) };
  const found = await fromFile({ metric: 'cosine', skipBadRows: true, labels: path('gaps.txt') });
  t.equal(found.silhouette, (await silhouette(rest, { metric: 'cosine' })).silhouette);
});

t.test('a sample that starts in float32 takes doubles from a later file', async (t) => {
  const [first, second] = [blobs({ n: 70_000, d: 4 }), blobs({ n: 500, d: 4 })];
  const rounded = mapPoints(first, Math.fround);
  const labelled = ({ points, labels }) => points.flatMap((point, row) => [...point, labels[row]]);
  writeFileSync(path('single.npy'), npy(Float32Array.from(labelled(rounded)), 5));
  writeFileSync(path('double.csv'), toCsv(second));
  const all = { points: [...rounded.points, ...second.points], labels: [...first.labels, ...second.labels] };
  t.strictSame(digits(await silhouette([path('single.npy'), path('double.csv')])), digits(await silhouette(all)));
});

t.test('cosine takes rows of any length, and rows of one direction coincide', async (t) => {
  const rows = blobs({ n: 60, d: 9 });
  const wanted = meanSilhouette(rows, DISTANCES.cosine);
  for (const lengths of [
    [1e-300, 1e300],
    [1e-150, 1e150],
    [1e-130, 1e130],
  ]) {
    const points = rows.points.map((point, row) => point.map((value) => value * lengths[row % 2]));
    near(t, (await silhouette({ ...rows, points }, { metric: 'cosine' })).silhouette, wanted, 1e-12, String(lengths));
  }
  const d = 40_000;
  const points = Float64Array.from({ length: 6 * d }, (_, i) => 0.1 * (1 + Math.floor(i / d)) ** 3);
  t.equal(
    (await silhouette({ points, dimensions: d, labels: [0, 1, 0, 1, 0, 1] }, { metric: 'cosine' })).silhouette,
    0,
  );
});

t.test('a .npy file that changes between the passes is refused', async (t) => {
  writeFileSync(path('changing.npy'), npy(floats, D));
  const onProgress = ({ stage, rows }) =>
    stage === 'sketch' && rows === 12_000 && writeFileSync(path('changing.npy'), npy(floats.toReversed(), D));
  await t.rejects(fromFile({ metric: 'cosine', onProgress }, 'changing.npy'), /changed while it was being read/);
});

t.test('t falls for many clusters unless it is given, and the interval still holds', whenThorough, async (t) => {
  const notices = [];
  const lowered = await silhouette(arrays, { onNotice: (notice) => notices.push(notice) });
  t.match([lowered.t, notices], [20, [/t was lowered to 20 for 300 clusters in 129 dimensions/]]);
  const whole = await silhouette(arrays, { t: 100 });
  t.has(whole, { t: 100, exact: true });
  t.ok(lowered.interval[0] <= whole.silhouette && whole.silhouette <= lowered.interval[1]);
  near(t, lowered.silhouette, whole.silhouette, 0.001);
});

t.test('moments added row by row give the closed form and Calinski-Harabasz', async (t) => {
  const shifted = mapPoints(data, (value) => value + 1e6);
  const clusters = groups(data).map((members) => ({ members, middle: centroid(members) }));
  const middle = centroid(data.points);
  const sumOver = (term) => clusters.reduce((total, cluster) => total + cluster.members.length * term(cluster), 0);
  const within = sumOver((cluster) =>
    mean(cluster.members.map((point) => DISTANCES.sqeuclidean(point, cluster.middle))),
  );
  const between = sumOver((cluster) => DISTANCES.sqeuclidean(cluster.middle, middle));
  near(
    t,
    (await silhouette(shifted, { metric: 'sqeuclidean' })).calinskiHarabasz,
    (between / 299) * (11_700 / within),
    1e-8,
  );
});

t.test('a sample too large to keep is picked out in pass 2, and has the same silhouette', async (t) => {
  const rows = blobs({ n: 3000, d: 60, k: 20, spread: 0.5 });
  const weighted = toCsv({ ...rows, points: rows.points.map((point, row) => [1 + (row % 3), ...point]) });
  for (const options of [
    { metric: 'cosine' },
    { exact: true },
    { exact: true, weight: 1 },
    { metric: 'sqeuclidean', sampling: 'reservoir', count: 1 },
  ]) {
    const [kept, spooled] = await Promise.all(
      [256, 1].map((sampleMemory) =>
        silhouette(streamOf(weighted), { t: 120, sampling: 'poisson', ...options, sampleMemory }),
      ),
    );
    near(
      t,
      [spooled.silhouette, spooled.sampleSilhouette],
      [kept.silhouette, kept.sampleSilhouette],
      1e-12,
      JSON.stringify(options),
    );
  }
});

t.test('under a closed form it has the silhouette of the rows that the same seed keeps in pass 1', async (t) => {
  const rows = blobs({ n: 1500, d: 400, k: 5, spread: 0.2 });
  const sketch = await withDataset(rows, {}, { label: 'required' }, (dataset) => {
    const plan = { settings: settle({ metric: 'sqeuclidean', t: 80 }), limitBytes: 2 ** 24 };
    return dataset.scope.run(dataset.read({}).pipe(sketchLink(dataset, plan)));
  });
  const chosen = [...uniformSample(sketch).chosen];
  const sample = {
    points: chosen.map((row) => [...sketch.rows.points.subarray(400 * row, 400 * (row + 1))]),
    labels: chosen.map((row) => sketch.rows.labels[row]),
  };
  const { sampleSilhouette } = await silhouette(rows, { metric: 'sqeuclidean', t: 80 });
  near(t, sampleSilhouette, meanSilhouette(sample, DISTANCES.sqeuclidean), 1e-12);
});

t.test('the screened sample has the silhouette that plain distances give', async (t) => {
  const rows = blobs({ n: 2400, d: 200, k: 40, spread: 0.5 });
  const [screened, plain] = await Promise.all(
    [{}, { exact: true, sampleMemory: 1 }].map((options) => silhouette(rows, { t: 45, ...options })),
  );
  near(t, screened.sampleSilhouette, plain.sampleSilhouette, 1e-12);
});

t.test('cosine takes more clusters × dimensions than other metrics', whenThorough, async (t) => {
  const [k, d] = [1100, 4000];
  const { uniform } = randomness(1);
  const wide = {
    points: Float32Array.from({ length: (k + 3) * d }, uniform),
    dimensions: d,
    labels: times(k + 3, (row) => row % k),
  };
  await t.rejects(
    silhouette(wide),
    /over the limit of 4,194,304 for clusters × dimensions.\nA score under `metric: 'cosine'`/,
  );
  const point = (row) => [...wide.points.subarray(row * d, (row + 1) * d)];
  const scores = [0, 1, 2, k, k + 1, k + 2].map((row) => {
    const distances = times(k + 3, (other) => DISTANCES.cosine(point(row), point(other)));
    const a = distances[row < k ? row + k : row - k];
    const b = Math.min(
      ...times(k, (c) => (c === row % k ? Infinity : c < 3 ? (distances[c] + distances[c + k]) / 2 : distances[c])),
    );
    return (b - a) / Math.max(a, b) / (k + 3);
  });
  near(t, (await silhouette(wide, { metric: 'cosine' })).silhouette, 6 * mean(scores), 1e-12);
});

t.test('spherical k-means groups rows by direction, whatever their length', async (t) => {
  const rows = blobs({ n: 600, d: 8, k: 3, spread: 8 });
  const points = rows.points.map((point, row) => point.map((value) => value * 10 ** ((row % 7) - 3)));
  const labels = [];
  const { centers, objective } = await kmeans(
    { points },
    { k: 3, metric: 'cosine', onLabels: (some) => labels.push(...some) },
  );
  t.equal(new Set(labels.map((label, row) => `${label} ${rows.labels[row]}`)).size, 3);
  const unit = (point) => point.map((value) => value / Math.hypot(...point));
  near(
    t,
    centers,
    times(3, (c) => unit(centroid(points.filter((_, row) => labels[row] === c).map(unit)))),
    1e-9,
  );
  near(t, objective, 2 * mean(points.map((point, row) => DISTANCES.cosine(point, centers[labels[row]]))), 1e-12);
  const scaled = centers.map((centre, c) => centre.map((value) => value * 100 ** c));
  near(t, (await assign({ points }, { centers: scaled, metric: 'cosine' })).objective, objective, 1e-12);
  const { k, candidates } = await chooseK({ points }, { to: 4, metric: 'cosine' });
  near(
    t,
    [k, candidates[1].silhouette],
    [3, (await silhouette({ points, labels }, { metric: 'cosine' })).silhouette],
    1e-9,
  );
  await t.rejects(
    kmeans(
      {
        points: [
          [0, 0],
          [1, 2],
        ],
      },
      { k: 1, metric: 'cosine' },
    ),
    /row 1: a point of all zeros/,
  );
});

t.test('scale --method unit gives each row the length 1', async (t) => {
  const { lines } = await staged(scale, 'x,y,label\n3,4,a\n0,-2,b\n', { method: 'unit' });
  near(
    t,
    lines.slice(1).map((line) => line.split(',', 2).map(Number)),
    [
      [0.6, 0.8],
      [0, -1],
    ],
    1e-15,
  );
});

t.test('a job of minutes says so once', async (t) => {
  const notices = [];
  const scope = new Scope({ onNotice: (notice) => notices.push(notice) });
  for (const seconds of [30, 600, 900]) scope.expect(seconds);
  await scope.close();
  t.strictSame(notices, ['this job will take about 10 minutes more']);
});

t.test('the pace of the first seconds of a stage tells whether it will take minutes', async (t) => {
  let now = 0;
  t.intercept(performance, 'now', { value: () => now });
  const notices = [];
  const scope = new Scope({ onNotice: (notice) => notices.push([now, notice]) });
  for (const [stage, seconds] of [
    ['sketch', 40],
    ['score', 303],
  ]) {
    for (let second = 0; second <= 10; second++, now += 1000)
      scope.progress({ stage, rows: 0, fraction: second / seconds });
  }
  await scope.close();
  t.strictSame(notices, [[14_000, 'this job will take about 5 minutes more']]);
});
