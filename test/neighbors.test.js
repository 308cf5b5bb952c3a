// The search for the nearest rows, and the scores of `integration` that rest on it or on several embeddings.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { integration } from '../dist/index.js';
import { Kernel } from '../dist/kernel/kernel.js';
import { nearestRows } from '../dist/kernel/row-tree.js';
import { DISTANCES } from './support/brute-force.js';
import { blobs, coordinates, csvOf, mapPoints, randomness, studentTails, times } from './support/data.js';
import { batchShare, scaledLisi } from './support/lisi.js';
import { cli, folder, inProject, near, streamOf, THOROUGH, timeless, whenThorough } from './support/run.js';

const CELLS = inProject('fixtures/guesses/embeddings.h5ad');

const PLACINGS = {
  'as drawn': (value) => value,
  'on a lattice': (value) => Math.round(value / 3),
  'in one place': () => 1,
  'far away': (value) => value + 1e10,
};

t.test('the nearest rows are those of a full search, with and without limits', async (t) => {
  const kernel = new Kernel();
  for (let seed = 0; seed < (THOROUGH ? 600 : 60); seed++) {
    const { uniform, integer } = randomness(`search ${seed}`);
    const [n, d, count] = [
      1 + Math.floor(900 * uniform() ** 2),
      1 + Math.floor(40 * uniform() ** 3),
      1 + Math.floor(100 * uniform() ** 2),
    ];
    const [placing, place] = Object.entries(PLACINGS)[seed % 4];
    const { points } = mapPoints(blobs({ n: n + 5, d, seed, stretch: studentTails(2) }), place);
    const [rows, queries] = [points.slice(0, n), points.slice(-10)];
    const squares = queries.map((query) => rows.map((row) => DISTANCES.sqeuclidean(query, row)));
    // Whole numbers have exact squares, so there a limit may equal a row's distance.
    const limits = seed % 3 === 0 ? Float64Array.from(squares, (all) => Math.ceil(all[integer(n)])) : undefined;
    const isRight = kernel.scoped(() => {
      const found = nearestRows(
        { d, points: Float64Array.from(rows.flat()) },
        Float64Array.from(queries.flat()),
        count,
        kernel,
        limits,
      );
      return squares.every((all, query) => {
        const wanted = all
          .filter((square) => square < (limits?.[query] ?? Infinity))
          .sort((a, b) => a - b)
          .slice(0, count);
        const others = [...found.others.subarray(query * count, (query + 1) * count)];
        const isNear = (square, i) =>
          [all[others[i]], found.squares[query * count + i]].every((each) => Math.abs(each - square) <= 1e-12 * square);
        const [listed, rest] = [others.slice(0, wanted.length), others.slice(wanted.length)];
        return wanted.every(isNear) && new Set(listed).size === listed.length && rest.every((row) => row === -1);
      });
    });
    t.ok(isRight, `${count} of ${n} rows in ${d} dimensions, ${placing}`);
  }
});

/** Cells of three types in three batches, which lie `shift` apart. */
function cells({ shift = 1, ...shape }) {
  const { points, labels: type } = blobs({ spread: 1.5, ...shape });
  const { integer } = randomness(`batches ${shape.seed}`);
  const batch = type.map((_, row) => (row < 3 ? row : integer(3)));
  return { points: points.map((point, row) => point.with(0, point[0] + shift * batch[row])), type, batch };
}

const COLUMNS = { label: 'type', batch: 'batch' };
const csvOfCells = ({ points, type, batch }) => csvOf({ ...coordinates(points), type, batch });
const score = (data, options) => integration(streamOf(csvOfCells(data)), { ...COLUMNS, ...options });
const withGaps = (labels, step) => labels.map((label, row) => (row % step === 4 ? null : label));

