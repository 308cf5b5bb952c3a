// The intervals, on data that is made to defeat them, as dense rows and as sparse ones.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { silhouette } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { Spread } from '../dist/kernel/layout.js';
import { settle } from '../dist/silhouette/options.js';
import { sketchScorer } from '../dist/silhouette/silhouette.js';
import { centroid, DISTANCES, mean, silhouettes } from './support/brute-force.js';
import { blobs, linesOf, mapPoints, randomness, studentTails, times } from './support/data.js';
import { densified, HARD_KINDS, powerLaw } from './support/hard-sets.js';
import { cli, folder, inProject, near, refused, scoreAll, shell, streamOf, THOROUGH, timeless } from './support/run.js';

const holds = ({ interval: [low, high] }, { silhouette: exact }) =>
  Number(low - 1e-12 <= exact && exact <= high + 1e-12);
const clustersHeld = (run, exact) => run.clusters.map((cluster, c) => holds(cluster, exact.clusters[c]));

/** A kind at a small size, and each way to store it. */
function smallSet({ make, d }, n, k) {
  const width = Math.min(d, d > 1000 ? 200 : 32);
  const data = densified(make({ n, k, d: width }), width);
  const text = linesOf(data).join('');
  return { data, stores: { dense: [() => data], sparse: [() => streamOf(text), { sparse: true }] } };
}

for (const [name, kind] of Object.entries(HARD_KINDS)) {
  t.test(`${name}: an exact result is that of brute force`, async (t) => {
    const { data, stores } = smallSet(kind, 150, 6);
    for (const metric of ['euclidean', 'sqeuclidean']) {
      const wanted = silhouettes(data, DISTANCES[metric]).map((point) => point.silhouette);
      const indices = [];
      for (const [store, [input, options]] of Object.entries(stores)) {
        const { result, points } = await scoreAll(input(), { ...options, metric });
        near(
          t,
          points.map((point) => point.silhouette),
          wanted,
          1e-9,
          `${store}, ${metric}`,
        );
        t.ok(
          result.exact && result.clusters.every(({ silhouette: s, interval }) => String(interval) === String([s, s])),
        );
        indices.push([result.calinskiHarabasz, result.daviesBouldin].map(Math.log));
      }
      near(t, ...indices, 1e-8, 'and so are both indices');
    }
  });

  t.test(`${name}: with a short pool, the intervals hold`, async (t) => {
    const { data, stores } = smallSet(kind, 2500, 30);
    const exact = await silhouette(data, { exact: true });
    for (const [store, [input, options]] of Object.entries(stores)) {
      // A megabyte leaves a pool that is hardly larger than t.
      const run = await silhouette(input(), { ...options, t: 12, sampleMemory: 1 });
      t.ok(holds(run, exact) && run.interval[1] - run.interval[0] < 0.06, store, {
        found: run.interval,
        exact: exact.silhouette,
      });
      t.ok(mean(clustersHeld(run, exact)) >= 0.85, 'for the clusters too');
    }
  });
}

/** One data set of a wide family, with the options that it is scored under. */
function drawn(seed) {
  const random = randomness(`family ${seed}`);
  const { normal, uniform, integer } = random;
  const oneOf = (...values) => values[integer(values.length)];
  const [n, k, d] = [oneOf(800, 2000), oneOf(2, 7, 30), oneOf(2, 9, 33)];
  const [inner, spread, offset] = [oneOf(1, 3, d), oneOf(0, 0.5, 3), oneOf(0, 0, 2000, 1e9)];
  const [copied, kept] = [oneOf(0, 0, 0.6), oneOf(1, 1, 0.3)];
  const stretch = oneOf(
    () => 1,
    studentTails(2),
    () => Math.exp(normal()),
    () => 10 ** (-4 * uniform()),
  );
  const latent = blobs({ n, k, d: inner, spread, seed, stretch, pick: powerLaw(k, oneOf(0, 1.3), random) });
  const axes = times(d, () => times(inner, normal));
  const last = new Map();
  const rows = latent.points.map((point, row) => {
    const label = latent.labels[row];
    const fresh = axes.map((axis, j) =>
      j === 0 || uniform() < kept ? mean(axis.map((a, i) => a * point[i])) + (j === 0) * offset : 0,
    );
    if (!last.has(label) || uniform() >= copied) last.set(label, fresh);
    return JSON.stringify({ x: last.get(label), w: uniform() < 0.02 ? 30 : 1 + integer(2), label });
  });
  const options = {
    ...oneOf({}, {}, { weight: 'w' }, { count: 'w' }),
    t: oneOf(8, 30),
    sampleMemory: oneOf(1, 256),
    seed,
  };
  return { text: rows.join('\n'), options: { ...options, sparse: oneOf(false, true) } };
}

