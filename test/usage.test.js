// The tables of options, and messages in each caller's spelling.
import { readFileSync } from 'node:fs';
import { chain } from 'stream-chain';
import t from 'tap';
import { compare, kmeans, readBatches, silhouette, sketchBatches } from '../dist/index.js';
import { reworded } from '../dist/usage/wording.js';
import { pythonKeywords, TARGET } from '../scripts/python-options.js';
import { cli, IRIS, read, streamOf } from './support/run.js';

t.test("Python's keywords are those of the tables", async (t) => {
  t.equal(
    readFileSync(TARGET, 'utf8').replaceAll('\r\n', '\n'),
    pythonKeywords(),
    'else run scripts/python-options.js',
  );
});

const having = (syntax, ...names) => ({ syntax, names: Object.fromEntries(names.map((name) => [name, name])) });

t.test('a flag and its value get the spelling of the caller', async (t) => {
  const message = 'f: "--t x" is --k 5 short; pass --ignore a,b. Use --noise drop or --no-id, with --skip-bad-rows.';
  const names = ['k', 'ignore', 'noise', 'id', 'skipBadRows'];
  t.equal(reworded(message, having('shell', ...names)), message);
  t.equal(
    reworded(message, having('typescript', ...names)),
    "f: \"--t x\" is `k: 5` short; pass `ignore: 'a,b'`. Use `noise: 'drop'` or `id: false`, with `skipBadRows`.",
  );
  t.equal(
    reworded('--k is 3; see --no-id', { syntax: 'python', names: { k: 'n_clusters', id: 'id' } }),
    '`n_clusters` is 3; see `id=False`',
  );
  t.equal(reworded('--ignore: pass --ignore 3,4', having('python', 'ignore')), '`ignore`: pass `ignore="3,4"`');
});

t.test('advice that the caller could not follow is dropped, and the cause stays', async (t) => {
  const cases = {
    'bad.\nCorrect it, skip it with --skip-bad-rows, or leave it out with --ignore x.':
      'bad.\nCorrect it, or leave it out with --ignore x.',
    'bad.\nName it with --label, or give --columns.': 'bad.\nGive --columns.',
    'bad.\nIf that is not the label, name it with --label.': 'bad.',
    'bad; see --delimiter, --columns and --ignore': 'bad; see --columns and --ignore',
    'bad (see --decimal). Correct them; or, if it is no label, see --label.': 'bad. Correct them.',
    '--t is 3 here; see --t': '--t is 3 here',
    'a--b.csv is flat; pipe it through scale --method zscore':
      'a--b.csv is flat; pipe it through scale --method zscore',
  };
  for (const [message, wanted] of Object.entries(cases))
    t.equal(reworded(message, having('shell', 'columns', 'ignore')), wanted);
});

t.test('the library and each command speak of their own options', async (t) => {
  const gapped = 'x,y,cluster\n1.5,,a\n2.5,1.5,a\n3.5,2.5,b\n';
  const advice = { message: /with `skipBadRows`, or leave the column out with `ignore: 'y'`/, code: 'missing-value' };
  await t.rejects(silhouette(streamOf(gapped)), advice);
  await t.rejects(read(streamOf(gapped)), advice, 'through a stream');
  await t.rejects(chain([readBatches(IRIS), sketchBatches({ k: 2 })]).toArray(), /more than `k: 2`/, 'through a link');
  t.throws(() => readBatches(IRIS, { t: 0 }), /`t` must be/);
  await t.rejects(kmeans(IRIS, { k: 2, maxIterations: -1 }), /`maxIterations` must be/);
  const unique = `x,run\n${Array.from({ length: 12 }, (_, row) => `${row}.5,c${Math.min(row, 10)}\n`).join('')}`;
  const notices = [];
  await compare(streamOf(unique), { clusterings: 'run', onNotice: (notice) => notices.push(notice) });
  t.match(notices.join(), /11 labels for 12 rows: is that the label column\?$/);
  t.match((await cli(['compare', '--clusterings', 'run'], unique)).stderr, /label column\?\n$/);
  t.match((await cli([], unique)).stderr, /label column\? See --label/);
});
