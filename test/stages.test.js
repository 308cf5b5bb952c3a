import { gzipSync } from 'node:zlib';
import t from 'tap';
import { diverse, kcenter, outliers, sample, scale, stats, words } from '../dist/index.js';
import { centroid, DISTANCES, groups, mean, nearest, subsets, sum } from './support/brute-force.js';
import { blobs, randomness, studentTails, times, toCsv } from './support/data.js';
import { cli, folder, near, staged, streamOf, timeless } from './support/run.js';

const numbersOf = (lines) => lines.map((line) => line.split(',').map(Number));
const unlabelled = (shape) => ({ points: blobs(shape).points });

t.test('stats of 1.5, 3.5 and 2.0', async (t) => {
  const [column] = (await stats(streamOf('1.5\n3.5\n2.0\n'))).columns;
  t.same(Object.keys(column), [
    'name',
    'count',
    'sum',
    'mean',
    'variance',
    'stdev',
    'min',
    'max',
    'minAbsDeviation',
    'maxAbsDeviation',
  ]);
  near(t, Object.values(column).slice(1), [3, 7, 2.3333, 0.7222, 0.8498, 1.5, 3.5, 0.3333, 1.1667], 1e-4);
  t.match((await cli(['stats'], 'x,cluster\n1,0\n3,1\n')).stdout, /^name,count,sum,.*\nx,2,4,2,1,1,1,3,1,1\n$/);
});

t.test('stats are stable at a large offset, over several batches', async (t) => {
  const { integer } = randomness(1);
  const values = times(150_000, () => integer(1000) / 8);
  const deviations = ((centre) => values.map((value) => Math.abs(value - centre)))(mean(values));
  const [column] = (await stats({ points: values.map((value) => value + 1e12), dimensions: 1 })).columns;
  const extremes = [Math.min, Math.max].map((pick) => deviations.reduce((a, b) => pick(a, b)));
  near(
    t,
    [column.variance, column.minAbsDeviation, column.maxAbsDeviation],
    [mean(deviations.map((gap) => gap * gap)), ...extremes],
    1e-8,
  );
  t.equal(column.sum, 1.5e17 + sum(values));
});

t.test('scale keeps the header and the other columns, and gives no NaN', async (t) => {
  const text = 'name;x;same;Label\n"a;b";1,0;7;u\n=c;3,0;7;v\n"d ""e"", f";2,0;7;-1\n';
  const scaled = async (options) => (await staged(scale, text, options)).csv;
  t.equal(await scaled({ method: 'minmax' }), 'name,x,same,Label\na;b,0,0,u\n\'=c,1,0,v\n"d ""e"", f",0.5,0,-1\n');
  t.match(await scaled({ rawText: true }), /\na;b,-1.22474487139158\d+,0,u\n=c,1.22474487139158\d+,0,v\n/);
  near(
    t,
    numbersOf((await staged(scale, '0\n-1000\n2\n', { method: 'logistic' })).lines),
    [2.5, 0, 5 / (1 + Math.exp(-2))],
    1e-15,
  );
  t.same((await staged(scale, '0\n', { method: 'logistic', range: 3 })).lines, ['1.5']);
  t.equal(
    (await staged(scale, '{"id":"p","v":[1,4]}\n{"id":"q","v":[3,2]}\n', { method: 'minmax' })).csv,
    'id,v_1,v_2\np,0,1\nq,1,0\n',
  );
});

t.test('sample takes a size or a fraction, overall or of each cluster', async (t) => {
  const csv = `row,cluster\n${times(140_000, (row) => `${row},${row % 20_000 === 0 ? 'rare' : row % 2}\n`).join('')}`;
  const taken = async (options) => (await staged(sample, csv, options)).lines.slice(1).map((line) => line.split(','));
  const counts = (rows) => ['rare', '0', '1'].map((label) => rows.filter((row) => row[1] === label).length);
  const some = (await taken({ size: 5000 })).map(([row]) => Number(row));
  t.ok(some.length === 5000 && some.every((row, i) => i === 0 || row > some[i - 1]), 'that many, in order');
  near(
    t,
    some,
    times(5000, (i) => i * 28),
    (140_000 * 1.63) / Math.sqrt(5000),
    'evenly',
  );
  near(t, (await taken({ fraction: 0.1 })).length, 14_000, 450);
  t.same(counts(await taken({ size: 10, perCluster: true })), [7, 10, 10]);
  t.same(counts(await taken({ fraction: 0.01, perCluster: true })), [1, 700, 700]);
  t.same(await taken({ size: 3, workers: 1 }), await taken({ size: 3 }));
  t.notSame(await taken({ size: 3, seed: 1 }), await taken({ size: 3 }));
});

t.test('outliers are the rows beyond a factor of the mean radius', async (t) => {
  const data = blobs({ n: 400, stretch: studentTails(3) });
  const radii = groups(data).map((members) =>
    ((centre) => ({ centre, mean: mean(members.map((point) => DISTANCES.euclidean(point, centre))) }))(
      centroid(members),
    ),
  );
  const lines = toCsv(data).trim().split('\n');
  for (const factor of [undefined, 1.2]) {
    const far = data.points.map(
      (point, row) =>
        DISTANCES.euclidean(point, radii[data.labels[row]].centre) > (factor ?? 2) * radii[data.labels[row]].mean,
    );
    t.same(
      (await staged(outliers, toCsv(data), { factor })).lines,
      lines.filter((_, row) => !far[row]),
    );
    t.match(await staged(outliers, toCsv(data), { factor, invert: true }), {
      lines: lines.filter((_, row) => far[row]),
      outliers: sum(far.map(Number)),
    });
  }
  const labels = folder(t, { labels: 'a\na\na\na\n' })('labels');
  t.equal(
    (await staged(outliers, 'x\n0\n0\n0\n8\n', { labels, factor: 1.5 })).csv,
    'x,cluster\n0,a\n0,a\n0,a\n',
    'labels from a file are appended',
  );
});

