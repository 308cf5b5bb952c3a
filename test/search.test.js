// The screen and the tree, each against a plain search.
import t from 'tap';
import { nearestFinder } from '../dist/kernel/centres.js';
import { Kernel } from '../dist/kernel/kernel.js';
import { Search } from '../dist/kernel/layout.js';
import { allowV8Flags } from '../dist/kernel/relaxed-simd.js';
import { loadScreen, searchFor } from '../dist/kernel/search.js';
import { DISTANCES, groups, mean, nearest } from './support/brute-force.js';
import { blobs, mapPoints, randomness, times } from './support/data.js';
import { near, scoreAll } from './support/run.js';

// As the command does, so that the coarse screen is tested on Node 20 too.
allowV8Flags();

/** Each makes some data harder. */
const HARDSHIPS = {
  plain: (value) => value,
  'near 1e9': (value) => value + 1e9,
  huge: (value) => value * 1e100,
  tiny: (value) => value * 1e-100,
  'duplicates and ties': (value) => Math.round(value / 4),
  'near ties': (value, row) => Math.sign(value) + 1e-7 * Math.sin(row * value),
  'one far row': (value, row) => (row === 3 ? value * 1e25 : value),
};

t.test('nearest centres are those of a plain search', async (t) => {
  for (const [k, d, search] of [
    [37, 17, Search.screen],
    [9, 200, Search.screen],
    [130, 5, Search.screen],
    [150, 33, Search.screen],
    [129, 259, Search.screen],
    [300, 1, Search.tree],
    [1100, 3, Search.tree],
  ]) {
    t.equal(searchFor(k, d), search);
    for (const [name, change] of Object.entries(HARDSHIPS)) {
      const { points } = mapPoints(blobs({ n: k + 101, d, k: 5, seed: k }), change);
      for (const centres of [points.slice(0, k), points.slice(-k)]) {
        const rows = points.slice(0, 101);
        const { labels, squares } = nearestFinder(
          { d, points: Float64Array.from(centres.flat()) },
          new Kernel(),
        )(Float64Array.from(rows.flat()));
        const wrong = rows.filter((point, row) => {
          const all = centres.map((centre) => DISTANCES.sqeuclidean(point, centre));
          const least = Math.min(...all);
          const first = name !== 'duplicates and ties' || labels[row] === all.indexOf(least);
          return !(first && all[labels[row]] <= least * (1 + 1e-14) && Math.abs(squares[row] - least) <= 1e-14 * least);
        });
        t.equal(wrong.length, 0, `${k} × ${d}, ${name}`);
      }
    }
  }
});

// Few centres pass for these, so the screen stays coarse. Equal coordinates fill the 16-bit sums, and a spike the 8 bits.
const SPREAD_OUT = {
  normal: ({ normal }) => normal(),
  'equal sizes': ({ normal }) => Math.sign(normal()),
  'one spike': ({ normal }, row, j) => normal() + (j === row % 32 ? 9 : 0),
  'one long block': ({ normal }, _, j) => normal() * (j < 128 ? 1 : 0.01),
  'near 1e9': ({ normal }) => normal() + 1e9,
};

function screened(centres, rows) {
  const [kernel, d] = [new Kernel(), rows[0].length];
  const origins = kernel.hold(Float64Array.from(centres.flat()));
  const screen = loadScreen({ d, origins }, kernel);
  const found = { labels: kernel.integers(rows.length), squares: kernel.doubles(rows.length) };
  const points = Float64Array.from(rows.flat());
  kernel.run.nearestInScreen({ screen, centres: origins, points, rows: rows.length, d, ...found });
  return { labels: [...found.labels], coarse: !!kernel.run.isCoarse({ address: screen }) };
}

const plainNearest = (centres, rows) => rows.map((point) => nearest(point, centres).index);

