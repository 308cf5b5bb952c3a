// Gower's distance, and how a mixed table is read.
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { compare, integration, silhouette } from '../dist/index.js';
import { gower, meanSilhouette, silhouettes } from './support/brute-force.js';
import { customers, times, toCsv, toNamedCsv } from './support/data.js';
import { cli, folder, inProject, near, scoreAll, streamOf, worstGap } from './support/run.js';

const metric = 'gower';
const scoresOf = (points) => points.map((point) => point.silhouette);
const twinOf = (data, disjoint) => meanSilhouette(data, gower(data.points, disjoint));

async function scored(csv, options) {
  const notices = [];
  const result = await silhouette(streamOf(csv), { metric, ...options, onNotice: (notice) => notices.push(notice) });
  return { ...result, said: notices.join('\n') };
}

t.test('it equals its twin, with and without gaps, by blocks and from a sample that covers all', async (t) => {
  const shapes = fc.record({
    n: fc.integer({ min: 14, max: 60 }),
    numbers: fc.integer({ min: 0, max: 4 }),
    words: fc.integer({ min: 1, max: 4 }),
    k: fc.integer({ min: 2, max: 6 }),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(shapes, fc.constantFrom(0, 0.1, 0.5), async (shape, share) => {
    const data = customers({ ...shape, lacks: (_, __, ___, { uniform }) => uniform() < share });
    const twin = scoresOf(silhouettes(data, gower(data.points, 0.8)));
    for (const way of [{ exact: true, t: 1 }, {}]) {
      const options = { metric, disjointDistance: 0.8, ...way };
      const { result, points } = await scoreAll(streamOf(toNamedCsv(data)), options);
      if (!result.exact || !(worstGap(scoresOf(points), twin) < 1e-12)) return false;
    }
    return true;
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 30 }));
});

t.test('every format gives the value of the CSV, and a declared category needs no flag', async (t) => {
  const csv = inProject('fixtures/guesses/customers-with-gaps.csv');
  const [plain, coded] = [await silhouette(csv, { metric }), await silhouette(csv, { metric, categorical: 'store' })];
  for (const name of readdirSync(inProject('fixtures/mixed'))) {
    const path = inProject(`fixtures/mixed/${name}`);
    // A column of `obs`, and one that comes from the names of folders, are read only if they are asked for.
    const options = { metric, columns: /h5ad|by-plan/.test(name) ? 'age,income,region,plan,member,store' : undefined };
    const isDeclared = name.startsWith('declared');
    near(t, (await silhouette(path, options)).silhouette, (isDeclared ? coded : plain).silhouette, 1e-12, name);
    if (isDeclared) continue;
    near(t, (await silhouette(path, { ...options, categorical: 'store' })).silhouette, coded.silhouette, 1e-12, name);
  }
});

t.test('arrays take NaN for a gap, and categories by their position', async (t) => {
  const data = customers({ n: 40, lacks: (column, label) => column === 2 * label });
  const codeOf = (value) => (value === null ? Number.NaN : typeof value === 'string' ? Number(value.slice(1)) : value);
  const points = data.points.map((point) => point.map(codeOf));
  for (const given of [{ points }, { points: Float64Array.from(points.flat()), dimensions: 6 }]) {
    const result = await silhouette({ ...given, labels: data.labels }, { metric, categorical: '4-6' });
    near(t, result.silhouette, twinOf(data), 1e-12);
  }
});

const data = customers({ n: 60, numbers: 2, words: 2 });
const beside = (columns) => ({
  header: `a,b,c,d,${Object.keys(columns)},cluster\n`,
  rows: data.points.map((point, row) => [...point, ...Object.values(columns).map((cell) => cell(row))]),
});
const csvBeside = (columns) => beside(columns).header + toCsv({ points: beside(columns).rows, labels: data.labels });

t.test('ids, dates, free text and other labels are left out, each with its reason', async (t) => {
  const csv = csvBeside({
    email: (row) => `user${row}@example.org`,
    joined: (row) => `2020-0${1 + (row % 3)}-01`,
    comment: (row) => `it was number ${row % 40} in the queue`,
    kmeans: (row) => ['x', 'y'][row % 2],
    store_id: (row) => row % 5,
  });
  const result = await scored(csv);
  near(t, result.silhouette, twinOf(data), 1e-12);
  t.match(result, { coordinateColumns: ['a', 'b', 'c', 'd'], categoricalColumns: ['c', 'd'], calinskiHarabasz: null });
  t.match(
    result.said,
    'read as numbers: "a", "b"; read as categories: "c", "d"; left out: "email" (an id), "joined" (dates), "comment" (free text), "kmeans" (labels), "store_id" (an id)',
  );
  const points = data.points.map((point, row) => [...point, `s${row % 5}`]);
  near(t, (await scored(csv, { categorical: 'store_id' })).silhouette, twinOf({ ...data, points }), 1e-12);
});

t.test('one category may be spelled in several ways, and a gap too', async (t) => {
  const spellings = {
    code: (row) => ['1', '1.0', '2', 'None', ' 2 ', 'NA'][row % 6],
    flag: (row) => ['True', 'TRUE', 'false', '', 'False'][row % 5],
    word: (row) => ['café', 'cafe\u0301', '"a,""b"', 'None', 'NA', '"café"', '#1'][row % 7],
  };
  const values = (row) => [
    ['1', '1', '2', null, '2', null][row % 6],
    [true, true, false, null, false][row % 5],
    ['café', 'café', 'ab', 'None', null, 'café', '#1'][row % 7],
  ];
  const result = await scored(csvBeside(spellings), { categorical: 'code' });
  const points = data.points.map((point, row) => [...point, ...values(row)]);
  near(t, result.silhouette, twinOf({ ...data, points }), 1e-12);
  t.match(result.said, '"NA" among words is read as a missing value');
  const twins = await scored(csvBeside({ town: (row) => ['Rome', 'rome'][row % 2] }));
  t.match(twins.said, 'the categories "Rome" and "rome" differ only in how they are typed');
});

t.test(
  'a constant column counts, as in daisy, and one that is empty in the first rows does once it is filled',
  async (t) => {
    const long = customers({ n: 150 });
    const points = long.points.map((point, row) => [...point, 7, null, row < 120 ? null : row / 7]);
    near(t, (await scored(toNamedCsv({ ...long, points }))).silhouette, twinOf({ ...long, points }), 1e-12);
    const worded = { ...long, points: long.points.map((point, row) => [...point, row < 120 ? null : `w${row % 2}`]) };
    await t.rejects(scored(toNamedCsv(worded)), /line 122, column 7 .* holds categories, pass `categorical: 'g'`/s);
    near(t, (await scored(toNamedCsv(worded), { categorical: 'g' })).silhouette, twinOf(worded), 1e-12);
  },
);

t.test('a table of words alone keeps its header, and skips it when it comes again', async (t) => {
  const words = customers({ n: 12, numbers: 0, words: 2 });
  const named = { points: words.points, labels: words.labels.map((label) => 'xyz'[label]) };
  const csv = `first,second,kind\n${toCsv(named)}`;
  near(t, (await scored(csv)).silhouette, twinOf(words), 1e-12);
  const twice = { points: [...words.points, ...words.points], labels: [...words.labels, ...words.labels] };
  near(t, (await scored(csv + csv)).silhouette, twinOf(twice), 1e-12);
});

t.test('a row of totals is left out, and words that copy the label are suspect', async (t) => {
  const total = data.points.reduce((sum, [a]) => sum + a, 0);
  const result = await scored(`${toNamedCsv(data)}${total},,,,Total\n`);
  t.match(result, { skippedRows: 1, said: /row of totals/ });
  t.match(
    (await scored(csvBeside({ persona: (row) => 'pqr'[data.labels[row]] }))).said,
    /"persona"\) looks like a copy/,
  );
});