async function equalsTwin(t, data, name) {
  const { ilisi, clisi, intervals } = await score(data);
  near(t, [ilisi, clisi], [scaledLisi(data.points, data.batch), 1 - scaledLisi(data.points, data.type)], 1e-6, name);
  t.same(
    [intervals.ilisi, intervals.clisi],
    [
      [ilisi, ilisi],
      [clisi, clisi],
    ],
    'and is exact',
  );
}

t.test('both LISI equal their definition, also with fewer than 90 cells', async (t) => {
  for (const [n, d] of [
    [4, 2],
    [7, 1],
    [40, 3],
    [89, 2],
    [90, 5],
    [91, 2],
    [200, 20],
  ])
    await equalsTwin(t, cells({ n, d, seed: n }), `${n} cells in ${d} dimensions`);
});

t.test('so they do over several chunks of rows', whenThorough, async (t) => {
  await equalsTwin(t, cells({ n: 1500, d: 60, spread: 0.3 }));
});

t.test('so they do with duplicates, in any units, and with missing labels', async (t) => {
  const data = cells({ n: 120, d: 3 });
  const copied = (source) =>
    Object.fromEntries(Object.entries(data).map(([name, all]) => [name, all.map((_, row) => all[source(row)])]));
  const moved = (change) => ({ ...data, points: mapPoints(data, change).points });
  await equalsTwin(
    t,
    copied((row) => row >> 2),
    'every cell four times',
  );
  await equalsTwin(
    t,
    copied((row) => (row < 100 ? 0 : row)),
    'more copies than neighbours',
  );
  const few = cells({ n: 80 });
  await equalsTwin(
    t,
    { ...few, points: few.points.map((_, row) => few.points[row % 2]) },
    'two places, with mixed labels',
  );
  await equalsTwin(
    t,
    moved((value) => value * 1e-9),
    'small units',
  );
  await equalsTwin(
    t,
    moved((value) => value * 1e6 + 1e15),
    'large units, far away',
  );
  await equalsTwin(t, { ...data, type: withGaps(data.type, 5), batch: withGaps(data.batch, 7) }, 'missing labels');
});

t.test('a LISI is null with one label, or two cells', async (t) => {
  const data = cells({ n: 40 });
  const same = data.type.map(() => 'a');
  const both = await score(data);
  t.hasStrict(await score({ ...data, batch: same }), { ilisi: null, clisi: both.clisi, intervals: { ilisi: null } });
  t.hasStrict(await score({ ...data, type: same }), { ilisi: both.ilisi, clisi: null });
  for (const known of [0, 2])
    t.hasStrict(await score({ ...data, batch: data.batch.map((batch, row) => (row < known ? batch : null)) }), {
      ilisi: null,
      clisi: both.clisi,
    });
});

/** Sets on which a careless sample of the cells misses the median. */
const HARD_SETS = {
  'sorted by batch'(n) {
    const data = cells({ n, shift: 2 });
    const order = [...data.batch.keys()].sort(
      (a, b) => data.batch[a] - data.batch[b] || data.points[a][0] - data.points[b][0],
    );
    return Object.fromEntries(Object.entries(data).map(([name, all]) => [name, order.map((row) => all[row])]));
  },
  // The median lies at the edge of the gap between an index of 1 and one of nearly 3.
  'half mixed and half apart'(n) {
    const data = cells({ n, shift: 0 });
    const points = data.points.map(([x, y], row) => [x + (row < 0.49 * n ? 100 * (1 + data.batch[row]) : 0), y]);
    return { ...data, points };
  },
  'with most batches unknown'(n) {
    const data = cells({ n: 2 * n });
    return { ...data, batch: data.batch.map((batch, row) => (row > n ? null : batch)) };
  },
};

