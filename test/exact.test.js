import fc from 'fast-check';
import t from 'tap';
import { silhouette } from '../dist/index.js';
import { centroid, DISTANCES, groups, mean, meanSilhouette, silhouettes, sum } from './support/brute-force.js';
import { blobs, mapPoints, randomness, times, toCsv } from './support/data.js';
import { folder, near, scoreAll, streamOf, worstGap } from './support/run.js';

const DISCRETE = ['hamming', 'jaccard'];
const scoresOf = (points) => points.map((point) => point.silhouette);

for (const [metric, distance] of Object.entries(DISTANCES)) {
  t.test(`${metric} equals its twin, by blocks and from a sample that covers all`, async (t) => {
    const shapes = fc.record({
      n: fc.integer({ min: 13, max: 70 }),
      d: fc.integer({ min: 3, max: 12 }),
      k: fc.integer({ min: 2, max: 13 }),
      seed: fc.nat(),
    });
    const property = fc.asyncProperty(shapes, fc.constantFrom(0.1, 3), async (shape, scale) => {
      const data = mapPoints(blobs({ ...shape, spread: 2, ...(metric === 'haversine' && { d: 2 }) }), (value) =>
        DISCRETE.includes(metric) ? Math.round(value / 2) : scale * value,
      );
      const twin = silhouettes(data, distance);
      for (const options of [{ exact: true, t: 1 }, { t: 100 }]) {
        const { result, points } = await scoreAll(data, { metric, ...options });
        if (!result.exact || !(worstGap(scoresOf(points), scoresOf(twin)) < 1e-9)) return false;
        // Few distinct distances make ties between neighbours.
        if (!DISCRETE.includes(metric) && points.some(({ neighbor }, row) => neighbor !== twin[row].neighbor))
          return false;
      }
      return true;
    });
    await t.resolves(fc.assert(property, { seed: 1, numRuns: 12 }));
  });
}

t.test("hamming, jaccard and braycurtis have scikit-learn's values", async (t) => {
  // X[i, j] = (i * i * (j + 2) + j * (i % 3 + 1)) % 7 // 3 + (j == 0) for i < 60 and j < 9, with the labels i % 3.
  const points = times(60, (i) =>
    times(9, (j) => Math.floor(((i * i * (j + 2) + j * ((i % 3) + 1)) % 7) / 3) + Number(j === 0)),
  );
  for (const [metric, value] of Object.entries({
    hamming: 0.08581899385544672,
    jaccard: 0.10164074012192419,
    braycurtis: 0.036472882774719974,
  }))
    near(
      t,
      (await silhouette({ points, labels: times(60, (i) => i % 3) }, { metric })).silhouette,
      value,
      1e-12,
      metric,
    );
});

t.test('two rows of zeros are at distance 0, and an infinite distance is refused', async (t) => {
  const zeros = {
    points: [
      [0, 0],
      [0, 0],
      [1, 2],
      [3, 0],
    ],
    labels: [0, 0, 1, 1],
  };
  for (const metric of ['jaccard', 'braycurtis'])
    near(t, (await silhouette(zeros, { metric })).silhouette, meanSilhouette(zeros, DISTANCES[metric]), 1e-12, metric);
  await t.rejects(silhouette(streamOf('1,-2,a\n-1,2,a\n3,3,b\n'), { metric: 'braycurtis' }), {
    name: 'InputError',
    message: /the point \(1, -2\) is infinitely far/,
  });
});

t.test('the sharper bound prunes no nearest cluster', async (t) => {
  const data = blobs({ n: 2100, d: 9, k: 6, spread: 1 });
  const twin = scoresOf(silhouettes(data, (a, b) => Math.sqrt(a.reduce((total, x, j) => total + (x - b[j]) ** 2, 0))));
  for (const options of [{ exact: true }, { t: 1000 }])
    near(t, scoresOf((await scoreAll(data, options)).points), twin, 1e-9);
});

t.test('the sharper bound holds where it is tight', async (t) => {
  // The mean distance to a cluster with a few far members is much less than the root of its mean square. That cluster
  // is the nearest, by a little, and its moments say that it is not: so only a true bound keeps it from being skipped.
  const { normal } = randomness('tight');
  const around = (centre, spread) => times(4, (j) => centre[j] + spread * normal());
  const shapes = {
    'along an axis': (row) =>
      [
        [0, 0, 0, 0],
        [row % 2 ? 4 : 16, 0, 0, 0],
        [0, 10.4, 0, 0],
      ][row % 3],
    'by radius': (row) =>
      [
        [0, 0, 0, 0],
        [0, 0, row % 30 > 5 ? 0 : row % 2 ? 20 : -20, 0],
        [0, 5, 0, 0],
      ][row % 3],
  };
  for (const [name, centreOf] of Object.entries(shapes)) {
    const data = { points: times(2100, (row) => around(centreOf(row), 0.1)), labels: times(2100, (row) => row % 3) };
    const twin = silhouettes(data, (a, b) => Math.sqrt(a.reduce((total, x, j) => total + (x - b[j]) ** 2, 0)));
    t.ok(twin.filter(({ neighbor }, row) => row % 3 === 0 && neighbor === '1').length > 600);
    for (const options of [{ exact: true, t: 1 }, { t: 1000 }])
      near(t, scoresOf((await scoreAll(data, options)).points), scoresOf(twin), 1e-9, name);
  }
});

