// Manhattan and Gower from tables of the columns, and their proven bounds.
import fc from 'fast-check';
import t from 'tap';
import { integration, silhouette } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { Kernel } from '../dist/kernel/kernel.js';
import { loadModel } from '../dist/kernel/load-model.js';
import { localNeedsOf, settle } from '../dist/silhouette/options.js';
import { momentModel } from '../dist/silhouette/prepare/models.js';
import { silhouette as score, sketchScorer } from '../dist/silhouette/silhouette.js';
import { binsOf } from '../dist/silhouette/tables/edges.js';
import { filledTables } from '../dist/silhouette/tables/fill.js';
import { DISTANCES, groups, mean } from './support/brute-force.js';
import {
  blobs,
  customers,
  mapPoints,
  randomness,
  sortedRows,
  studentTails,
  toCsv,
  toNamedCsv,
} from './support/data.js';
import { HARD_KINDS } from './support/hard-sets.js';
import { near, scoreAll, streamOf, THOROUGH, timeless } from './support/run.js';

const holds = ([low, high], value) => low - 1e-12 <= value && value <= high + 1e-12;

/** The mean distances of all rows, with so few bins that the bounds have work to do. */
function measuredWith(bins, data) {
  const options = { metric: 'manhattan' };
  return withDataset(data, options, localNeedsOf(options), async (source) => {
    const { sketch } = await sketchScorer(source, settle(options), options);
    const tables = await filledTables(source, sketch, binsOf(sketch, bins));
    const measure = loadModel({ ...momentModel(sketch, sketch.moments), tables }, new Kernel());
    const labels = Int32Array.from(data.labels, (label) => sketch.labels.indexOf(String(label)));
    return measure({ points: Float64Array.from(data.points.flat()), labels });
  });
}

const SHAPES_OF_COLUMNS = [
  (value) => value,
  (value) => 1e9 + value,
  (value) => value ** 9,
  (value) => Math.max(0, value),
  (value) => Math.round(value),
  (value, row) => (row === 7 ? -1e14 : value),
];

t.test("every row's two mean distances lie within their bounds, as do the estimates", async (t) => {
  const shapes = fc.record({
    n: fc.integer({ min: 15, max: 80 }),
    d: fc.integer({ min: 1, max: 5 }),
    k: fc.integer({ min: 2, max: 13 }),
    seed: fc.nat(),
  });
  const bins = fc.integer({ min: 6, max: 20 });
  const property = fc.asyncProperty(
    shapes,
    fc.constantFrom(...SHAPES_OF_COLUMNS),
    bins,
    async (shape, change, count) => {
      const data = mapPoints(blobs({ ...shape, spread: 2 }), change);
      const { own, nearest, bounds } = await measuredWith(count, data);
      const [clusters, names] = [groups(data), [...new Set(data.labels)]];
      return data.points.every((point, row) => {
        const means = clusters.map((members) => mean(members.map((other) => DISTANCES.manhattan(point, other))));
        const [a] = means.splice(names.indexOf(data.labels[row]), 1);
        const between = (least, most) => (value) =>
          least[row] - 1e-13 * most[row] <= value && value <= most[row] * (1 + 1e-13);
        return (
          [a, own[row]].every(between(bounds.ownLeast, bounds.ownMost)) &&
          [Math.min(...means), nearest[row]].every(between(bounds.nearestLeast, bounds.nearestMost))
        );
      });
    },
  );
  await t.resolves(fc.assert(property, { seed: 1, numRuns: THOROUGH ? 400 : 50 }));
});

/** The estimate, after checking its intervals against the exact result. `input` makes the rows anew. */
async function checked(t, input, options, mostError) {
  const exact = await silhouette(input(), { ...options, exact: true, tolerance: undefined });
  // The Python package's option for how much may be exact.
  const result = await score(input(), { ...options, exactOperations: 0 });
  t.ok(holds(result.interval, exact.silhouette), `${result.interval} holds ${exact.silhouette}`);
  t.ok(
    result.clusters.every(({ interval }, c) => holds(interval, exact.clusters[c].silhouette)),
    'as does that of every cluster',
  );
  near(t, result.silhouette, exact.silhouette, mostError);
  return result;
}

const manhattan = { metric: 'manhattan' };
const sizes = { n: 3000, d: 6, k: 4, spread: 1 };

const KINDS = {
  blobs: blobs(sizes),
  'Cauchy tails': blobs({ ...sizes, stretch: studentTails(1) }),
  'columns that are mostly zero': mapPoints(blobs(sizes), (value) => Math.max(0, value - 1.5)),
  'a common value among others': mapPoints(blobs(sizes), (value, row) => (row % 3 ? 0.37 : value)),
  'sorted rows': sortedRows(blobs({ ...sizes, d: 1 })),
  'tight clusters far apart': blobs({ ...sizes, spread: 1e7 }),
  'one far row': mapPoints(blobs(sizes), (value, row) => (row === 99 ? 1e13 : value)),
};