t.test('coarse integers miss no nearest centre, even at a near tie', async (t) => {
  for (const d of [32, 127, 128, 129, 300]) {
    for (const [name, draw] of Object.entries(SPREAD_OUT)) {
      const random = randomness(d);
      const centres = times(250, (row) => times(d, (j) => draw(random, row, j)));
      const between = (row) =>
        centres[row].map((value, j) => value + (centres[row + 1][j] - value) * (0.5 + 1e-5 * (row - 30.5)));
      const opposite = (row) => centres[row].map((value) => (name === 'near 1e9' ? 2e9 : 0) - value);
      const rows = [...times(60, between), ...centres.slice(0, 20), ...times(20, opposite)];
      t.same(screened(centres, rows), { labels: plainNearest(centres, rows), coarse: true }, `${d}, ${name}`);
    }
  }
});

t.test('a screen that too many centres pass turns to fine integers, within a block of points', async (t) => {
  const { points } = blobs({ n: 400, d: 40, k: 2, spread: 100 });
  const [centres, rows] = [points.slice(0, 300), points.slice(300)];
  t.same(screened(centres, rows), { labels: plainNearest(centres, rows), coarse: false });
});

/** Brute force for some of the rows. */
function plainScores(data, metric, rows, singletons) {
  const clusters = groups(data).flatMap((members, label) =>
    label === singletons ? members.map((point) => ({ members: [point] })) : [{ members, label }],
  );
  return rows.map((row) => {
    const meanTo = ({ members }) => mean(members.map((point) => DISTANCES[metric](data.points[row], point)));
    const own = clusters.find(({ label }) => label === data.labels[row]);
    if (!own || own.members.length === 1) return 0;
    const a = (meanTo(own) * own.members.length) / (own.members.length - 1);
    const b = Math.min(...clusters.filter((cluster) => cluster !== own).map(meanTo));
    return (b - a) / Math.max(a, b) || 0;
  });
}

t.test('exact scores among many clusters are those of brute force', async (t) => {
  const rows = times(40, (i) => 7 * i);
  const cases = [
    [40, 33, ['euclidean', 'sqeuclidean', 'cosine']],
    [130, 257, ['euclidean', 'cosine']],
    [520, 2, ['euclidean', 'sqeuclidean', 'manhattan', 'chebyshev']],
  ];
  for (const [k, d, metrics] of cases) {
    for (const [name, change] of Object.entries(HARDSHIPS)) {
      const data = mapPoints(blobs({ n: 300 + 2 * k, d, k, spread: d > 2 ? 0.5 : 20, seed: d }), change);
      for (const metric of metrics.filter((each) => each !== 'cosine' || ['plain', 'near ties'].includes(name))) {
        const { points } = await scoreAll(data, { metric, exact: true });
        near(
          t,
          rows.map((row) => points[row].silhouette),
          plainScores(data, metric, rows),
          1e-9,
          `${k} × ${d}, ${metric}, ${name}`,
        );
      }
    }
  }
});

t.test('so are they where the clusters overlap, and a scan takes over from the tree', async (t) => {
  // The first 8,192 rows lie apart, so that one stretch of rows stays with the tree.
  const apart = blobs({ n: 8192, k: 300, spread: 200 });
  const mixed = blobs({ n: 1500, k: 300, spread: 0, seed: 2 });
  const data = {
    points: [...apart.points, ...mixed.points],
    labels: [...apart.labels, ...mixed.labels.map((label) => 300 + label)],
  };
  const rows = [0, 15, 16, 8191, 8192, 8207, 8208, 9000, 9691];
  for (const metric of ['euclidean', 'sqeuclidean', 'manhattan']) {
    const { points } = await scoreAll(data, { metric, exact: true });
    const found = rows.map((row) => points[row].silhouette);
    near(t, found, plainScores(data, metric, rows), 1e-9, metric);
  }
});

t.test('the nearest singleton is that of brute force', async (t) => {
  const rows = times(60, (i) => 11 * i);
  for (const [name, change] of Object.entries(HARDSHIPS)) {
    const data = mapPoints(blobs({ n: 900, d: 4, k: 3, spread: 2 }), change);
    for (const metric of ['euclidean', 'sqeuclidean', 'manhattan', 'chebyshev']) {
      const { points } = await scoreAll(data, { metric, noise: 'singletons', noiseLabel: 2 });
      near(
        t,
        rows.map((row) => points[row].silhouette),
        plainScores(data, metric, rows, 2),
        1e-9,
        `${metric}, ${name}`,
      );
    }
  }
});