t.test('a small input is exact unless sampling is asked for', async (t) => {
  const data = blobs({ n: 1200, d: 3, spread: 2 });
  for (const metric of ['euclidean', 'canberra']) {
    const result = await silhouette(data, { metric });
    near(
      t,
      [result.silhouette, result.interval],
      times(3, () => meanSilhouette(data, DISTANCES[metric])),
      1e-12,
    );
    t.match(result, { exact: true, sampleSize: 1200, t: 100 });
    t.equal(
      result.sampleSilhouette,
      (await silhouette(data, { metric, t: 100 })).sampleSilhouette,
      'the sample is the same',
    );
  }
  for (const options of [{ t: 100 }, { sampling: 'importance' }, { classic: true }])
    t.equal((await silhouette(data, options)).exact, false);
  // 10,000² pairs · (2 + 4) operations is the limit.
  const [within, past] = [blobs({ n: 10_000 }), blobs({ n: 10_001 })];
  t.equal((await silhouette(within)).exact, true);
  t.same((await silhouette(past)).interval, (await silhouette(past, { t: 100 })).interval);
});

t.test('--exact works over several blocks and batches, with no spool', async (t) => {
  // 1,500 clusters make a block about 2,000 rows, and 130 dimensions do the same for a batch.
  const data = blobs({ n: 4300, d: 130, k: 1500, spread: 3 });
  const path = folder(t, { 'points.csv': toCsv(data) })('points.csv');
  const { points } = await scoreAll(path, { exact: true, t: 1, spool: false });
  near(t, scoresOf(points), scoresOf((await scoreAll(data, { t: 100 })).points), 1e-9);
  t.same(
    points.map(({ row }) => row),
    times(4300, (row) => row + 1),
  );
});

t.test('offsets and scales cost no precision', async (t) => {
  const data = mapPoints(blobs({ n: 60, d: 9, spread: 1 }), (value) => Math.round(1024 * value) / 1024);
  for (const metric of ['euclidean', 'sqeuclidean']) {
    for (const change of [(value) => value + 1e12, (value) => value * 1e100, (value) => value * 1e-100]) {
      near(
        t,
        (await silhouette(mapPoints(data, change), { metric, exact: true, t: 1 })).silhouette,
        meanSilhouette(data, DISTANCES[metric]),
        1e-12,
      );
    }
  }
  await t.rejects(silhouette(mapPoints(data, (value) => value * 1e200)), /too large to square/);
  await t.rejects(silhouette(mapPoints(data, (value) => value * 1e-200)), /too small to square/);
});

t.test('points of one direction score 0 under cosine, whatever the rounding', async (t) => {
  const points = times(8, (row) => [0.1 * (row + 1), 0.3 * (row + 1)]);
  t.equal((await silhouette({ points, labels: times(8, (row) => row % 2) }, { metric: 'cosine' })).silhouette, 0);
});

t.test("a function of the user's is the distance", async (t) => {
  const data = blobs({ n: 400, d: 3 });
  const metric = (a, b) => Math.sqrt(DISTANCES.manhattan([...a], [...b]));
  const exact = meanSilhouette(data, metric);
  near(t, (await silhouette(data, { metric, exact: true })).silhouette, exact, 1e-9);
  near(t, (await silhouette(data, { metric, t: 30 })).silhouette, exact, 0.01, 'and can be estimated');
  await t.rejects(silhouette(data, { metric: () => Number.NaN }), /the distance function returned NaN/);
});

const withColumn = (data, values) =>
  streamOf(toCsv({ ...data, points: data.points.map((point, row) => [values[row], ...point]) }));
const matrixOf = ({ points, labels }) => ({
  points: points.map((a) => points.map((b) => DISTANCES.euclidean(a, b))),
  labels,
});

t.test("weights are Spark's, zeros included", async (t) => {
  const { uniform } = randomness(1);
  const data = {
    ...blobs({ n: 50, k: 4, spread: 1 }),
    weights: times(50, (row) => (row % 7 === 0 ? 0 : 3 * uniform())),
  };
  for (const options of [{}, { exact: true, t: 1 }, { metric: 'sqeuclidean' }]) {
    const { silhouette: found } = await silhouette(withColumn(data, data.weights), { weight: 1, ...options });
    near(t, found, meanSilhouette(data, DISTANCES[options.metric ?? 'euclidean']), 1e-9);
  }
  near(
    t,
    (await silhouette(withColumn(matrixOf(data), data.weights), { weight: 1, metric: 'precomputed' })).silhouette,
    meanSilhouette(data),
    1e-9,
  );
  await t.rejects(
    silhouette(streamOf('1,0,a\n-1,1,a\n'), { weight: 1 }),
    /line 2, column 1: the weight -1 is negative/,
  );
  await t.rejects(silhouette(streamOf('1,0,a\n,1,a\n'), { weight: 1 }), /line 2, column 1: missing value/);
});