/** Each interval is to miss one time in 20. */
async function covers(t, data, seeds, mostMisses) {
  const path = folder(t, { 'cells.csv': csvOfCells(data) })('cells.csv');
  const exact = await integration(path, { ...COLUMNS, exact: true });
  const runs = [];
  for (let seed = 0; seed < seeds; seed++) runs.push(await integration(path, { ...COLUMNS, seed, t: 10 }));
  for (const name of ['ilisi', 'clisi']) {
    const intervals = runs.map((run) => run.intervals[name]);
    const misses = intervals.filter(([low, high]) => exact[name] < low - 1e-12 || exact[name] > high + 1e-12);
    t.ok(misses.length <= mostMisses, `${name} is covered`, { exact: exact[name], misses });
    t.ok(
      intervals.every(([low, high]) => high - low <= 0.02 + 1e-12),
      'within ± 0.01',
      { intervals },
    );
  }
  return runs;
}

t.test('past 5,000 cells LISI is estimated, and its interval holds the exact value', async (t) => {
  const runs = await covers(t, cells({ n: 5200, shift: 0, spread: 8 }), 2, 0);
  t.not(runs[0].ilisi, runs[1].ilisi, 'the seed draws the sample');
});

for (const [name, make] of Object.entries(HARD_SETS))
  t.test(`over many seeds it does so for cells ${name}`, whenThorough, (t) => covers(t, make(8000), 12, 2));

t.test('a tolerance that the largest sample cannot meet draws a notice', whenThorough, async (t) => {
  const notices = [];
  const { intervals } = await score(cells({ n: 45_000 }), { tolerance: 2e-4, onNotice: (text) => notices.push(text) });
  t.ok(intervals.ilisi[1] - intervals.ilisi[0] > 4e-4);
  t.match(notices.join(), /stopped at about 30,000 cells.*± 0.0002/);
});

t.test('among equally near cells, the same are taken with any workers', whenThorough, async (t) => {
  const data = cells({ n: 60_000, d: 4 });
  const path = folder(t, {
    'cells.csv': csvOfCells({ ...data, points: mapPoints(data, (value) => Math.round(value)).points }),
  })('cells.csv');
  const run = async (workers) => timeless(await integration(path, { ...COLUMNS, workers }));
  const wanted = await run(1);
  for (const workers of [2, 3]) t.strictSame(await run(workers), wanted);
});

t.test('duplicates that are sorted by batch still count as mixed', async (t) => {
  const n = 600;
  const data = {
    points: times(n, (row) => [row % 2, 0.5]),
    type: times(n, (row) => row % 2),
    batch: times(n, (row) => Math.floor((3 * row) / n)),
  };
  t.ok((await score(data)).ilisi > 0.8);
});

/** Three embeddings of the same cells, in the columns 1-3, 4-5 and 6-9. The batches lie less far apart in b, and farther in c. */
function sideBySide(change = (labels) => labels) {
  const [a, b, c] = [
    [3, 2],
    [2, 0.5],
    [4, 9],
  ].map(([d, shift]) => cells({ n: 150, d, shift, pick: (row) => row % 3 }));
  const labels = change({ type: a.type, batch: a.batch });
  const csv = csvOf({
    ...coordinates(a.points, 'a'),
    ...coordinates(b.points, 'b'),
    ...coordinates(c.points, 'c'),
    ...labels,
  });
  return {
    shares: [a, b, c].map(({ points }) => batchShare(points, labels.batch)),
    csv,
    run: (options) => integration(streamOf(csv), { ...COLUMNS, ...options }),
  };
}

const RANGES = ['1-3', '4-5', '6-9'];

t.test('pcrComparison is the fall in the share of variance between batches, and at least 0', async (t) => {
  for (const change of [undefined, ({ type, batch }) => ({ type: withGaps(type, 5), batch: withGaps(batch, 7) })]) {
    const { shares, run } = sideBySide(change);
    const { embeddings } = await run({ embeddings: RANGES });
    t.ok(shares[1] < shares[0] && shares[0] < shares[2]);
    near(
      t,
      embeddings.map((each) => each.pcrComparison),
      [0, 1 - shares[1] / shares[0], 0],
      1e-12,
    );
  }
  t.hasStrict(await sideBySide().run({ columns: '1-3' }), { pcrComparison: null, embeddings: undefined });
  const oneBatch = await sideBySide(({ type }) => ({ type, batch: type.map(() => 0) })).run({ embeddings: RANGES });
  t.strictSame(
    oneBatch.embeddings.map((each) => each.pcrComparison),
    [null, null, null],
  );
});

