import { readFileSync } from 'node:fs';
import t from 'tap';
import { runLloyd } from '../dist/clustering/kmeans/lloyd.js';
import { rankTotals } from '../dist/clustering/kmeans/select.js';
import { totalOf } from '../dist/clustering/kmeans/step.js';
import { assign, chooseK, kcenter, kmeans, silhouette } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { toArrays } from '../dist/kernel/centres.js';
import { Tally } from '../dist/kernel/layout.js';
import { adjustedRand, centroid, groups, mean, nearest, sum } from './support/brute-force.js';
import { blobs, times, toCsv } from './support/data.js';
import { folder, IRIS, inProject, near, staged, streamOf, THOROUGH, timeless } from './support/run.js';
import { roundClusters } from './support/shapes.js';

const INITS = ['random', 'kmeans++', 'kmeans-parallel', 'coreset'];
const objectiveOf = (points, centres) => mean(points.map((point) => nearest(point, centres).squared));
const labelsOf = (points, centres) => points.map((point) => nearest(point, centres).index);

t.test("each iteration is one of Lloyd's, over several batches", async (t) => {
  const { points } = blobs({ n: 9000, d: 40, k: 6, spread: 0.5 });
  let centres = (await kmeans({ points }, { k: 4, maxIterations: 0 })).centers;
  for (let maxIterations = 1; maxIterations <= 2; maxIterations++) {
    const labels = labelsOf(points, centres);
    centres = centres.map((_, c) => centroid(points.filter((_, row) => labels[row] === c)));
    const found = await kmeans({ points }, { k: 4, maxIterations });
    near(t, [found.centers, found.objective], [centres, objectiveOf(points, centres)], 1e-9);
  }
});

t.test('one far row does not keep the seeds from the best fit', async (t) => {
  const far = (n, d, at) => ({ points: [...roundClusters({ n, d, k: 3, seed: n }).points, times(d, () => at)] });
  for (const input of [inProject('fixtures/guesses/outlier.csv'), far(60, 2, 40), far(300, 5, 50)]) {
    const best = (await kmeans(input, { k: 2, restarts: 40 })).cost;
    let misses = 0;
    for (let seed = 0; seed < (THOROUGH ? 100 : 10); seed++)
      if ((await kmeans(input, { k: 2, seed })).cost > 1.001 * best) misses++;
    t.ok(misses <= (THOROUGH ? 5 : 0), `the best cost is ${best}`, { misses });
  }
});

t.test("iris reaches scikit-learn's least inertia", async (t) => {
  near(t, (await kmeans(IRIS, { k: 3, restarts: 5 })).cost, 78.851441426146, 1e-9);
});

for (const init of INITS) {
  t.test(`${init} seeds k distinct centres, repeats, and leads to the blobs`, async (t) => {
    const data = blobs({ n: 12_000, d: 8, k: 9, spread: 4 });
    const path = folder(t, { 'points.csv': toCsv({ points: data.points }) })('points.csv');
    const labels = [];
    const found = await kmeans(path, { k: 9, init, onLabels: (some) => labels.push(...some) });
    t.ok(adjustedRand(labels, data.labels) > 0.999);
    near(
      t,
      found.centers.toSorted(),
      groups({ ...data, labels })
        .map(centroid)
        .sort(),
      1e-9,
      'at a fixed point',
    );
    t.strictSame(timeless(await kmeans(path, { k: 9, init, spool: false, workers: 3 })), timeless(found));
    const few = `${'0\n'.repeat(3000)}1\n2\n`;
    t.same((await kmeans(streamOf(few), { k: 3, init, maxIterations: 0 })).centers.flat().sort(), [0, 1, 2]);
    await t.rejects(kmeans(streamOf(few), { k: 4, init }), /`k: 4` is more than the 3 distinct points/);
  });
}

