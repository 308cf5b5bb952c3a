import { readFileSync } from 'node:fs';
import t from 'tap';
import { affinityOperator, generate, kmeans, pic } from '../dist/index.js';
import { adjustedRand, DISTANCES, sum } from './support/brute-force.js';
import { blobs, times } from './support/data.js';
import { folder, near, read, reference, staged, timeless, whenThorough, withReference } from './support/run.js';
import { SHAPES } from './support/shapes.js';

async function clustered(input, options, stage = pic) {
  const [labels, notices] = [[], []];
  const figures = await stage(input, {
    ...options,
    onLabels: (some) => labels.push(...some),
    onNotice: (notice) => notices.push(notice),
  });
  return { ...figures, labels, notices: notices.join('\n') };
}

async function shaped(t, options) {
  const output = folder(t)('shape.csv');
  await generate({ ...options, output });
  return read(output);
}

t.test('the operator equals the dense matrix', async (t) => {
  for (const [n, d, gamma] of [
    [7, 1, 0.5],
    [93, 2, 3],
    [45, 7, 0.05],
  ]) {
    const points = [...blobs({ n, d }).points, times(d, () => 1e6)];
    const matrix = points.map((a, i) =>
      points.map((b, j) => (i === j ? 0 : Math.exp(-gamma * DISTANCES.sqeuclidean(a, b)))),
    );
    const degrees = matrix.map(sum);
    const vector = points.map((_, row) => Math.sin(row));
    const product = (entry) =>
      matrix.map((row, i) => sum(row.map((affinity, j) => affinity && entry(affinity, i, j) * vector[j])));
    const walk = affinityOperator(points, { gamma });
    near(t, [...walk.degrees], degrees, 1e-9);
    near(
      t,
      [...walk.apply(vector)],
      product((affinity, i) => affinity / degrees[i]),
      1e-9,
    );
    near(
      t,
      [...affinityOperator(points, { gamma, normalize: 'symmetric' }).apply(vector)],
      product((affinity, i, j) => affinity / Math.sqrt(degrees[i] * degrees[j])),
      1e-9,
    );
  }
});

for (const [shape, k] of [
  ['circles', 2],
  ['moons', 2],
  ['circles', 3],
  ['moons', 4],
]) {
  t.test(`${k} ${shape} are found, where k-means fails`, async (t) => {
    const { points, labels } = await shaped(t, { n: 400 * k, k, shape });
    for (const options of [{}, { gamma: 50, seed: 1, init: 'random' }, { gamma: 50, normalize: 'symmetric' }]) {
      const found = await clustered({ points }, { k, ...options });
      t.ok(
        adjustedRand(found.labels, labels) >= 0.98 && found.converged && found.notices === '',
        JSON.stringify(options),
        timeless({ ...found, labels: [] }),
      );
    }
    t.ok(adjustedRand((await clustered({ points }, { k }, kmeans)).labels, labels) < 0.8);
  });
}

for (const [name, make] of Object.entries(SHAPES)) {
  t.test(`without a gamma, it finds ${name}`, async (t) => {
    const { points, labels } = make(1);
    const found = await clustered({ points }, { k: new Set(labels).size });
    const index = adjustedRand(found.labels, labels);
    t.ok(index >= (name === 'touching blobs' ? 0.85 : 0.95) && found.converged, name, { index });
  });
}

t.test('repeated rows and strays do not break the neighbour graph', async (t) => {
  const { points, labels } = SHAPES['arcs of unlike density'](2);
  const found = await clustered(
    { points: [...times(12, () => points).flat(), [50, 50], [-40, 0], [-40, 0.01]] },
    { k: 2, landmarks: 5000 },
  );
  t.ok(adjustedRand(found.labels.slice(0, points.length), labels) >= 0.98);
});

t.test('a far group takes a cluster only when the shapes have theirs', async (t) => {
  const { points, labels } = SHAPES['noisy moons'](2, 0.5);
  const withFar = { points: [...points, [9, 9], [9.05, 9], [9, 9.05]] };
  const [two, three] = [await clustered(withFar, { k: 2 }), await clustered(withFar, { k: 3 })];
  for (const found of [two, three]) t.ok(adjustedRand(found.labels.slice(0, -3), labels) >= 0.95);
  t.equal(three.sizes[three.labels.at(-1)], 3);
});

t.test('the gamma that is advised draws no warning', whenThorough, async (t) => {
  const { points } = SHAPES['a dense core in a sparse shell'](1);
  const { gamma } = await clustered({ points }, { k: 2 });
  for (const poor of [100 * gamma, 1e-4]) {
    const advised = Number(/try `gamma: (\S+)`/.exec((await clustered({ points }, { k: 2, gamma: poor })).notices)[1]);
    t.notMatch((await clustered({ points }, { k: 2, gamma: advised })).notices, /gamma is so/);
  }
});

