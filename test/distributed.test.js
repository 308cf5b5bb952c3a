import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { scoreAgainst } from '../dist/distributed/against.js';
import { mergeSketches } from '../dist/distributed/merge.js';
import { reducePartials, scorePartial } from '../dist/distributed/partial.js';
import { sketchShard } from '../dist/distributed/sketch-shard.js';
import { silhouette } from '../dist/index.js';
import { openSink } from '../dist/output/sink.js';
import { withScope } from '../dist/runtime/scope.js';
import { DISTANCES, groups, mean, meanSilhouette } from './support/brute-force.js';
import { blobs, mapPoints, sortedRows, studentTails, times, toCsv } from './support/data.js';
import {
  cli,
  folder,
  IRIS,
  inProject,
  MAIN,
  near,
  refused,
  shell,
  start,
  streamOf,
  timeless,
  whenThorough,
} from './support/run.js';

function shardsOf(data, count) {
  const lines = toCsv(data).split(/(?<=\n)/);
  return times(count, (i) =>
    lines.slice(Math.floor((i * lines.length) / count), Math.floor(((i + 1) * lines.length) / count)).join(''),
  );
}

/** All four stages. The files are `0.sketch`, `all`, `0.part` and so on. */
async function distributed(t, shards, options = {}) {
  const path = folder(t);
  const files = (ending) => shards.map((_, shard) => path(`${shard}.${ending}`));
  for (const [shard, text] of shards.entries())
    await sketchShard(streamOf(text), { ...options, shard, output: files('sketch')[shard] });
  await mergeSketches(files('sketch'), { output: path('all') });
  for (const [shard, text] of shards.entries()) {
    await withScope({}, [], (scope) =>
      scorePartial(streamOf(text), { sketch: path('all') }, openSink(files('part')[shard], scope), scope),
    );
  }
  return { path, files, result: (await reducePartials(files('part'), {})).result };
}

const figures = (result) => [
  result.silhouette,
  result.macroSilhouette,
  result.points,
  result.calinskiHarabasz / 1e3,
  result.daviesBouldin,
  result.clusters.map((cluster) => [cluster.size, cluster.silhouette]),
];

t.test('exact results equal those of one machine', async (t) => {
  const data = blobs({ n: 900, d: 3, k: 4, spread: 1.5 });
  const weighted = mapPoints(data, (value, row, column) => (column === 0 ? row % 5 : value));
  const cases = [
    [mapPoints(data, (value) => value + 1e9), { metric: 'sqeuclidean' }],
    [sortedRows(data), { metric: 'cosine' }],
    [weighted, { metric: 'sqeuclidean', weight: 1 }],
    [weighted, { t: 500, count: 1 }],
    [data, { t: 500, classic: true }],
    [data, { metric: 'sqeuclidean', noise: 'singletons', noiseLabel: 0 }],
    [data, { t: 500, metric: 'manhattan', noise: 'drop', noiseLabel: 0 }],
  ];
  for (const [rows, options] of cases) {
    const { result } = await distributed(t, ['', ...shardsOf(rows, 3), ''], options);
    const local = await silhouette(streamOf(toCsv(rows)), options);
    near(t, figures(result), figures(local), 1e-9, JSON.stringify(options));
    t.same(
      [result.exact, result.clusters.map(({ neighbor }) => neighbor)],
      [true, local.clusters.map(({ neighbor }) => neighbor)],
    );
  }
});

t.test('any order and any tree of merges give the same bytes', async (t) => {
  const { path, files, result } = await distributed(t, shardsOf(blobs({ n: 20_000, stretch: studentTails(2) }), 5), {
    t: 10,
  });
  const [a, b, c, d, e] = files('sketch');
  await mergeSketches([e, b], { output: path('left') });
  await mergeSketches([d, a, c], { output: path('right') });
  await mergeSketches([path('right'), path('left')], { output: path('tree') });
  t.ok(readFileSync(path('tree')).equals(readFileSync(path('all'))));
  t.strictSame((await reducePartials(files('part').reverse(), {})).result, result);
});

t.test('estimates keep their accuracy and interval on shards sorted by cluster', whenThorough, async (t) => {
  const data = sortedRows(blobs({ n: 9000, d: 3, spread: 2, stretch: studentTails(3) }));
  const exact = (await silhouette(data, { exact: true })).silhouette;
  const [errors, localErrors, covered] = [[], [], []];
  for (let seed = 0; seed < 20; seed++) {
    const { result } = await distributed(t, shardsOf(data, 4), { t: 20, seed });
    errors.push(Math.abs(result.silhouette - exact));
    localErrors.push(Math.abs((await silhouette(data, { t: 20, seed })).silhouette - exact));
    covered.push(Number(result.interval[0] <= exact && exact <= result.interval[1]));
  }
  t.ok(mean(errors) < 2 * mean(localErrors) && mean(covered) >= 0.9, 'as good', {
    error: mean(errors),
    local: mean(localErrors),
    coverage: mean(covered),
  });
});