t.test('two rows with no column in common are an error, however many rows lie between them', async (t) => {
  const many = customers({ n: 9000, numbers: 30, words: 5 });
  many.points[3] = many.points[3].map((value, j) => (j % 2 ? value : null));
  many.points[8765] = many.points[8765].map((value, j) => (j % 2 ? null : value));
  const csv = toCsv(many);
  await t.rejects(scored(csv), /data rows 4 and 8,766 have no column in common.*with `disjointDistance: 1`/s);
  const few = { ...many, points: [...many.points.slice(0, 20), many.points[8765]], labels: many.labels.slice(0, 21) };
  near(t, (await scored(toCsv(few), { disjointDistance: 1 })).silhouette, twinOf(few, 1), 1e-12);
  few.points[20] = few.points[20].with(33, 'w1');
  near(t, (await scored(toCsv(few))).silhouette, twinOf(few), 1e-12, 'one shared column is enough');
});

t.test('a row without any value is a bad row', async (t) => {
  const csv = `${toNamedCsv(data)},NA,,,1\n`;
  await t.rejects(scored(csv), /line 62: every value is missing/);
  near(t, (await scored(csv, { skipBadRows: true })).silhouette, twinOf(data), 1e-12);
});

t.test('a column has a limit on its categories', async (t) => {
  const csv = `x,town,label\n${times(10_200, (row) => `${row % 7},t${row < 100 ? row % 3 : row},${row % 2}\n`).join('')}`;
  await t.rejects(scored(csv), /column 2 \("town"\) has more than the limit of 10,000 categories.*`ignore: 'town'`/s);
});

t.test('compare ranks by it, and integration refuses it', async (t) => {
  const other = { ...data, labels: data.points.map(([a]) => Number(a > 0)) };
  const csv = csvBeside({ kmeans: (row) => other.labels[row] });
  near(t, scoresOf((await compare(streamOf(csv), { metric })).clusterings), [twinOf(other), twinOf(data)], 1e-12);
  await t.rejects(integration(streamOf(csv), { metric, label: 'cluster', batch: 'c' }), /cannot take the metric gower/);
});

t.test('words that were left out, and a missing value, lead to it; but not where it cannot be had', async (t) => {
  t.match(
    (await scored(toNamedCsv(data), { metric: 'euclidean' })).said,
    "to score the words too, pass `metric: 'gower'`",
  );
  const gapped = 'x,y,label\n1,2,0\n,3,1\n4,5,1\n';
  await t.rejects(scored(gapped, { metric: 'cosine' }), /To score rows with missing values, pass `metric: 'gower'`/);
  t.notMatch((await cli(['sketch'], gapped)).stderr, 'gower');
});

t.test('the report draws the rows, and names the categories', async (t) => {
  const path = folder(t);
  const csv = inProject('fixtures/guesses/customers-with-gaps.csv');
  t.equal((await cli([csv, '--metric', metric, '--report', path('report.html')])).status, 0);
  const page = readFileSync(path('report.html'), 'utf8');
  t.match(page, /gower distance.*Read as categories: .*region.*principal component 1/s);
  t.notMatch(page, 'NaN');
});
