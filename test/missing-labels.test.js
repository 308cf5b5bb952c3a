// Labels that are not known. Each figure must equal that of the same input with just those rows deleted.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compare, integration, silhouette } from '../dist/index.js';
import { blobs, times } from './support/data.js';
import { cli, folder, near, read, scoreAll, streamOf, whenThorough } from './support/run.js';

const { points, labels } = blobs({ n: 90 });
const ROWS = points.map(([x, y], row) => ({
  x,
  y,
  kmeans: row % 7 === 0 ? '' : labels[row],
  leiden: row % 11 === 0 ? 'NA' : (labels[row] + Number(row % 5 === 0)) % 3,
  type: row % 4 === 0 ? 'unknown' : `type ${labels[row]}`,
  batch: row % 9 === 1 ? '' : `batch ${row % 2}`,
}));
const textOf = (rows, names = Object.keys(ROWS[0])) =>
  [names, ...rows.map((row) => names.map((name) => row[name]))].map((cells) => `${cells}\n`).join('');
/** The rows that have a label in each of these columns, with just those beside the coordinates. */
const known = (...names) =>
  streamOf(
    textOf(
      ROWS.filter((row) => names.every((name) => !['', 'NA', 'unknown'].includes(row[name]))),
      ['x', 'y', ...names],
    ),
  );
const missingLabel = 'unknown';

t.test('compare leaves a row out of just the figures that need its missing label', async (t) => {
  const path = folder(t, { 'all.csv': textOf(ROWS), 'labels.csv': textOf(ROWS, ['kmeans', 'leiden', 'type']) });
  const options = { clusterings: 'kmeans,leiden', truth: 'type', missingLabel };
  const found = await compare(path('all.csv'), options);
  t.strictSame(found.missingLabels, [
    { column: 'kmeans', rows: 13 },
    { column: 'leiden', rows: 9 },
    { column: 'type', rows: 23 },
  ]);
  for (const { name, silhouette: score, points: rows, adjustedRand } of found.clusterings) {
    const own = await silhouette(known(name), { label: name });
    near(t, [score, rows], [own.silhouette, own.points], 1e-12, name);
    const [against] = (await compare(known(name, 'type'), { clusterings: name, truth: 'type' })).clusterings;
    near(t, adjustedRand, against.adjustedRand, 1e-12, 'against the truth');
  }
  const both = await compare(known('kmeans', 'leiden'));
  near(t, found.agreement[0].adjustedRand, both.agreement[0].adjustedRand, 1e-12, 'with each other');
  const figures = ({ clusterings }) => clusterings.map((each) => [each.silhouette, each.adjustedRand]);
  const apart = await compare({ points }, { ...options, labels: path('labels.csv') });
  near(t, figures(apart), figures(found), 1e-12, 'from a file of labels');
  near(t, figures(await compare(path('all.csv'), { ...options, spool: false })), figures(found), 0, 'with no spool');
});

t.test(
  'an estimate leaves them out too, of dense and sparse rows, and where whole batches have none',
  whenThorough,
  async (t) => {
    const many = blobs({ n: 70_000 });
    const isKnown = (row) => row > 66_000 || (row < 3000 && row % 3 > 0);
    const record = (point, row) => ({ v: point, cluster: isKnown(row) ? many.labels[row] : null });
    const gapped = many.points.map((point, row) => `${point},${isKnown(row) && row > 66_000 ? many.labels[row] : ''}`);
    const kept = (test) => ({
      points: many.points.filter((_, row) => test(row)),
      labels: many.labels.filter((_, row) => test(row)),
    });
    const [late] = (await compare(streamOf(`x,y,run\n${gapped.join('\n')}`), { clusterings: 'run', t: 50 }))
      .clusterings;
    t.has(late, {
      points: 3999,
      silhouette: (
        await silhouette(
          kept((row) => row > 66_000),
          { t: 50 },
        )
      ).silhouette,
    });
    const records = times(3000, (row) => JSON.stringify(record(many.points[row], row))).join('\n');
    const exact = await silhouette(
      kept((row) => row < 3000 && isKnown(row)),
      { exact: true },
    );
    for (const options of [{ sparse: true, t: 100 }, { exact: true }, { metric: 'euclidean', t: 100, workers: 2 }]) {
      const [found] = (await compare(streamOf(records), options)).clusterings;
      near(t, [found.silhouette, found.points], [exact.silhouette, 2000], 0.005, JSON.stringify(options));
    }
  },
);