t.test('over a wide family of data sets, the intervals hold', async (t) => {
  const overall = [];
  const clusters = [];
  for (let seed = 0; seed < (THOROUGH ? 150 : 12); seed++) {
    const { text, options } = drawn(seed);
    const exact = await silhouette(streamOf(text), { ...options, exact: true, sparse: false, sampleMemory: 256 });
    const run = await silhouette(streamOf(text), options);
    overall.push(holds(run, exact));
    clusters.push(mean(clustersHeld(run, exact)));
  }
  t.ok(mean(overall) >= 0.9, `overall: ${mean(overall)}`, {
    missed: overall.flatMap((held, seed) => (held ? [] : seed)),
  });
  t.ok(mean(clusters) >= 0.9, `for clusters: ${mean(clusters)}`);
});

t.test('the bound for heavy tails stays below every mean distance, also where clusters lie along a line', async (t) => {
  const d = 32;
  const cauchy = blobs({ n: 1500, d, k: 5, stretch: studentTails(1) });
  const varied = HARD_KINDS['varied lengths'].make({ n: 1500, k: 5, d });
  const needles = mapPoints(varied, (value, row) => 0.05 * value + varied.points[row][0]);
  let inUse = false;
  for (const [name, data] of Object.entries({ cauchy, varied, needles })) {
    const options = { t: 4 };
    const { labels, spreads } = await withDataset(data, options, { label: 'required' }, async (dataset) => {
      const scorer = await sketchScorer(dataset, settle(options), options);
      return { labels: scorer.labels, spreads: scorer.context({}).model.spreads };
    });
    const ratios = labels.flatMap((label, c) => {
      const members = data.points.filter((_, row) => String(data.labels[row]) === label);
      const middle = centroid(members);
      const across = spreads[Spread.fields * c + Spread.across];
      inUse ||= across > 0;
      return [middle, ...data.points.slice(0, 60)].map(
        (point) =>
          Math.hypot(DISTANCES.euclidean(point, middle), across) /
          mean(members.map((member) => DISTANCES.euclidean(point, member))),
      );
    });
    t.ok(Math.max(...ratios) <= 1, name);
  }
  t.ok(inUse, 'it is in use');
});

// Sixty clusters in forty dimensions count as many, so the interval is measured.
const many = blobs({ n: 6600, d: 40, k: 60, spread: 0.15, pick: (row) => row % 60 });

t.test('the data lowers t, and a row is not misjudged for being among the points', async (t) => {
  const exact = await scoreAll(many, { exact: true });
  const { result, points } = await scoreAll(many);
  t.match(result, { t: 20, exact: false });
  t.ok(holds(result, exact.result));
  near(
    t,
    ...[points, exact.points].map((all) => all.map((point) => point.silhouette)),
    0.015,
    'no row is off by 0.5 / t',
  );
  near(t, mean(points.map((point) => point.silhouette)), result.silhouette, 1e-12);
  const flat = HARD_KINDS['flat overlap'].make({ n: 4200, k: 20, d: 40 });
  t.ok((await silhouette(flat)).t >= 100, 'but not for three dimensions inside as many');
  t.match(await silhouette(many, { t: 33 }), { t: 33, sampleSize: 33 * 60 }, 'nor a t that is given');
  const alone = await silhouette(many, { workers: 1 });
  t.strictSame(timeless(alone), timeless(result));
});

t.test('a large cluster gets more points than a small one', async (t) => {
  const sizeOf = async (pick) => (await silhouette(blobs({ n: 9000, d: 40, k: 60, pick }))).sampleSize;
  t.equal(await sizeOf((row) => row % 60), 60 * 20);
  t.equal(await sizeOf((row) => (row < 6000 ? 0 : row % 60)), 59 * 20 + 4 * 20);
});

t.test('a measured interval takes in noise, other metrics and a tolerance', async (t) => {
  const data = { ...many, labels: many.labels.map((label, row) => (row % 97 === 0 ? -1 : label)) };
  const few = { points: data.points.slice(0, 1500), labels: data.labels.slice(0, 1500) };
  for (const options of [
    { noise: 'singletons' },
    { noise: 'drop' },
    { metric: 'manhattan' },
    { metric: 'chebyshev' },
    { metric: 'canberra' },
  ]) {
    const exact = await silhouette(few, { ...options, exact: true });
    // A sample memory of 1 MiB leaves the pool short.
    const run = await silhouette(few, { ...options, t: 8, sampleMemory: 1 });
    t.ok(!run.exact && holds(run, exact) && mean(clustersHeld(run, exact)) >= 0.9, JSON.stringify(options));
  }
  const run = await silhouette(few, { t: 4, sparse: true, tolerance: 1e-4 });
  near(t, run.silhouette, (await silhouette(few, { exact: true })).silhouette, 1e-4);
});