t.test('shards draw independent samples', async (t) => {
  const text = toCsv(blobs({ n: 2000 }));
  const { files, result } = await distributed(t, [text, text], { metric: 'sqeuclidean' });
  const [first, second] = files('sketch').map((file) => readFileSync(file, 'utf8').match(/"sample":"[^"]*"/)[0]);
  t.not(first, second);
  t.equal(result.points, 4000);
});

t.test('the commands read standard input too', async (t) => {
  const cwd = folder(t, { a: '0,a\n10,b\n', b: '1,a\n11,b\n' })();
  const { stdout } = await shell(
    `(silh-stream sketch --shard 1 < b; cat a | silh-stream sketch) | silh-stream merge > all
    (cat a | silh-stream --sketch all --partial; cat all | silh-stream b --sketch - --partial) | silh-stream reduce`,
    { cwd },
  );
  t.match(stdout, /^Value of approxSilhFull = 0.89975\n/);
});

t.test('every mix-up is an error that says which', async (t) => {
  const shards = shardsOf(blobs({ n: 90 }), 3);
  const { path } = await distributed(t, shards);
  const seeded = await distributed(t, shards, { seed: 1 });
  const other = await distributed(t, shardsOf(blobs({ n: 90, d: 3 }), 3));
  const [sketch, part] = ['0.sketch', '1.part'].map((name) => readFileSync(path(name), 'utf8'));
  await mergeSketches([path('0.sketch'), path('2.sketch')], { output: path('gap') });
  await sketchShard(streamOf(shards[0]), { shards: 2, output: path('first') });
  const cases = [
    [['merge'], sketch.slice(0, -200), /standard input is truncated/],
    [['merge'], sketch.slice(0, 900) + sketch, /is truncated/],
    [['merge'], '', /is empty/],
    [['merge'], sketch.replace('"rows":30', '"rows":31'), /is corrupt: its checksum does not match/],
    [
      ['merge'],
      sketch.replace('"version":1', '"version":4'),
      /format version 4, and this release reads only up to version 3/,
    ],
    [['merge'], part, /is a partial summary, not a sketch/],
    [['merge', IRIS], '', /iris.csv is not a sketch/],
    [['merge', 'all', '1.sketch'], '', /shard 1 is given twice: in all and in 1.sketch/],
    [['merge', '0.sketch', seeded.path('1.sketch')], '', /other options than 0.sketch: --seed is 1 here and 0 there/],
    [
      ['merge', '0.sketch', other.path('1.sketch')],
      '',
      /another data set than 0.sketch: the rows have 3 dimensions here and 2 there/,
    ],
    [['--sketch', 'gap', '--partial'], shards[0], /gap: shard 1 is missing/],
    [['--sketch', 'first', '--partial'], shards[0], /first: shard 1 is missing/],
    [['--sketch', 'all', '--partial'], shards[0] + shards[1], /is none of the shards in all/],
    [
      ['--sketch', 'all', '--metric', 'cosine'],
      shards[0],
      /options differ .*--metric is cosine here and euclidean there/,
    ],
    [['--sketch', 'all'], '1,2,z\n', /line 1: the label "z" is not in all/],
    [['reduce', '0.part', '2.part'], '', /partial summary of shard 1 is missing/],
    [['reduce', '0.part', '1.part', '2.part', '-'], part, /shard 1 is given twice/],
    [['reduce'], part.slice(0, -30), /is truncated/],
    [['reduce', '0.part', seeded.path('1.part')], '', /another sketch than 0.part: --seed/],
    [['reduce', '0.part', other.path('1.part')], '', /different data sets/],
  ];
  for (const [args, input, pattern] of cases) refused(t, await cli(args, input, { cwd: path() }), 1, pattern);
});

t.test('a sketch scores new rows against the known clusters, and its own rows as members', async (t) => {
  const all = blobs({ n: 130, spread: 2 });
  const [known, fresh] = [
    [0, 100],
    [100, 130],
  ].map((range) => ({ points: all.points.slice(...range), labels: all.labels.slice(...range) }));
  const sketch = (await distributed(t, shardsOf(known, 2))).path('all');
  const against = async (data) => (await withScope({}, [], (scope) => scoreAgainst(data, { sketch }, scope))).result;
  const scores = fresh.points.map((point, row) => {
    const means = groups(known).map((members) => mean(members.map((other) => DISTANCES.euclidean(point, other))));
    const [a, b] = [means[fresh.labels[row]], Math.min(...means.toSpliced(fresh.labels[row], 1))];
    return (b - a) / Math.max(a, b);
  });
  near(t, (await against(fresh)).silhouette, mean(scores), 1e-9);
  near(t, figures(await against(known)), figures(await silhouette(known)), 1e-9);
});

t.test('rows that only start like the sketched ones are not taken for them', whenThorough, async (t) => {
  const relabelled = '0,a\n1,b\n10,a\n11,b\n';
  const against = (sketch, text, ...flags) => cli(['--sketch', sketch, '--json', ...flags], text);
  const resultOf = ({ stdout }) => timeless(JSON.parse(stdout));
  for (const shards of [['0,a\n1,a\n10,b\n11,b\n'], ['0,a\n1,a\n10,b\n', '11,b\n']]) {
    const sketch = (await distributed(t, shards)).path('all');
    const run = await against(sketch, relabelled);
    // As new rows: 0 and 11 score 10 / 10.5, and 1 and 10 score −9 / 9.5.
    near(t, resultOf(run).silhouette, (10 / 10.5 - 9 / 9.5) / 2, 1e-12);
    t.match(resultOf(run), { calinskiHarabasz: null, daviesBouldin: null });
    t.match(run.stderr, /scored as new/);
    refused(t, await against(sketch, relabelled, '--rows', 'sketched'), 1, /not rows of .*\n.*--rows new/);
    refused(t, await against(sketch, relabelled, '--per-point', '/dev/null'), 1, /proved not to be .*\n.*--rows new/);
    for (const text of [
      '0,a\n1,a\n10,b\n12,b\n',
      '0,a\n1,a\n10,b\n11,b\n12,b\n',
      '0,a\n1,b\n10,a\n'.repeat(shards.length - 1),
    ].filter(Boolean))
      t.same(
        resultOf(await against(sketch, text)),
        resultOf(await against(sketch, text, '--rows', 'new')),
        'nor are changed rows',
      );
    const shuffled = resultOf(await against(sketch, '10,b\n1,a\n11,b\n0,a\n'));
    near(
      t,
      [shuffled.silhouette, shuffled.calinskiHarabasz],
      [(9.5 / 10.5 + 8.5 / 9.5) / 2, 200],
      1e-12,
      'but they are known in any order',
    );
    t.match((await against(sketch, '0,a\n1,a\n')).stderr, /these 2 rows were taken to be among the 4/);
  }
});

t.test('per-point scores flow as rows arrive, and the pauses change no digit', async (t) => {
  const lines = shardsOf(blobs({ n: 2000 }), 2000);
  const sketch = (await distributed(t, [lines.join('')])).path('all');
  const args = ['--sketch', sketch, '--per-point', '-', '--json', '--quiet', '--tmp-dir', '/no/such/folder'];
  const { child, done } = start(process.execPath, [MAIN, ...args]);
  let seen = '';
  child.stdout.on('data', (chunk) => {
    seen += chunk;
  });
  for (const row of [0, 1, 2]) {
    child.stdin.write(lines[row]);
    while (!seen.includes(`\n${row + 1},`)) await once(child.stdout, 'data');
  }
  child.stdin.end(lines.slice(3).join(''));
  const [slow, atOnce] = [await done, await cli(args, lines.join(''))];
  t.equal(slow.stdout, atOnce.stdout);
  t.strictSame(timeless(JSON.parse(slow.stderr)), timeless(JSON.parse(atOnce.stderr)));
});

t.test('a sketch decides the columns, also where its release took an id for a coordinate', async (t) => {
  const cwd = inProject('fixtures/v1-with-id');
  const [, ...rows] = readFileSync(`${cwd}/id.csv`, 'utf8').trim().split('\n');
  const cells = rows.map((row) => row.split(',').map(Number));
  const exact = meanSilhouette({ points: cells.map((row) => row.slice(0, 3)), labels: cells.map((row) => row[3]) });
  for (const line of [
    'silh-stream id.csv --sketch id.sketch',
    'silh-stream id.csv --sketch id.sketch --partial | silh-stream reduce',
    'tail -n +2 id.csv | silh-stream --sketch id-headerless.sketch',
    `awk -F, '{ print $3 "," $4 "," $1 "," $2 }' id.csv | silh-stream --sketch id.sketch`,
  ]) {
    near(t, JSON.parse((await shell(`${line} --json`, { cwd })).stdout).silhouette, exact, 1e-12, line);
  }
});

t.test('files of format version 1 still open', async (t) => {
  const cwd = inProject('fixtures/v1');
  const score = async (line) => JSON.parse((await shell(`${line} --json`, { cwd })).stdout);
  const cosine = await score('silh-stream reduce cosine-0.part cosine-1.part');
  near(t, [cosine.silhouette, cosine.daviesBouldin], [0.722294308764, 0.751370709476], 1e-9);
  near(
    t,
    (await score('silh-stream merge cosine-0.sketch cosine-1.sketch | silh-stream ../iris.csv --sketch -')).silhouette,
    0.722294308764,
    1e-9,
  );
  near(
    t,
    (
      await score(
        '(head -n 81 ../iris.csv | silh-stream --sketch cosine.sketch --partial; cat cosine-1.part) | silh-stream reduce',
      )
    ).silhouette,
    0.722294308764,
    1e-9,
    'beside new ones',
  );
  const { interval } = await score('silh-stream ../iris.csv --sketch euclidean.sketch');
  t.ok(interval[0] < 0.503477 && interval[1] > 0.503478 && interval[1] - interval[0] < 0.05);
});