t.test('integration needs a type for all scores, and a batch only for those of mixing', async (t) => {
  const options = { label: 'type', batch: 'batch', columns: 'x,y' };
  const found = await integration(streamOf(textOf(ROWS)), { ...options, missingLabel });
  const typed = await silhouette(known('type'));
  const complete = await integration(known('type', 'batch'), options);
  near(t, found.labelAsw, (typed.silhouette + 1) / 2, 1e-12);
  near(t, [found.batchAsw, found.bras], [complete.batchAsw, complete.bras], 1e-12);
  t.strictSame(
    found.types.map(({ size }) => size),
    typed.clusters.map(({ size }) => size),
  );
  t.strictSame(found.missingLabels, [
    { column: 'type', rows: 23 },
    { column: 'batch', rows: 10 },
  ]);
});

t.test('two columns with no row in common have no agreement', async (t) => {
  const { stdout } = await cli(['compare', '--json'], 'kmeans,leiden\n0,\n1,\n,0\n,1\n');
  t.has(JSON.parse(stdout).agreement[0], { adjustedRand: null, normalizedMutualInformation: null });
});

t.test('under --skip-bad-rows alone, a row without a label is a bad row', async (t) => {
  const { clusterings } = await compare(streamOf(textOf(ROWS)), { clusterings: 'kmeans,batch', skipBadRows: true });
  t.strictSame(
    clusterings.map(({ skippedRows }) => skippedRows),
    [22, 22],
  );
});

t.test('a score skips such rows, keeps the numbers of the others, and still stops at a bad row', async (t) => {
  const path = folder(t, { 'labels.csv': textOf(ROWS, ['type']) });
  const { silhouette: right } = await silhouette(known('type'));
  for (const [input, options] of [
    [streamOf(textOf(ROWS, ['x', 'y', 'type'])), {}],
    [{ points }, { labels: path('labels.csv') }],
    [{ points: Float64Array.from(points.flat()), dimensions: 2, labels: ROWS.map(({ type }) => type) }, {}],
  ]) {
    const found = await scoreAll(input, { ...options, missingLabel });
    t.has(found.result, { silhouette: right, skippedRows: 23 });
    t.strictSame(
      found.points.slice(0, 4).map(({ row }) => row),
      [2, 3, 4, 6],
    );
  }
  await t.rejects(read(streamOf('1.5,-1\n2.5,0\nx,1\n3.5,1\n'), { missingLabel: -1 }), /line 3.*not a number/);
  t.match((await read(known('type'), { missingLabel: 'n/a' })).notices.join(), /`missingLabel` had no effect/);
});

t.test('compare gives the agreement of labels alone, in text and in pictures', async (t) => {
  const path = folder(t, { 'runs.csv': 'ward,average,truth\n0,0,a\n0,0,a\n1,0,b\n1,1,b\n2,1,c\n2,1,c\n' });
  const { stdout } = await cli(['compare', path('runs.csv'), '--truth', 'truth', '--report', path('r.html')]);
  // scikit-learn's adjusted_rand_score gives 0.2424 for these.
  t.match(
    stdout,
    /adjusted Rand .*\nward +3 .* 1\.000\naverage +2 .* 0\.242 .*\n[\s\S]*no coordinates[\s\S]*ward +average +0\.2424/,
  );
  t.match(readFileSync(path('r.html'), 'utf8'), 'How the clusterings agree');
  await t.rejects(compare(streamOf('cluster\n0\n1\n')), /one clustering alone has no agreement/);
});

t.test('the limit on labels is for each column of a file of labels', whenThorough, async (t) => {
  const lines = times(60_000, (row) => `a${row},b${row}\n`);
  const path = folder(t, {
    'runs.csv': `kmeans,leiden\n${lines.join('')}`,
    'ids.csv': 'cluster\n'.padEnd(120_008, '0\n'),
  });
  const found = await compare(path('ids.csv'), { labels: path('runs.csv') });
  t.has(found.clusterings, [{ labelCount: 60_000 }, { labelCount: 60_000 }]);
});