t.test('shards measure the interval of one machine, from any order of their summaries', async (t) => {
  const { data } = smallSet(HARD_KINDS['varied lengths'], 3000, 12);
  const lines = linesOf(data);
  const path = folder(t, { 0: lines.slice(0, 1000).join(''), 1: lines.slice(1000).join('') });
  const { stdout, stderr } = await shell(
    `for i in 0 1; do silh-stream sketch $i --shard $i --t 10; done | silh-stream merge > all
     for i in 0 1; do silh-stream $i --sketch all --partial > $i.part; done
     silh-stream reduce 0.part 1.part --json; silh-stream reduce 1.part 0.part --json; silh-stream 0 1 --sketch all --json`,
    { cwd: path() },
  );
  const [first, second, whole] = stdout.trim().split('\n').map(JSON.parse);
  const exact = await silhouette(data, { exact: true });
  t.equal(stderr, '');
  t.ok(holds(first, exact) && mean(clustersHeld(first, exact)) >= 0.9);
  t.strictSame(first, second);
  near(
    t,
    [first, ...first.clusters].map(({ interval }) => interval),
    [whole, ...whole.clusters].map(({ interval }) => interval),
    1e-12,
  );
  t.match(readFileSync(path('1.part'), 'utf8'), /"version":2.*"pairSums"/s);
});

t.test('stored sketches and summaries of sparse rows open, and merge with new ones', async (t) => {
  const cwd = inProject('fixtures/sampled');
  const rows = readFileSync(`${cwd}/0.svm`, 'utf8') + readFileSync(`${cwd}/1.svm`, 'utf8');
  const exact = await silhouette(streamOf(rows), { exact: true, sparse: false });
  const scored = async (line) => JSON.parse((await shell(`${line} --json`, { cwd })).stdout);
  const mixed =
    'silh-stream sketch 1.svm --shard 1 --t 5 | silh-stream merge v2-0.sketch - | silh-stream 0.svm 1.svm --sketch -';
  for (const line of [
    'silh-stream merge v2-?.sketch | silh-stream 0.svm 1.svm --sketch -',
    mixed,
    'silh-stream 0.svm 1.svm --sketch v3.sketch',
    'silh-stream reduce v2-?.part',
  ]) {
    const run = await scored(line);
    t.ok(holds(run, exact) && !run.exact && run.interval[1] - run.interval[0] < 0.1, line);
    near(t, [run.calinskiHarabasz / exact.calinskiHarabasz, run.daviesBouldin], [1, exact.daviesBouldin], 1e-6);
  }
  t.match(
    await scored('silh-stream reduce v1-?.part'),
    { clusters: [{ interval: null }] },
    'version 1 has no intervals of clusters',
  );

  const times = await silhouette(`${cwd}/times.svm`, { sparse: false });
  near(
    t,
    (await scored('silh-stream times.svm --sketch v2-times.sketch')).silhouette,
    times.silhouette,
    1e-9,
    'rows restore a lost spread',
  );
  refused(
    t,
    await cli(['times.svm', '--sketch', 'v2-times-sampled.sketch'], '', { cwd }),
    1,
    /rounding has erased.*\nSketch the rows again/,
  );
});

t.test("the table and the plot show each cluster's interval, and rough points draw a notice", async (t) => {
  const path = folder(t);
  const scored = (flags) =>
    shell(`silh-stream generate --n 3000 --k 3 --spread 1 | silh-stream ${flags}`, { cwd: path() });
  const rough = await scored('--t 4 --per-point points.csv --plot plot.svg');
  t.match(rough.stdout, /neighbor +95% interval\n0 .* ± 0\.\d+\n/);
  t.equal(readFileSync(path('plot.svg'), 'utf8').match(/>± 0\.\d+</g).length, 3);
  t.match(rough.stderr, /^silh-stream: the scores of single rows are rough: 95% of them are within ± 0\.\d+\n$/);
  const exact = await scored('--per-point exact.csv');
  t.notMatch(exact.stdout + exact.stderr, /±/);
  const [found, wanted] = ['points.csv', 'exact.csv'].map((name) =>
    readFileSync(path(name), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',')[3]),
  );
  const bound = Number(/± (.*)/.exec(rough.stderr)[1]);
  near(t, mean(found.map((score, row) => Number(Math.abs(score - wanted[row]) <= bound))), 0.95, 0.04, 'which is true');
});
