// The metrics that have parameters, or learn from the rows.
import fc from 'fast-check';
import t from 'tap';
import { compare, integration, silhouette, sketchBatches } from '../dist/index.js';
import { mahalanobis, mean, meanSilhouette, minkowski, silhouettes } from './support/brute-force.js';
import { blobs, mapPoints, times, toCsv, toNamedCsv } from './support/data.js';
import { cli, folder, near, refused, scoreAll, shell, streamOf, worstGap } from './support/run.js';

const scoresOf = (points) => points.map((point) => point.silhouette);

const shapes = fc.record({
  n: fc.integer({ min: 25, max: 90 }),
  d: fc.integer({ min: 1, max: 11 }),
  k: fc.integer({ min: 2, max: 13 }),
  seed: fc.nat(),
});

/** Columns that lean on the first, in units that differ a millionfold, far from the origin. */
function askew(data) {
  return mapPoints(data, (value, row, j) => (value + (j > 0 ? data.points[row][0] : 0) + 1e3) * 10 ** (3 * (j % 3)));
}

async function equalsTwin(data, options, distance) {
  const twin = scoresOf(silhouettes(data, distance));
  for (const way of [{ exact: true, t: 1 }, {}]) {
    const { result, points } = await scoreAll(data, { ...options, ...way });
    if (!result.exact || !(worstGap(scoresOf(points), twin) < 1e-9)) return false;
  }
  return true;
}

t.test('minkowski equals its twin for any p', async (t) => {
  const powers = fc.constantFrom(0.3, 1, 1.5, 2, 2.5, 3, 4, 7, 50);
  const property = fc.asyncProperty(shapes, powers, (shape, p) =>
    equalsTwin(blobs(shape), { metric: 'minkowski', p }, minkowski(p)),
  );
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 30 }));
});

t.test('minkowski takes values whose powers would overflow or vanish, and rows that are alike', async (t) => {
  const data = mapPoints(blobs({ n: 40, d: 3 }), Math.round);
  for (const scale of [1e130, 1e-130])
    for (const p of [3, 3.5, 9]) {
      const scaled = mapPoints(data, (value) => scale * value);
      near(
        t,
        (await silhouette(scaled, { metric: 'minkowski', p })).silhouette,
        meanSilhouette(data, minkowski(p)),
        1e-12,
      );
    }
});

for (const metric of ['seuclidean', 'mahalanobis']) {
  const twinFor = ({ points }) => mahalanobis(points, metric === 'seuclidean');

  t.test(`${metric} equals its twin`, async (t) => {
    const property = fc.asyncProperty(shapes, (shape) => {
      const data = askew(blobs(shape));
      return equalsTwin(data, { metric }, twinFor(data));
    });
    await t.resolves(fc.assert(property, { seed: 1, numRuns: 12 }));
  });

  t.test(`${metric} counts a row as often as --count says`, async (t) => {
    const { points, labels } = askew(blobs({ n: 40, d: 3 }));
    const rows = points.flatMap((_, row) => times(row % 4, () => row));
    const expanded = { points: rows.map((row) => points[row]), labels: rows.map((row) => labels[row]) };
    const csv = toCsv({ points: points.map((point, row) => [row % 4, ...point]), labels });
    const result = await silhouette(streamOf(csv), { metric, count: 1 });
    near(t, result.silhouette, meanSilhouette(expanded, twinFor(expanded)), 1e-10);
  });
}

t.test('a linear map of the rows leaves mahalanobis as it is, over many batches and with pruning', async (t) => {
  const data = blobs({ n: 2600, d: 110, k: 3, spread: 3 });
  const [plain, mapped] = [data, askew(data)];
  const exact = await silhouette(plain, { metric: 'mahalanobis', exact: true, t: 1 });
  near(t, (await silhouette(mapped, { metric: 'mahalanobis', exact: true })).silhouette, exact.silhouette, 1e-8);
  const { interval } = await silhouette(mapped, { metric: 'mahalanobis', t: 30 });
  t.ok(interval[0] <= exact.silhouette && exact.silhouette <= interval[1]);
});

t.test(
  'seuclidean is the Euclidean metric on scaled columns, and leaves the indices on the rows as read',
  async (t) => {
    const data = askew(blobs({ n: 5000, d: 5, k: 6, spread: 1.5 }));
    const deviations = times(5, (j) => {
      const column = data.points.map((point) => point[j]);
      const middle = mean(column);
      return Math.sqrt(mean(column.map((value) => (value - middle) ** 2)));
    });
    const scaled = await silhouette(mapPoints(data, (value, _, j) => value / deviations[j]));
    const result = await silhouette(data, { metric: 'seuclidean', exact: true, t: 1 });
    near(t, result.silhouette, scaled.silhouette, 1e-10);
    near(t, result.daviesBouldin, (await silhouette(data)).daviesBouldin, 1e-10);
  },
);