t.test('k-means++ draws each centre with probability ∝ w·d²', async (t) => {
  const [positions, weights] = [
    [0, 1, 3, 7],
    [3, 5, 2, 0.5],
  ];
  const text = positions.map((x, row) => `${x},${weights[row]}\n`).join('');
  const probability = (order) =>
    order.reduce((product, x, step) => {
      const masses = positions.map(
        (other, row) =>
          weights[row] *
          (step === 0
            ? 1
            : nearest(
                [other],
                order.slice(0, step).map((c) => [c]),
              ).squared),
      );
      return (product * masses[positions.indexOf(x)]) / sum(masses);
    }, 1);
  const runs = 600;
  const seen = new Map();
  for (let seed = 0; seed < runs; seed++) {
    const order = (await kmeans(streamOf(text), { k: 3, weight: 2, maxIterations: 0, seed })).centers.join();
    seen.set(order, (seen.get(order) ?? 0) + 1);
  }
  const orders = positions
    .flatMap((a) => positions.flatMap((b) => positions.map((c) => [a, b, c])))
    .filter((order) => new Set(order).size === 3);
  const chiSquare = sum(
    orders.map(
      (order) => ((seen.get(order.join()) ?? 0) - runs * probability(order)) ** 2 / (runs * probability(order)),
    ),
  );
  t.ok(chiSquare < 49.7, 'chi-square with 23 degrees of freedom, at 0.1%', { chiSquare });
});

t.test("a coreset's points count for the rows they stand for, unless told not to", async (t) => {
  const points = [...times(997, () => [0]), [100], [200], [300]];
  const atOrigin = async (options) => {
    let count = 0;
    for (let seed = 0; seed < 40; seed++) {
      const { centers } = await kmeans(
        { points },
        { k: 1, init: 'coreset', coresetSize: 4, maxIterations: 0, seed, ...options },
      );
      if (centers[0][0] === 0) count++;
    }
    return count;
  };
  t.ok((await atOrigin()) >= 39);
  near(t, await atOrigin({ unweightedCoreset: true }), 10, 8);
});

t.test('an empty cluster is repaired', async (t) => {
  const seeds = { d: 1, points: Float64Array.of(0, 1000, 2000) };
  const [{ centres }] = await withDataset(
    { points: [[0], [1], [10], [11], [30]] },
    {},
    { label: 'unused' },
    (dataset) => runLloyd(dataset, [seeds], { maxIterations: 20, tolerance: 0 }),
  );
  t.same([...centres.points.sort()], [0.5, 10.5, 30]);
});

t.test(
  'momentum reaches a lower cost in as many passes, and reports the cost of the centres that it gives',
  async (t) => {
    const { points } = blobs({ n: 3000, d: 3, k: 1 });
    const seeds = { d: 3, points: Float64Array.from(points.slice(0, 30).flat()) };
    const [plain, hastened] = await withDataset({ points }, {}, { label: 'unused' }, async (dataset) => [
      ...(await runLloyd(dataset, [seeds], { maxIterations: 10, tolerance: 0 })),
      ...(await runLloyd(dataset, [seeds], { maxIterations: 10, tolerance: 0, momentum: 0.7 })),
    ]);
    const costOf = ({ centres }) => objectiveOf(points, toArrays(centres));
    t.ok(costOf(hastened) < costOf(plain));
    near(t, totalOf(hastened.step, Tally.cost) / points.length, costOf(hastened), 1e-12);
  },
);

t.test('a few far points keep their own cluster through the warm start', async (t) => {
  const points = [...blobs({ n: 40_000, k: 3, spread: 10 }).points, [5000, 5000], [5001, 5000]];
  t.ok((await kmeans({ points }, { k: 4 })).sizes.includes(2));
});