t.test('a count equals as many copies of the row', async (t) => {
  const data = blobs({ n: 30, spread: 1 });
  const counts = times(30, (row) => row % 4);
  const copies = counts.flatMap((count, row) => times(count, () => row));
  const found = await silhouette(withColumn(data, counts), { count: 1 });
  const wanted = await silhouette({
    points: copies.map((row) => data.points[row]),
    labels: copies.map((row) => data.labels[row]),
  });
  const figures = (result) => [
    result.silhouette,
    result.points,
    result.calinskiHarabasz,
    result.daviesBouldin,
    result.clusters.map((cluster) => [cluster.size, cluster.negativeShare]),
  ];
  near(t, figures(found), figures(wanted), 1e-9);
  await t.rejects(silhouette(streamOf('1.5,0,a\n'), { count: 1 }), /not a whole number/);
});

function indices(data) {
  const clusters = groups(data);
  const centres = clusters.map(centroid);
  const overall = centroid(data.points);
  const between = sum(clusters.map((members, c) => members.length * DISTANCES.sqeuclidean(centres[c], overall)));
  const within = sum(
    clusters.flatMap((members, c) => members.map((point) => DISTANCES.sqeuclidean(point, centres[c]))),
  );
  const radii = clusters.map((members, c) => mean(members.map((point) => DISTANCES.euclidean(point, centres[c]))));
  const ratios = centres.map((a, i) =>
    Math.max(...centres.map((b, j) => (i === j ? 0 : (radii[i] + radii[j]) / DISTANCES.euclidean(a, b)))),
  );
  return [(between * (data.points.length - clusters.length)) / (within * (clusters.length - 1)), mean(ratios)];
}

t.test('noise is a cluster, many clusters, or left out', async (t) => {
  const data = blobs({ n: 80, d: 3, k: 4, spread: 1.5 });
  const apart = { ...data, labels: data.labels.map((label, row) => (label === 0 ? `noise ${row}` : label)) };
  const without = {
    points: data.points.filter((_, row) => data.labels[row] !== 0),
    labels: data.labels.filter((label) => label !== 0),
  };
  for (const [noise, twin] of Object.entries({ cluster: data, singletons: apart, drop: without })) {
    for (const metric of ['euclidean', 'manhattan', 'chebyshev', 'canberra', 'braycurtis', 'cosine', 'precomputed']) {
      const { result, points } = await scoreAll(metric === 'precomputed' ? matrixOf(data) : data, {
        noise,
        noiseLabel: 0,
        metric,
      });
      near(t, scoresOf(points), scoresOf(silhouettes(twin, DISTANCES[metric])), 1e-9, `${noise}, ${metric}`);
      near(t, result.sampleSilhouette, result.silhouette, 1e-9, 'the sample is all');
      if (metric === 'euclidean')
        near(t, [result.calinskiHarabasz, result.daviesBouldin], indices(twin), 1e-9, 'indices');
    }
  }
});

t.test('each cluster has its size, mean, negative share and usual neighbour', async (t) => {
  const data = blobs({ n: 90, k: 4, spread: 1, seed: 3 });
  const twin = silhouettes(data);
  const { clusters, macroSilhouette } = await silhouette(data);
  for (const { label, size, silhouette, negativeShare, neighbor } of clusters) {
    const members = twin.filter((_, row) => String(data.labels[row]) === label);
    const votes = (name) => members.filter((member) => member.neighbor === name).length;
    near(
      t,
      [size, silhouette, negativeShare],
      [members.length, mean(scoresOf(members)), mean(scoresOf(members).map((score) => Number(score < 0)))],
      1e-9,
    );
    t.equal(votes(neighbor), Math.max(...['0', '1', '2', '3'].map(votes)));
  }
  near(t, macroSilhouette, mean(scoresOf(clusters)), 1e-12);
});

t.test('a distance matrix must be square and not negative', async (t) => {
  const score = (text) => silhouette(streamOf(text), { metric: 'precomputed' });
  await t.rejects(score('0,1,2,a\n1,0,2,b\n'), /must be square, but this has 3 columns and 2 rows/);
  await t.rejects(score('0,1,a\n1,0,b\n1,1,b\n'), /must be square/);
  await t.rejects(score('0,1,a\n-1,0,b\n'), /row 2: the distance -1 is negative/);
});

t.test('each metric refuses the points that it has no distance for', async (t) => {
  await t.rejects(silhouette(streamOf('1,2,a\n3,3,b\n'), { metric: 'correlation' }), /line 2: .* all equal/);
  await t.rejects(silhouette(streamOf('1,2,a\n120,3,b\n'), { metric: 'haversine' }), /line 2: .* not a latitude/);
  await t.rejects(silhouette(streamOf('1,2,3,a\n2,3,4,b\n'), { metric: 'haversine' }), /takes 2 coordinates, not 3/);
});