async function equalsEachAlone(t, run, names, options) {
  const { embeddings, ...first } = await run({ ...options, embeddings: names.join() });
  t.same(
    embeddings.map(({ name }) => name),
    names,
  );
  for (const [
    i,
    {
      name,
      pcrComparison: _,
      intervals: { pcrComparison: __, ...intervals },
      ...scores
    },
  ] of embeddings.entries()) {
    t.hasStrict(
      await run({ ...options, columns: name }),
      { ...scores, intervals },
      `${name} with ${JSON.stringify(options)}`,
    );
    if (i === 0) t.hasStrict(first, scores, 'which is also at the top');
  }
}

t.test('each embedding scores as it does alone', async (t) => {
  const { run } = sideBySide();
  await equalsEachAlone(t, run, RANGES, {});
  await equalsEachAlone(t, run, ['b0-b1', 'a0-a2'], { metric: 'cosine' });
  await equalsEachAlone(t, run, ['1-5', '4-9'], { metric: 'mahalanobis' });
  const ofCells = (options) => integration(CELLS, { label: 'cell_type', batch: 'batch', ...options });
  await equalsEachAlone(t, ofCells, ['X_harmony', 'X_pca'], {});
});

t.test('so does one whose scores are estimated', whenThorough, async (t) => {
  const path = folder(t, { 'cells.csv': csvOfCells(cells({ n: 40_000, d: 6 })) })('cells.csv');
  await equalsEachAlone(t, (options) => integration(path, { ...COLUMNS, ...options }), ['1-2', '3-6'], { seed: 2 });
});

t.test('the table and the plot have a place for each embedding', async (t) => {
  const plot = folder(t)('p.svg');
  const { stdout } = await cli([
    'integration',
    CELLS,
    '--label',
    'cell_type',
    '--batch',
    'batch',
    '--embeddings',
    'X_pca,X_harmony',
    '--plot',
    plot,
  ]);
  t.match(
    stdout,
    /^score +X_pca +X_harmony[\s\S]*\nilisi +0\.561\d+ +0\.89\d+ [\s\S]*\npcrComparison +0\.00000 +0\.9688/,
  );
  t.match(readFileSync(plot, 'utf8'), /2 embeddings of the same cells[\s\S]*pcrComparison[\s\S]*X_harmony/);
  t.notMatch(readFileSync(plot, 'utf8'), /NaN|undefined/);
});

t.test('wrong uses of embeddings are refused, in their own name', async (t) => {
  const { run, csv } = sideBySide();
  await t.rejects(run({ embeddings: RANGES, columns: '1-3' }), /embeddings.*columns/);
  await t.rejects(run({ embeddings: '1-3,nowhere' }), /embeddings.*nowhere/);
  await t.rejects(run({ embeddings: '1-3,8-20' }), /embeddings/);
  await t.rejects(run({ embeddings: '1-3,batch' }), /batch/);
  await t.rejects(run({ embeddings: [] }), /embeddings/);
  await t.rejects(run({ embeddings: '' }), /embeddings/);
  await t.rejects(run({ embeddings: RANGES, metric: 'haversine' }), /2 coordinates.*embeddings/);
  await t.rejects(
    integration(CELLS, { label: 'cell_type', batch: 'batch', embeddings: 'X_pca,X_harmoni' }),
    /X_harmony/,
  );
  const zeros = streamOf(`${csv}1,2,3,0,0,1,2,3,4,0,0\n`);
  await t.rejects(
    integration(zeros, { ...COLUMNS, embeddings: RANGES, metric: 'cosine' }),
    /"4-5", data row 151.*zero/,
  );
});