t.test('rows keep their text and gain a cluster; saved centres label new rows alike', async (t) => {
  const path = folder(t);
  const text = 'name,x,y,class\n"a,b",0.50,1e0,u\nc,0,1,u\nd,9,9.0,v\n';
  const { lines } = await staged(kmeans, text, { k: 2, centersOut: path('centers.csv') });
  const [first, second] = [lines[1].at(-1), lines[3].at(-1)];
  t.same(lines, ['name,x,y,class,cluster', `"a,b",0.50,1e0,u,${first}`, `c,0,1,u,${first}`, `d,9,9.0,v,${second}`]);
  t.same(readFileSync(path('centers.csv'), 'utf8').trim().split('\n').sort(), ['0.25,1', '9,9', 'x,y']);
  const centers = path('centers.csv');
  t.same((await staged(assign, text, { centers })).lines, lines);
  t.same((await staged(assign, '0\t1\n', { centers })).lines, [`0e0000,1e0000,${first}`], 'no header comes from none');
  t.match(await assign(streamOf('y,x\n1,0.25\n'), { centers }), { objective: 0 }, 'columns go by name');
  t.match(await assign({ points: [[1], [8]] }, { centers: [[0], [10]] }), { objective: 2.5, sizes: [1, 1] });
  await t.rejects(assign(streamOf('1,2,3\n'), { centers }), /the centres have 2 dimensions but the rows .* have 3/);
  t.equal(
    (await staged(kcenter, toCsv(blobs({ n: 30 })), { k: 2 })).lines[0],
    'x1,x2,label,cluster',
    'an old label is kept apart by a header',
  );
});

t.test('rankings give (30 − 3 · position) · weight', async (t) => {
  const fits = [
    [2, 1],
    [1, 3],
    [3, 2],
  ].map(([objective, meanDistance]) => ({ objective, meanDistance, cost: 10 * objective }));
  t.same(rankTotals(fits), [27 + 30 + 13.5, 30 + 24 + 15, 24 + 27 + 12]);
});

t.test('--select takes the best of the restarts', async (t) => {
  const { points } = blobs({ n: 600, k: 8, spread: 2 });
  for (const [select, merit] of Object.entries({
    cost: (model) => -model.cost,
    rank: (model) => model.rankScore,
    silhouette: (model) => model.silhouette,
  })) {
    const found = await kmeans({ points }, { k: 5, restarts: 6, select, maxIterations: 2 });
    t.equal(merit(found), Math.max(...found.models.map(merit)), select);
    near(t, found.objective, objectiveOf(points, found.centers), 1e-9);
    if (select === 'rank')
      t.same(
        found.models.map(({ init }) => init),
        [...times(3, () => 'random'), ...times(3, () => 'kmeans-parallel')],
      );
    if (select === 'silhouette')
      near(
        t,
        found.silhouette,
        (await silhouette({ points, labels: labelsOf(points, found.centers) }, { exact: true })).silhouette,
        0.002,
      );
  }
});

t.test('choose-k finds k by silhouette or elbow, from a stream that can be read once', async (t) => {
  const points = blobs({ n: 2000, d: 6, k: 4, spread: 6 }).points;
  for (const by of ['silhouette', 'elbow']) {
    const found = await staged(chooseK, toCsv({ points }), { from: 1, to: 7, by });
    t.equal(found.k, 4, by);
    t.match(found.candidates[0], { k: 1, silhouette: null, note: /no silhouette/ });
    const labels = labelsOf(points, found.centers);
    t.same(
      found.lines.map((line) => Number(line.split(',')[6])),
      labels,
    );
    const { cost, interval } = found.candidates[3];
    const exact = (await silhouette({ points, labels }, { exact: true })).silhouette;
    near(t, cost, 2000 * objectiveOf(points, found.centers), 1e-6);
    t.ok(interval[0] <= exact && exact <= interval[1]);
  }
  t.equal(
    (await chooseK({ points }, { from: 2, to: 8, step: 3, by: 'elbow', threshold: 1.01 })).k,
    8,
    'with no elbow, the last',
  );
  t.match(await chooseK(streamOf('1\n1\n5\n'), { to: 4 }), {
    k: 2,
    candidates: [{ k: 2 }, { k: 3, cost: null }, { k: 4, note: /distinct/ }],
  });
  await t.rejects(chooseK(streamOf('1\n1\n')), /no k from 2 to 10 has a silhouette/);
});
