import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { folder, IRIS, inProject, near, start, whenThorough } from './support/run.js';

t.jobs = 2;

async function run(t, script, args = [], env = {}) {
  const out = folder(t);
  const { status, stdout, stderr } = await start('bash', [inProject(`pipelines/${script}.sh`), ...args], {
    cwd: out(),
    env: { OUT: out(), ROWS: '3000', ...env },
  }).done;
  t.equal(status, 0, `${script} ${args.length > 0 ? 'on a file' : 'on its own'}`, { stderr });
  return {
    stdout,
    out,
    rows: stdout
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/)),
  };
}

t.test('the approximation table ends at the exact value', async (t) => {
  for (const args of [[], [IRIS]]) {
    const { rows } = await run(t, 'approximation-table', args);
    t.same(
      rows.map((row) => row.length),
      [7, 7, 7, 7, 7],
    );
    near(t, Number(rows[4][5]), Number(rows[4][6]), 1e-5);
  }
});

t.test('model selection finds the 30 blobs, and writes its files', whenThorough, async (t) => {
  const { stdout, out } = await run(t, 'model-selection');
  t.match(stdout, /the elbow is at k = 30/);
  t.same(readdirSync(out()), ['clusters.png', 'elbow.png', 'labelled.csv', 'sample.csv']);
  t.match(readFileSync(out('labelled.csv'), 'utf8'), /^x1,x2,x3,x4,x5,x6,cluster\n/);
  t.match(
    readFileSync((await run(t, 'model-selection', [IRIS])).out('sample.csv'), 'utf8'),
    /^sepal_length,.*,species,cluster\n/,
  );
});

t.test('coreset seeding lists all points and four coresets', whenThorough, async (t) => {
  for (const args of [[], [IRIS, '3']])
    t.match(
      (await run(t, 'coreset-seeding', args)).stdout,
      /radius [\d.]+ in \d+ ms\n.*\nall points +[\d.]+ +\d+\n(a coreset of \d+ points +[\d.]+ +\d+\n){4}$/,
    );
});

t.test('diversity falls as k grows', whenThorough, async (t) => {
  const { rows } = await run(t, 'diversity');
  t.equal(rows.length, 10);
  t.ok(Number(rows[3][2]) > Number(rows[9][2]));
});

t.test('the sweep draws a picture for each shape and gamma', whenThorough, async (t) => {
  t.equal(readdirSync((await run(t, 'shapes', [], { ROWS: '300', GAMMAS: '0.001 100000' })).out()).length, 9);
  t.same(readdirSync((await run(t, 'shapes', [IRIS, '3'], { GAMMAS: '1' })).out()), [
    'points-1.png',
    'points-auto.png',
  ]);
});

t.test('the shards add up', async (t) => {
  t.match((await run(t, 'shards')).stdout, /3,000 points, 5 dimensions, 5 clusters/);
  const path = folder(t, { "it's $a.csv": '0,a\n10,b\n', 'b b.csv': '1,a\n11,b\n' });
  t.match((await run(t, 'shards', [path("it's $a.csv"), path('b b.csv')])).stdout, /approxSilhFull = 0.89975/);
});