for (const [name, data] of Object.entries(KINDS))
  t.test(`Manhattan is within 2e-5 on ${name}`, async (t) => {
    t.not((await checked(t, () => data, manhattan, 2e-5)).method, 'sample');
  });

for (const [name, { make, sparse, d }] of Object.entries(HARD_KINDS))
  t.test(
    `the bounds hold on ${name}`,
    { skip: d > 1000 && sparse && 'its rows are sparse, which Manhattan does not take' },
    async (t) => {
      const data = make({ n: 2500, k: 12, d: 8 });
      t.not((await checked(t, () => data, manhattan, 1e-4)).method, 'sample');
    },
  );

t.test('columns of few values are exact, and so are words', async (t) => {
  const data = mapPoints(blobs(sizes), (value) => Math.round(Math.min(2, Math.max(-2, value))));
  t.match(await checked(t, () => data, manhattan, 1e-12), { exact: true, method: 'exact' });
  const words = toNamedCsv(customers({ ...sizes, numbers: 0, words: 4 }));
  t.match(await checked(t, () => streamOf(words), { metric: 'gower' }, 1e-12), { exact: true });
});

t.test('the bounds hold with weights, counts and noise', async (t) => {
  const { integer } = randomness(3);
  const { points, labels } = customers({ ...sizes, n: 2000 });
  const csv = toNamedCsv({
    points: points.map((point) => [integer(4), ...point]),
    labels: labels.map((label, row) => (row % 23 ? label : -1)),
  });
  for (const metric of ['manhattan', 'gower'])
    for (const options of [{ weight: 'a', noise: 'drop' }, { count: 'a' }, { ignore: 'a', noise: 'singletons' }])
      t.equal((await checked(t, () => streamOf(csv), { metric, ...options }, 2e-5)).method, 'tables');
});

t.test('a tolerance gets more bins; a sample serves when it is asked for, or the tables do not fit', async (t) => {
  const data = KINDS.blobs;
  const widthOf = ({ interval }) => (interval[1] - interval[0]) / 2;
  const usual = await checked(t, () => data, manhattan, 2e-5);
  t.equal(usual.method, 'tables');
  const tight = await checked(t, () => data, { ...manhattan, tolerance: widthOf(usual) / 3 }, 2e-5);
  t.ok(widthOf(tight) <= widthOf(usual) / 3 && tight.method !== 'sample');
  const wide = blobs({ ...sizes, n: 1000, d: 10 });
  for (const options of [{ t: 100 }, { sampling: 'importance' }, { sampleMemory: 1 }])
    t.equal((await score(wide, { ...manhattan, exactOperations: 0, ...options })).method, 'sample');
});

const GAPS = {
  'at random': (_, __, ___, { uniform }) => uniform() < 0.1,
  'in two columns': (column, _, __, { uniform }) => column < 2 && uniform() < 0.6,
  'by cluster': (column, label) => column === label,
  'by the other values': (column, _, [first]) => column > 1 && column !== 4 && first > 0,
};

for (const [name, lacks] of Object.entries(GAPS))
  t.test(`Gower's interval holds the exact value with gaps ${name}`, async (t) => {
    const csv = toNamedCsv(customers({ ...sizes, lacks }));
    const options = { metric: 'gower', disjointDistance: 1 };
    const { silhouette: exact } = await silhouette(streamOf(csv), { ...options, exact: true });
    for (const way of [{ exactOperations: 0 }, { t: 100 }]) {
      const { interval } = await score(streamOf(csv), { ...options, ...way });
      t.ok(holds(interval, exact) && interval[1] - interval[0] < 0.03, `${interval} holds ${exact}`);
    }
  });

t.test('the workers change no digit, over several batches', async (t) => {
  const data = blobs({ n: 12_000, d: 50, k: 3 });
  const [one, two] = [1, 2].map((workers) => scoreAll(data, { ...manhattan, workers }));
  t.same(timeless((await one).result), timeless((await two).result));
});

t.test('integration gives proven intervals under Manhattan', async (t) => {
  const { points, labels } = blobs({ n: 12_000, d: 8, k: 2 });
  const csv = toCsv({ points: points.map((point, row) => [row % 3, ...point]), labels });
  const run = (exact) => integration(streamOf(csv), { ...manhattan, label: 10, batch: 1, exact });
  const [{ intervals, ...found }, exact] = [await run(false), await run(true)];
  for (const score of ['labelAsw', 'batchAsw'])
    t.ok(holds(intervals[score], exact[score]) && found[score] !== exact[score]);
});
