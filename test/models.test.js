// What carries a clustering over to new rows, and the profile of its clusters.
import { readFileSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { kmeans, scale, stats } from '../dist/index.js';
import { centroid, mean, nearest } from './support/brute-force.js';
import { blobs, mapPoints, toCsv } from './support/data.js';
import { cli, folder, inProject, near, refused, shell, staged, streamOf } from './support/run.js';

t.test('a saved scaling gives the very same cells, also near 1e9', async (t) => {
  const csv = toCsv({
    points: mapPoints(blobs({ n: 50, d: 3 }), (value, _, j) => [value, 1e9 + value, 7.5][j]).points,
  });
  const model = folder(t)('model.json');
  for (const options of [{}, { method: 'minmax', range: 3 }, { method: 'logistic' }, { method: 'unit' }]) {
    const { lines } = await staged(scale, csv, { ...options, modelOut: model });
    t.same(
      (await staged(scale, csv.split('\n').slice(-6).join('\n'), { model })).lines.slice(-5),
      lines.slice(-5),
      options.method,
    );
  }
});

t.test('a model of version 1 opens, and takes its columns by name', async (t) => {
  const model = inProject('fixtures/scale-v1/zscore.json');
  t.equal(
    (await staged(scale, 'Height,other,age\n190.5,1.5,30\n', { model })).csv,
    'Height,other,age\n2e0000,1.5,-1e0000\n',
  );
  const path = folder(t);
  const text = readFileSync(model, 'utf8');
  for (const [content, cause] of [
    [text.slice(0, -9), /not a whole scale model/],
    [text.replace('"divisor":10', '"divisor":0'), /not a whole/],
    ['null', /not a whole/],
    [text.replace('"version":1', '"version":2'), /later silh-stream/],
  ]) {
    writeFileSync(path('bad.json'), content);
    refused(t, await cli(['scale', '--model', path('bad.json')], '1,2\n'), 1, cause);
  }
  refused(t, await cli(['scale', '--model', model], 'age\n1.5\n'), 1, /scales "age".*"height"/);
  refused(t, await cli(['scale', '--model', model, '--method', 'minmax'], '1,2\n'), 2, /leave --method out/);
});

t.test('new rows of one cluster stay in it, and scaling them anew draws a notice', async (t) => {
  const { points, labels } = blobs({ n: 300, spread: 20 });
  const path = folder(t, {
    'all.csv': toCsv({ points }),
    'new.csv': toCsv({ points: points.filter((_, row) => labels[row] === 0) }),
  });
  const run = (line) => shell(line, { cwd: path() });
  await run('silh-stream scale all.csv --model-out m.json | silh-stream kmeans --k 3 --centers-out c.csv');
  const assigned = (flags) => run(`silh-stream scale --quiet ${flags} | silh-stream assign --centers c.csv --json`);
  const { stdout, stderr } = await assigned('new.csv --model m.json');
  t.equal(JSON.parse(stdout).sizes.filter(Boolean).length, 1);
  t.equal(stderr + (await assigned('all.csv')).stderr, '');
  t.match((await assigned('new.csv')).stderr, /scale --model-out/);
});

t.test('logistic scaling warns where it saturates, and the advice mends that', async (t) => {
  const cwd = folder(t, { 'raw.csv': 'age,z\n31.5,0.5\n45.5,-1.5\n62.5,0.25\n' })();
  t.match(
    (await shell('silh-stream scale --method logistic raw.csv', { cwd })).stderr,
    /are so in "age"; .*zscore first/,
  );
  t.notMatch(
    (await shell('silh-stream scale --method zscore raw.csv | silh-stream scale --method logistic', { cwd })).stderr,
    /zscore first/,
  );
});

t.test("k-means from given centres is Lloyd's algorithm from them", async (t) => {
  const { points } = blobs({ n: 200, k: 4 });
  const centers = [points[0], points[0].map((value) => value + 1), points[1]];
  let wanted = centers;
  for (let step = 0; step < 50; step++) {
    const before = wanted;
    wanted = before.map((_, c) => centroid(points.filter((point) => nearest(point, before).index === c)));
  }
  near(t, (await kmeans({ points }, { centers, tolerance: 0 })).centers, wanted, 1e-9);
  await t.rejects(kmeans({ points }, { centers, k: 2 }), /has 3 centres/);
  await t.rejects(kmeans({ points }, { centers, restarts: 2 }), /the only start/);
  await t.rejects(kmeans({ points }, {}), /give `k` or `centers`/);
});

t.test("each cluster's statistics are those of its rows", async (t) => {
  const { points, labels } = blobs({ n: 40_000, pick: (row) => (row > 39_000 ? 2 : row % 2) });
  const { clusters, columns } = await stats(streamOf(toCsv({ points, labels })), { perCluster: true });
  t.same([clusters.map(({ label }) => label), columns.length], [['0', '1', '2'], 2]);
  for (const {
    label,
    size,
    columns: [, found],
  } of clusters) {
    const values = points.filter((_, row) => labels[row] === Number(label)).map((point) => point[1]);
    const middle = mean(values);
    const gaps = values.map((value) => Math.abs(value - middle));
    near(
      t,
      [size, found.mean, found.variance, found.max, found.minAbsDeviation],
      [values.length, middle, mean(gaps.map((gap) => gap * gap)), Math.max(...values), Math.min(...gaps)],
      1e-9,
    );
  }
  t.match(
    (await cli(['stats', '--per-cluster'], 'x,cluster\n1.5,b\n2.5,a\n3.5,b\n')).stdout,
    /^cluster,name,count,.*\na,x,1,.*\nb,x,2,5,2.5,/,
  );
});
