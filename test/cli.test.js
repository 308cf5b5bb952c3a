import { linkSync, readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { COMMANDS } from '../dist/cli/commands/index.js';
import { blobs, toCsv } from './support/data.js';
import { cli, folder, IRIS, inProject, MAIN, refused, shell } from './support/run.js';

t.jobs = 2;
const PAIRS = '0,a\n1,a\n10,b\n11,b\n';

t.test('the text opens with the four lines, and goes on to the interval and the clusters', async (t) => {
  const { stdout, stderr, status } = await cli(['--t', '20'], toCsv(blobs({ n: 500 })));
  t.same({ status, stderr }, { status: 0, stderr: '' });
  t.match(
    stdout,
    /^Value of approxSilhFull = 0\.\d{5}\nTime to compute approxSilhFull = \d+ ms\nValue of exactSilhSample = 0\.\d{5}\nTime to compute exactSilhSample = \d+ ms\n/,
  );
  t.match(
    stdout,
    /Metric: euclidean.*\n95% interval: 0\.\d{5} to 0\.\d{5} \(± .*, t = 20\)[\s\S]*\ncluster +size +silhouette +negative +neighbor +95% interval\n0 /,
  );
  t.match(stdout, /approxSilhFull = (\S+)\n(?:.*\n){3}\nSilhouette: \1 \(the first value above/);
  t.match((await cli([], PAIRS)).stdout, /0.89975 to 0.89975 \(exact\)/);
});

t.test('--json has the keys of the contract', async (t) => {
  const result = JSON.parse((await cli(['score', '--json', '--seed', '7'], PAIRS)).stdout);
  t.match(result, {
    silhouette: Number,
    interval: [Number, Number],
    exact: true,
    macroSilhouette: Number,
    sampleSilhouette: Number,
    metric: 'euclidean',
    points: 4,
    dimensions: 1,
    sampleSize: 4,
    seed: 7,
    calinskiHarabasz: 200,
    daviesBouldin: 0.1,
    milliseconds: Number,
  });
  t.match(result.clusters, [{ label: 'a', size: 2, neighbor: 'b' }, { label: 'b' }]);
});

t.test('every command has help with an example', async (t) => {
  for (const name of Object.keys(COMMANDS))
    t.match(
      await cli([name, '--help']),
      { status: 0, stdout: /^Usage: silh-stream[\s\S]*Examples:\n {2}.*silh-stream/ },
      name,
    );
  t.match((await cli(['help'])).stdout, /Commands.*\n {2}score/);
  t.equal((await cli(['--version'])).stdout, `${JSON.parse(readFileSync(inProject('package.json'))).version}\n`);
});

t.test('bad usage exits with 2', async (t) => {
  const cases = [
    [['--t', '0'], /--t must be a whole number from 1/],
    [['--t', 'many'], /--t .* must be a number/],
    [['--k', '2.5'], /--k must be a whole number/],
    [['--metric', 'nearest'], /--metric must be one of euclidean/],
    [['--workers', '0'], /--workers/],
    [['--exat'], /unknown option '--exat'.*--exact/],
    [['--classic', '--weight', '1'], /--classic cannot be combined with --weight/],
    [['--no-spool'], /--no-spool needs regular files/],
    [['--encoding', 'klingon'], /--encoding klingon is unknown/],
    [['--plot', 'out.jpg'], /must end in .svg or .png/],
    [['--partial'], /go with --sketch/],
    [['kmean', '--k', '3'], /no command or file named kmean. Did you mean kmeans\?/],
    [['help', 'choosek'], /Did you mean choose-k\?/],
    [['kmeans'], /give --k or --centers/],
    [['choose-k', '--from', '5', '--to', '2'], /range --from 5 --to 2 is empty/],
    [['sample'], /give --fraction or --size/],
    [['generate', '--n', '5', '--shape', 'moons', '--d', '1'], /--d must be/],
  ];
  for (const [args, pattern] of cases) refused(t, await cli(args, PAIRS), 2, pattern);
  refused(t, await cli(['data']), 1, /cannot read data: no such file/);
  refused(t, await cli(['no-such.csv']), 1, /cannot read no-such.csv: no such file/);
});

t.test('notices go to standard error, unless --quiet', async (t) => {
  t.match((await cli(['--k', '3'], PAIRS)).stderr, /found 2 clusters, fewer than --k 3/);
  t.match((await cli([], PAIRS.replaceAll('b', '-1'))).stderr, /"-1" often marks noise.*--noise/);
  t.equal((await cli(['--k', '3', '--quiet'], PAIRS)).stderr, '');
});

t.test('--min-score gates on the score', async (t) => {
  t.match(await cli(['--min-score', '0.9'], PAIRS), { status: 3, stdout: /0.89975/, stderr: /below --min-score 0.9/ });
  t.equal((await cli(['--min-score', '-0.5'], PAIRS)).status, 0);
});

t.test("users' text stays text", async (t) => {
  const input = '0,=1+1\n1,=1+1\n10,"a,""b""\u001b[2J\u009b"\n11,-2\n';
  const { stdout, stderr } = await cli(['--per-point', '-'], input);
  t.match(stdout, /^row,label,neighbor,silhouette\n1,'=1\+1,"a,""b"".\[2J.",0\.9\n.*\n.*\n4,-2,/);
  t.match(stderr, /a,"b"\\u001b\[2J\\u009b/);
  for (const text of [
    stderr,
    (await cli(['--json'], input)).stdout,
    (await cli(['--k', '1'], input.replaceAll('=', '\u001b'))).stderr,
  ]) {
    t.notOk(text.includes('\u001b') || text.includes('\u009b'), 'no control character');
  }
  t.match((await cli(['--per-point', '-', '--raw-text'], input)).stdout, /\n1,=1\+1,/);
});

t.test('an output never overwrites an input, and appears only whole', async (t) => {
  const path = folder(t, { 'in.csv': PAIRS, 'bad.csv': `${PAIRS}x,a\n`, 'out.csv': 'old' });
  linkSync(path('in.csv'), path('link.csv'));
  const cwd = path();
  for (const line of [
    'in.csv --per-point link.csv',
    '--per-point in.csv < in.csv',
    'scale . -o in.csv',
    'scale in.csv >> in.csv',
    'bad.csv --like in.csv --per-point in.csv',
    'bad.csv --labels in.csv --report link.csv',
    'assign bad.csv --centers in.csv -o in.csv',
    'sketch bad.csv --like in.csv -o in.csv',
  ]) {
    refused(t, await shell(`silh-stream ${line}`, { cwd }), 2, /is also an input/);
  }
  refused(
    t,
    await cli(['scale', '--method', 'logistic', 'bad.csv', '-o', 'out.csv', '--quiet'], '', { cwd }),
    1,
    /line 5/,
  );
  t.same(
    [readFileSync(path('in.csv'), 'utf8'), readFileSync(path('out.csv'), 'utf8'), readdirSync(cwd).length],
    [PAIRS, 'old', 4],
  );
  await cli(['in.csv', '--per-point', 'out.csv'], '', { cwd });
  t.match(readFileSync(path('out.csv'), 'utf8'), /^row,label,neighbor,silhouette\n1,a,b,0.904761904761904/);
});

t.test('a pipe, a redirection, a named pipe and a file give the same digits', async (t) => {
  const cwd = folder(t)();
  const runs = [
    'a.csv',
    '< a.csv',
    '<(cat a.csv)',
    'fifo',
    '- < <(head -c 999 a.csv; sleep 0.3; tail -c +1000 a.csv)',
  ].map((input) => `silh-stream --json ${input}`);
  const { stdout } = await shell(
    `silh-stream generate --n 200000 > a.csv; mkfifo fifo; cat a.csv > fifo & ${runs.join('; ')}`,
    { cwd },
  );
  const results = stdout
    .trim()
    .split('\n')
    .map((line) => line.replace(/"milliseconds":\d+/, ''));
  t.same([results.length, new Set(results).size], [5, 1]);
});

t.test('stages compose, and a failure upstream adds no trace', async (t) => {
  const piped = await shell(
    'silh-stream generate --n 3000 --k 4 --spread 30 | silh-stream scale | silh-stream kmeans --k 4 | silh-stream outliers | silh-stream --k 4 --json',
  );
  t.match(JSON.parse(piped.stdout), { dimensions: 2, clusters: { length: 4 } });
  const broken = await shell('echo "1,x" | silh-stream kmeans --k 5 | silh-stream outliers | silh-stream');
  t.equal(broken.status, 1);
  t.match(broken.stderr, /more than the 1 distinct point/);
  t.ok(
    broken.stderr
      .trim()
      .split('\n')
      .every((line) => line.startsWith('silh-stream: ')),
  );
});

t.test('inspect says how a file is read', async (t) => {
  const found = JSON.parse((await cli(['inspect', '--json'], 'Title\nname;x;Cluster\np;1,5;0\nq;2,5;1\n')).stdout);
  t.match(found, {
    format: 'csv',
    delimiter: ';',
    decimal: ',',
    skippedLines: 2,
    columns: [{ role: 'other' }, { name: 'x', role: 'coordinate' }, { role: 'label' }],
  });
  t.match((await cli(['inspect', IRIS])).stdout, /5 +species +label/);
});

const hasScript = (await shell('script --version')).stdout.includes('util-linux');

t.test(
  'a terminal gets a progress bar with the rate and the time left',
  { skip: !hasScript && 'needs script from util-linux' },
  async (t) => {
    const { stdout } = await shell('script -qec \'"$NODE" "$MAIN" generate --n 6e6 -o /dev/null\' /dev/null', {
      env: { NODE: process.execPath, MAIN },
    });
    t.match(stdout, /generate .* \d+% +[\d,]+ rows, [\d,]+\/s, \d+ s left/);
  },
);

t.test(
  'rows that go to a terminal carry no control characters',
  { skip: !hasScript && 'needs script from util-linux' },
  async (t) => {
    const cwd = folder(t, { 'in.csv': PAIRS.replaceAll('a', '\u001b[2J') })();
    const { stdout } = await shell(`script -qec '"$NODE" "$MAIN" in.csv --quiet --per-point -' /dev/null`, {
      cwd,
      env: { NODE: process.execPath },
    });
    t.match(stdout, /1,\\u001b\[2J,b,/);
    t.notOk(stdout.includes('\u001b'));
  },
);