t.test('a large input goes through landmarks, and says so', async (t) => {
  const { points, labels } = await shaped(t, { n: 30_000, shape: 'moons' });
  const found = await clustered({ points }, { k: 2, landmarks: 600 });
  t.ok(adjustedRand(found.labels, labels) >= 0.98);
  t.match(found.notices, /a sample of \d+ of the 30,000 rows/);
  t.strictSame(timeless(await clustered({ points }, { k: 2, landmarks: 600, workers: 1 })), timeless(found));
});

t.test('the plain method is the textbook iteration', async (t) => {
  const { points, labels } = blobs({ n: 300, spread: 20, pick: (row) => Number(row % 3 === 0) });
  const walk = affinityOperator(points, { gamma: 0.5 });
  const unit = (vector) => vector.map((value) => value / sum([...vector]));
  let [vector, change, steps] = [unit(walk.degrees), walk.degrees.map(() => Infinity), 0];
  for (let levelled = false; !levelled; steps++) {
    const next = unit(walk.apply(vector));
    const nextChange = next.map((value, i) => Math.abs(value - vector[i]));
    levelled = nextChange.every((value, i) => Math.abs(value - change[i]) <= 1e-5 / 300);
    [vector, change] = [next, nextChange];
  }
  const found = await clustered({ points }, { k: 2, gamma: 0.5, method: 'plain' });
  t.equal(adjustedRand(found.labels, labels), 1);
  near(t, found.iterations, steps, 0.3 * steps, 'in about as many steps, strays apart');
});

t.test('isolated points and pairs steal no cluster', async (t) => {
  const { points, labels } = await shaped(t, { n: 1000, shape: 'circles' });
  const found = await clustered({ points: [...points, [50, 50], [-40, 0], [-40, 0.01]] }, { k: 2, gamma: 50 });
  t.ok(adjustedRand(found.labels.slice(0, 1000), labels) >= 0.98);
});

t.test('a poor gamma and an unfinished iteration draw a warning, and still give labels', async (t) => {
  const { points } = await shaped(t, { n: 300, shape: 'moons' });
  const cases = [
    [{ gamma: 1e-3 }, /flat/],
    [{ gamma: 1e4 }, /falls apart/],
    [{ gamma: 1e12 }, /falls apart[\s\S]*k-means/],
    [{ gamma: 50, maxIterations: 2 }, /did not converge in 2 steps/],
  ];
  for (const [options, warning] of cases) {
    const { notices, labels } = await clustered({ points }, { k: 2, ...options });
    t.match(notices, warning);
    t.same([...new Set(labels)].sort(), [0, 1]);
  }
});

t.test('tiny inputs work, or say why not', async (t) => {
  t.equal((await staged(pic, 'x\n0\n1\n10\n11\n', { k: 2, gamma: 1 })).csv, 'x,cluster\n0,0\n1,0\n10,1\n11,1\n');
  t.same((await staged(pic, '5\n', { k: 1 })).lines, ['5e0000,0']);
  await t.rejects(staged(pic, '1\n1\n1\n2\n', { k: 3 }), /more than the 2 distinct points/);
});

/** The reference shapes have no labels, so their geometry gives them. */
const TRUTHS = {
  blobs: [3, 1, ([x, y]) => (x < 0 ? 0 : y + 0.25 * (x - 7.2) > -6.25 ? 1 : 2)],
  circles: [2, 50, (point) => Number(Math.hypot(...point) < 0.55)],
  moons: [2, 50, ([x, y]) => Number(toArc(x, y) < toArc(1 - x, 0.5 - y))],
};
const toArc = (x, y) => (y >= 0 ? Math.abs(Math.hypot(x, y) - 1) : Math.hypot(Math.abs(x) - 1, y));

for (const [name, [k, gamma, truth]] of Object.entries(TRUTHS)) {
  t.test(`${name}.txt comes out right`, withReference, async (t) => {
    const path = reference(`${name}.txt`);
    const labels = readFileSync(path, 'utf8')
      .trim()
      .split('\n')
      .map((line) => truth(line.split('\t').map(Number)));
    for (const options of [{ gamma, seed: 1 }, { seed: 2 }]) {
      const index = adjustedRand((await clustered(path, { k, ...options })).labels, labels);
      t.ok(index > 0.99, JSON.stringify(options), { index });
    }
  });
}