function farthestFirst(points, first, k) {
  const chosen = [first];
  const squares = points.map(() => Infinity);
  while (chosen.length < k) {
    for (const [row, point] of points.entries())
      squares[row] = Math.min(squares[row], DISTANCES.sqeuclidean(point, chosen.at(-1)));
    chosen.push(points[squares.indexOf(squares.reduce((a, b) => Math.max(a, b)))]);
  }
  return chosen;
}

t.test('kcenter is farthest-first traversal, with or without a spool', async (t) => {
  const data = unlabelled({ n: 9000, d: 40, k: 12 });
  const path = folder(t, { 'points.csv': toCsv(data) })('points.csv');
  const found = await kcenter(path, { k: 25 });
  t.strictSame(found.centers, farthestFirst(data.points, found.centers[0], 25));
  near(
    t,
    found.radius,
    Math.sqrt(Math.max(...data.points.map((point) => nearest(point, found.centers).squared))),
    1e-9,
  );
  t.strictSame(timeless(await kcenter(path, { k: 25, spool: false })), timeless(found));
});

const spread = (points) => mean([...subsets(points, 2)].map(([a, b]) => DISTANCES.euclidean(a, b)));

t.test('kcenter is within 2 times of the best, and diverse within 4', async (t) => {
  for (let seed = 0; seed < 12; seed++) {
    const { points } = blobs({ n: 13, seed, stretch: studentTails(2) });
    const k = 2 + (seed % 4);
    const radius = (centres) => Math.sqrt(Math.max(...points.map((point) => nearest(point, centres).squared)));
    t.ok((await kcenter({ points }, { k, seed })).radius <= 2 * Math.min(...[...subsets(points, k)].map(radius)));
    const found = await diverse({ points }, { k, seed, blocks: 1 + (seed % 3) });
    near(t, found.averageDistance, spread(found.selected), 1e-9);
    t.ok(4 * found.averageDistance >= Math.max(...[...subsets(points, k)].map(spread)));
  }
});

t.test('diverse takes farthest-first coresets, then the farthest pairs', async (t) => {
  const data = unlabelled({ n: 9000, d: 40 });
  const options = { k: 7, blocks: 3 };
  const path = folder(t, { 'points.csv': toCsv(data) })('points.csv');
  const coreset = (await diverse(path, { ...options, coresetOnly: true })).selected;
  for (let block = 0; block < 3; block++) {
    const [rows, part] = [
      data.points.slice(3000 * block, 3000 * (block + 1)),
      coreset.slice(7 * block, 7 * (block + 1)),
    ];
    t.ok(
      part.some((first) => farthestFirst(rows, first, 7).sort().join() === part.toSorted().join()),
      `block ${block}`,
    );
  }
  const chosen = [];
  const left = () => coreset.filter((point) => !chosen.includes(point));
  while (chosen.length < 6) chosen.push(...[...subsets(left(), 2)].sort((a, b) => spread(b) - spread(a))[0]);
  chosen.push(left().sort((a, b) => spread([...chosen, b]) - spread([...chosen, a]))[0]);
  const found = await staged(diverse, [path], { ...options, spool: false });
  t.same(
    numbersOf(found.lines),
    coreset.filter((point) => chosen.includes(point)),
  );
  t.match(found, { coresetSize: 21, coresetMilliseconds: Number, selectionMilliseconds: Number });
});

t.test('k above the distinct points is an error', async (t) => {
  for (const stage of [kcenter, diverse])
    await t.rejects(stage(streamOf('1\n2\n1\n2\n'), { k: 3 }), /`k: 3` is more than the 2 distinct points/);
});

t.test('words equals a plain count, by every strategy', async (t) => {
  const { integer, uniform } = randomness('words');
  const documents = times(30_000, () =>
    times(integer(12), () => ['__proto__', 'é', ...'abc'][integer(5)] + Math.floor(uniform() ** 3 * 500)),
  );
  const counts = new Map();
  for (const word of documents.flat()) counts.set(word, (counts.get(word) ?? 0) + 1);
  const wanted = [...counts]
    .sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))
    .slice(0, 40)
    .map(([word, count]) => ({ word, count }));
  const text = documents.map((document) => `${document.join(' ')}\r\n`).join('');
  const found = await words(streamOf(gzipSync(text)), { top: 40, compare: true });
  t.same(found.words, wanted);
  t.match(found, {
    documents: 30_000,
    distinctWords: counts.size,
    totalWords: documents.flat().length,
    strategies: { length: 3 },
  });
  t.equal(
    (await cli(['words', '--normalize', '--top', '2'], '\ufeffThe end, the "END".\rIt’s THE')).stdout,
    'word,count\nthe,3\nend,2\n',
  );
  await t.rejects(words(streamOf(' \n')), /there are no words/);
});