t.test('an estimate under minkowski holds the exact value, in one piece and from shards', async (t) => {
  const data = blobs({ n: 1500, d: 6, k: 4, spread: 1.5 });
  const path = folder(t, { 'all.csv': toCsv(data) });
  for (const p of [1.5, 3]) {
    const { silhouette: exact } = await silhouette(data, { metric: 'minkowski', p, exact: true });
    const { interval, ...result } = await silhouette(data, { metric: 'minkowski', p, t: 40 });
    t.ok(interval[0] <= exact && exact <= interval[1] && interval[1] - interval[0] < 0.05);
    t.match(result, { p, method: 'sample' });
    if (p !== 3) continue;
    const line = `silh-stream sketch all.csv --metric minkowski --p 3 --t 1000 -o s; silh-stream all.csv --sketch s --json`;
    near(t, JSON.parse((await shell(line, { cwd: path() })).stdout).silhouette, exact, 1e-12);
    refused(t, await cli([path('all.csv'), '--sketch', path('s'), '--p', '4']), 1, /--p is 4 here and 3 there/);
  }
});

t.test('compare and integration learn once, from all rows', async (t) => {
  const { points, labels } = askew(blobs({ n: 60, d: 3 }));
  const rows = points.map((point, row) => `${point},${row < 20 ? '' : labels[row]},${labels[row]},b${row % 2}\n`);
  const csv = `x,y,z,some,all,batch\n${rows.join('')}`;
  const options = { metric: 'mahalanobis', columns: 'x,y,z' };
  const twinFrom = (row) =>
    meanSilhouette({ points: points.slice(row), labels: labels.slice(row) }, mahalanobis(points));
  const { clusterings } = await compare(streamOf(csv), { ...options, clusterings: 'some,all' });
  near(t, scoresOf(clusterings), [twinFrom(20), twinFrom(0)], 1e-10);
  const { labelAsw } = await integration(streamOf(csv), { ...options, label: 'some', batch: 'batch' });
  near(t, labelAsw, (twinFrom(20) + 1) / 2, 1e-10);
});

t.test('a singular covariance names its columns, and leaving them out works', async (t) => {
  const { points, labels } = blobs({ n: 30, d: 2 });
  const csvWith = (third) => toNamedCsv({ points: points.map(([x, y]) => [x, y, third(x, y)]), labels });
  for (const [metric, third, cause] of [
    ['seuclidean', () => 0.1, 'constant'],
    ['mahalanobis', () => 0.1, 'constant'],
    ['mahalanobis', (x, y) => 1e3 + x / 3 - y, 'a linear combination of earlier columns'],
  ]) {
    const message = new RegExp(`singular, since column 3 \\("c"\\) is ${cause}.\nLeave it out with .ignore: 'c'`);
    await t.rejects(silhouette(streamOf(csvWith(third)), { metric }), { code: 'singular', message });
    const twin = meanSilhouette({ points, labels }, mahalanobis(points, metric === 'seuclidean'));
    near(t, (await silhouette(streamOf(csvWith(third)), { metric, ignore: 'c' })).silhouette, twin, 1e-10);
  }
  await t.rejects(silhouette(blobs({ n: 5, d: 8 }), { metric: 'mahalanobis' }), /only 5 rows for 8 coordinates/);
  await t.rejects(silhouette(blobs({ n: 5, d: 1025 }), { metric: 'mahalanobis' }), /up to 1,024 coordinates/);
});

t.test('a parameter goes only with its metric, and a metric that learns has no sketch', async (t) => {
  const data = blobs({ n: 10 });
  await t.rejects(silhouette(data, { p: 3 }), /`p` goes with `metric: 'minkowski'`/);
  await t.rejects(silhouette(data, { metric: 'minkowski', p: 0 }), /`p` must be a number from 0.05 to 1000/);
  await t.rejects(silhouette(data, { categorical: 1 }), /`categorical` goes with `metric: 'gower'`/);
  for (const metric of ['seuclidean', 'mahalanobis', 'gower'])
    t.throws(() => sketchBatches({ metric }), new RegExp(`the metric ${metric} must first see all rows`));
  refused(t, await cli(['sketch', '--metric', 'gower'], toCsv(data)), 2, /gower must first see all rows.*in one piece/);
});

t.test('a column with nearly all of the variance leads to seuclidean, under which it is no fault', async (t) => {
  const data = mapPoints(blobs({ n: 50, d: 3 }), (value, _, j) => (j === 1 ? 1e4 * value : value));
  const noticesUnder = async (metric) => {
    const notices = [];
    await silhouette(streamOf(toCsv(data)), { metric, onNotice: (notice) => notices.push(notice) });
    return notices;
  };
  t.match(await noticesUnder('euclidean'), [/column 2 carries .* pass `metric: 'seuclidean'`/]);
  t.same(await noticesUnder('seuclidean'), []);
});
