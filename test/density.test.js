// `density` and `compare --by density`, held to a plain twin.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compare, density, silhouette } from '../dist/index.js';
import { mean } from './support/brute-force.js';
import { blobs, coordinates, csvOf, mapPoints, randomness, studentTails, times, toCsv } from './support/data.js';
import { discoScores, pathDistances } from './support/disco.js';
import { cli, folder, inProject, near, streamOf, THOROUGH, timeless, whenThorough, worstGap } from './support/run.js';

const MOONS = inProject('fixtures/guesses/moons-and-noise.csv');
const SEEDS = THOROUGH ? 400 : 40;

async function scoreAll(input, options) {
  const [points, notices] = [[], []];
  const result = await density(input, {
    ...options,
    onPoints: (some) => some.map((point) => points.push(point)),
    onNotice: (notice) => notices.push(notice),
  });
  return { result, points, notices: notices.join('\n') };
}

/** Holds every point, every cluster, the noise and both means to the twin. */
async function equalsTwin(t, data, options = {}, name = JSON.stringify(options)) {
  const { noiseLabel = -1 } = options;
  const found = await scoreAll(data, options);
  const { disco, macroDisco, clusters, noise } = found.result;
  const wanted = discoScores(pathDistances(data.points, options), data.labels, noiseLabel);
  const scores = wanted.map((each) => each.disco);
  const scoresOf = (label) => scores.filter((_, row) => String(data.labels[row]) === String(label));
  const names = [...new Set(data.labels)].filter((label) => label !== noiseLabel);
  const groups = [...clusters, ...(noise ? [noise] : [])];
  // Several clusters are often equally near, so any of those will do.
  const isNearest = ({ neighbor }, row) => {
    const { others, nearest } = wanted[row];
    if (!others) return names.length === 0 ? neighbor === null : names.map(String).includes(neighbor);
    if (others.length === 0) return neighbor === null;
    return others.some(({ label, distance }) => label === neighbor && distance <= nearest * (1 + 1e-9));
  };
  const gaps = {
    points: worstGap(
      found.points.map((point) => point.disco),
      scores,
    ),
    disco: worstGap(disco, mean(scores)),
    macroDisco:
      names.length === 0
        ? Number(macroDisco !== null)
        : worstGap(macroDisco, mean(names.map((label) => mean(scoresOf(label))))),
    groups: worstGap(
      groups.map((group) => [group.size, group.disco]),
      groups.map(({ label }) => [scoresOf(label).length, mean(scoresOf(label))]),
    ),
    counts: worstGap([clusters.length, noise?.size ?? 0], [names.length, scoresOf(noiseLabel).length]),
    neighbors: found.points.filter((point, row) => !isNearest(point, row)).length,
  };
  t.ok(
    Object.values(gaps).every((gap) => gap <= 1e-9),
    name,
    gaps,
  );
  return found;
}

const relabelled = ({ points, labels }, change) => ({ points, labels: labels.map(change) });
const withNoise = (data, step = 7) => relabelled(data, (label, row) => (row % step === 3 ? -1 : label));

t.test('random clusterings score as in the definition, in 1 to 30 dimensions', async (t) => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const { uniform, integer } = randomness(`shape ${seed}`);
    const n = 2 + Math.floor(250 * uniform() ** 2);
    const k = 1 + Math.floor(n * uniform() ** 4);
    const shape = { n, k, d: 1 + (seed % 30), spread: 6 * uniform(), seed };
    const [noisy, strayed] = times(2, () => integer(2) * uniform() ** 2);
    const data = relabelled(blobs({ ...shape, stretch: studentTails(1 + integer(5)) }), (label) =>
      uniform() < noisy ? -1 : uniform() < strayed ? integer(k) : label,
    );
    const minPoints = 1 + integer(Math.min(n, 12));
    await equalsTwin(t, data, { minPoints }, JSON.stringify({ ...shape, minPoints }));
  }
});

t.test('so do the fewest rows, under every labelling', async (t) => {
  const points = [[0], [1], [3], [7]];
  for (const n of THOROUGH ? [2, 3, 4] : [2, 3])
    for (let code = 0; code < 3 ** n; code++) {
      const labels = times(n, (row) => (Math.floor(code / 3 ** row) % 3) - 1);
      await equalsTwin(t, { points: points.slice(0, n), labels }, { minPoints: 1 + (code % n) }, String(labels));
    }
});

t.test('so do a thousand rows, whose tree has many levels', async (t) => {
  await equalsTwin(t, withNoise(blobs({ n: 1000, k: 40, spread: 20 })));
});

t.test('so do some thousands', whenThorough, async (t) => {
  for (const [d, k] of [
    [1, 5],
    [2, 900],
    [5, 20],
    [14, 3],
    [30, 60],
  ])
    await equalsTwin(t, withNoise(blobs({ n: 3000, d, k, seed: d })), {}, `${k} clusters in ${d} dimensions`);
});

t.test('so do duplicates, lattices, chains and far offsets', async (t) => {
  const data = withNoise(blobs({ n: 200, d: 3, k: 4 }));
  const lattice = (d, side) => times(side ** d, (row) => times(d, (j) => Math.floor(row / side ** j) % side));
  const striped = (points) => withNoise({ points, labels: points.map((_, row) => Math.floor(row / 30)) });
  const sets = {
    'one place': mapPoints(data, () => 2.5),
    'few places': mapPoints(data, (value) => Math.round(value / 4)),
    'a place for each label': mapPoints(data, (_, row) => data.labels[row]),
    'every row twice': mapPoints(data, (_, row, j) => data.points[row >> 1][j]),
    'a square lattice': striped(lattice(2, 14)),
    'a cube of 7 dimensions': striped(lattice(7, 2)),
    'a chain of growing gaps': striped(times(200, (row) => [1.1 ** row])),
    'a constant column': mapPoints(data, (value, _, j) => (j === 0 ? 7 : value)),
    'a far offset': mapPoints(data, (value) => value + 1e12),
    'one far cluster': mapPoints(data, (value, row) => value + (data.labels[row] === 0 ? 1e13 : 0)),
    'large units': mapPoints(data, (value) => value * 1e100),
    'small units': mapPoints(data, (value) => value * 1e-100),
  };
  for (const [name, set] of Object.entries(sets))
    for (const minPoints of [1, 5]) await equalsTwin(t, set, { minPoints }, `${name}, min points ${minPoints}`);
  await equalsTwin(t, data, { minPoints: data.points.length });
});

t.test('so do cosine and haversine, also across the date line and at a pole', async (t) => {
  const data = withNoise(blobs({ n: 150, d: 6, k: 4, spread: 2 }));
  await equalsTwin(
    t,
    mapPoints(data, (value, row) => value * 10 ** (row % 5)),
    { metric: 'cosine' },
  );
  const flat = withNoise(blobs({ n: 150, k: 4 }));
  for (const place of [
    ([x, y]) => [5 * x, 15 * y],
    ([x, y]) => [x, y > 0 ? y - 180 : y + 180],
    ([x, y]) => [90 - Math.abs(x), 15 * y],
  ])
    await equalsTwin(t, { ...flat, points: flat.points.map(place) }, { metric: 'haversine' });
});

t.test('under cosine, rows of one direction are duplicates, whatever their lengths', async (t) => {
  const directions = mapPoints(withNoise(blobs({ n: 200, d: 3 })), (value) => Math.round(value / 3) + 0.5);
  const stretched = mapPoints(directions, (value, row) => value * (1 + row / 7));
  const [found, wanted] = [
    await scoreAll(stretched, { metric: 'cosine' }),
    await scoreAll(directions, { metric: 'cosine' }),
  ];
  near(t, ...[found, wanted].map(({ points }) => points.map(({ disco }) => disco)), 1e-9);
});

t.test('all noise scores -1, singletons and a lone cluster 0, and noise is a rival to a lone cluster', async (t) => {
  const data = blobs({ n: 60 });
  const run = (change) => equalsTwin(t, relabelled(data, change));
  t.match(await run(() => -1), {
    result: { disco: -1, macroDisco: null, clusters: { length: 0 }, noise: { size: 60, negativeShare: 1 } },
    notices: /all rows are noise/,
  });
  t.match(await run(() => 4), { result: { disco: 0, macroDisco: 0, noise: null }, notices: /a lone cluster/ });
  t.match(await run((_, row) => row), { result: { disco: 0, clusters: { length: 60 } } });
  const lone = await run((label) => (label === 0 ? 0 : -1));
  t.equal(lone.result.clusters[0].neighbor, '-1');
});

t.test('--noise-label makes any label the noise, and -1 a cluster', async (t) => {
  const data = withNoise(blobs({ n: 80 }));
  const { result } = await equalsTwin(t, data, { noiseLabel: 2 });
  t.same([result.clusters.map(({ label }) => label), result.noise.label], [['-1', '0', '1'], '2']);
  await equalsTwin(
    t,
    relabelled(data, (label) => (label < 0 ? 'none' : `c${label}`)),
    { noiseLabel: 'none' },
  );
  t.match(await equalsTwin(t, data, { noiseLabel: 'absent' }), { result: { noise: null }, notices: /absent/ });
});

t.test('too few rows and wrong options are refused', async (t) => {
  const few = blobs({ n: 4, k: 2 });
  await t.rejects(density({ points: [[1, 2]], labels: [0] }, { minPoints: 1 }), /one row has no density/);
  await t.rejects(density(few), /only 4 rows.\nPass `minPoints: 4`/);
  await equalsTwin(t, few, { minPoints: 4 }, 'and that advice works');
  for (const options of [{ minPoints: 0 }, { minPoints: 2.5 }, { metric: 'manhattan' }, { metric: 'precomputed' }])
    await t.rejects(density(few, options), { name: 'UsageError' }, JSON.stringify(options));
  const data = blobs({ n: 20, d: 3 });
  await t.rejects(density(data, { metric: 'haversine' }), /takes 2 coordinates/);
  await t.rejects(
    density(
      mapPoints(data, (value, row) => (row === 6 ? 0 : value)),
      { metric: 'cosine' },
    ),
    /7.*zero/,
  );
  await t.rejects(density(mapPoints(data, (value) => value * 1e200)), /large/);
  await t.rejects(density(mapPoints(data, (value) => value * 1e-200)), /small/);
});

t.test('rows past the limit are refused, with advice that works', whenThorough, async (t) => {
  const lines = times(2500, (row) => `${row % 2} ${1 + (row % 2)}:9 ${3 + 39 * row}:1 99000:1\n`);
  const path = folder(t, { 'wide.svm': lines.join('') });
  const { status, stderr } = await cli(['density', path('wide.svm')]);
  t.equal(status, 1);
  t.match(stderr, /limit in 99,000 dimensions is 1,952 of them/);
  const advice = /silh-stream (sample --size \d+)/.exec(stderr)[1].split(' ');
  await cli([...advice, path('wide.svm'), '-o', path('sample.csv')]);
  t.ok(JSON.parse((await cli(['density', path('sample.csv'), '--json'])).stdout).disco > 0.8);
});

t.test('--per-point keeps the numbers of the rows when bad ones are skipped', async (t) => {
  const data = withNoise(blobs({ n: 50 }));
  const lines = toCsv(data).split('\n').toSpliced(20, 0, '1.5,,9').toSpliced(3, 0, 'oops,2.5,0');
  const { stdout, stderr } = await cli(
    ['density', '--skip-bad-rows', '--per-point', '-', '--json'],
    `x,y,label\n${lines.join('\n')}`,
  );
  const [header, ...rows] = stdout.trimEnd().split('\n');
  const { result, points } = await scoreAll(data);
  const numbers = times(52, (row) => row + 1).filter((row) => row !== 4 && row !== 22);
  t.equal(header, 'row,label,neighbor,disco');
  const cells = rows.map((row) => row.split(','));
  t.same(
    cells.map((row) => row.slice(0, 3)),
    points.map(({ label, neighbor }, i) => [String(numbers[i]), label, neighbor]),
  );
  near(
    t,
    cells.map((row) => Number(row[3])),
    points.map(({ disco }) => disco),
    1e-6,
  );
  t.hasStrict(JSON.parse(stderr.trimEnd().split('\n').at(-1)), { disco: result.disco, points: 50, skippedRows: 2 });
});

async function sameWithAnyWorkers(t, data) {
  const run = async (rows, workers) => {
    const { result, points } = await scoreAll(rows, { workers });
    return { digits: JSON.stringify([timeless(result), points]), scores: points.map(({ disco }) => disco) };
  };
  const { digits, scores } = await run(data, 1);
  for (const workers of [2, 3]) t.ok((await run(data, workers)).digits === digits, `${workers} workers`);
  const reversed = await run({ points: data.points.toReversed(), labels: data.labels.toReversed() });
  near(t, reversed.scores.toReversed(), scores, 1e-12, 'and the order of the rows changes only the rounding');
}

t.test('rows that are split into tasks give the same digits with any workers', async (t) => {
  await sameWithAnyWorkers(t, withNoise(blobs({ n: 21_000, k: 12, spread: 15 })));
});

t.test('so do those with ties, or many dimensions', whenThorough, async (t) => {
  await sameWithAnyWorkers(
    t,
    mapPoints(withNoise(blobs({ n: 70_000, d: 3, k: 12 })), (value) => Math.round(3 * value)),
  );
  await sameWithAnyWorkers(t, withNoise(blobs({ n: 21_000, d: 16, k: 12 })));
});

t.test('far copies of a data set, split into tasks, each score as the twin of one', async (t) => {
  const data = withNoise(mapPoints(blobs({ n: 300, k: 4 }), (value) => Math.round(value * 2 ** 20) / 2 ** 20));
  const copies = times(70, (copy) =>
    relabelled(
      mapPoints(data, (value, _, j) => value + 4096 * (j === 0 ? copy % 8 : copy >> 3)),
      (label) => (label < 0 ? label : 4 * copy + label),
    ),
  );
  const all = { points: copies.flatMap(({ points }) => points), labels: copies.flatMap(({ labels }) => labels) };
  const wanted = discoScores(pathDistances(data.points), data.labels).map(({ disco }) => disco);
  near(
    t,
    (await scoreAll(all)).points.map(({ disco }) => disco),
    copies.map(() => wanted),
    1e-12,
  );
});

t.test('the table, the plot and the report show DISCO, with the noise apart', async (t) => {
  const path = folder(t);
  const pictures = ['--plot', path('p.svg'), '--report', path('r.html')];
  const { stdout } = await cli(['density', MOONS, '--columns', 'x,y', '--label', 'hdbscan', ...pictures]);
  t.match(stdout, /^DISCO: 0\.72458 \(exact\)\n.*425 points, 2 dimensions, 2 clusters[\s\S]*\n-1 \(noise\) /);
  for (const name of ['p.svg', 'r.html']) {
    const text = readFileSync(path(name), 'utf8');
    for (const words of ['DISCO 0.7246', '2 clusters and noise', '-1 (noise)']) t.ok(text.includes(words), words);
    t.notMatch(text, /NaN|undefined|Mean silhouette/);
  }
});

t.test('a lone cluster and all noise can be drawn too', async (t) => {
  const path = folder(t);
  for (const label of [0, -1]) {
    const { status, stderr } = await cli(
      ['density', '--report', path('r.html')],
      toCsv(relabelled(blobs({ n: 30 }), () => label)),
    );
    t.equal(status, 0, stderr);
    t.notMatch(readFileSync(path('r.html'), 'utf8'), /NaN|undefined|Infinity/);
  }
});

t.test('compare gives each clustering the digits of density and of silhouette, and ranks by DISCO', async (t) => {
  const shared = { columns: 'x,y', clusterings: 'truth,hdbscan,kmeans,one' };
  for (const options of [{}, { minPoints: 9, metric: 'cosine', noiseLabel: 1 }]) {
    const found = await compare(MOONS, { ...shared, ...options, by: 'density' });
    for (const { name, disco, macroDisco, silhouette: round } of found.clusterings) {
      const own = { ...options, columns: 'x,y', label: name };
      t.hasStrict(await density(MOONS, own), { disco, macroDisco }, name);
      t.equal(round, (await silhouette(MOONS, own)).silhouette);
    }
    t.equal(found.best, found.clusterings.reduce((a, b) => (b.disco > a.disco ? b : a)).name);
  }
  const path = folder(t);
  const flags = ['--columns', 'x,y', '--clusterings', 'hdbscan,kmeans', '--by', 'density', '--report', path('r.html')];
  const { stdout } = await cli(['compare', MOONS, ...flags]);
  t.match(stdout, /DISCO +silhouette.*\nhdbscan +\d +0\.72458 .*\nkmeans +2 +0\.19750 /);
  t.match(stdout, /The best by density is "hdbscan".\nThe silhouette prefers "kmeans"/);
  t.match(readFileSync(path('r.html'), 'utf8'), /The silhouette prefers[\s\S]*DISCO \(filled\)/);
});

const byDensity = (points, columns, options) =>
  compare(streamOf(csvOf({ ...coordinates(points), ...columns })), {
    clusterings: Object.keys(columns),
    by: 'density',
    ...options,
  });

t.test('compare doubts a giant cluster beside a few points, and nothing where both scores agree', async (t) => {
  const { points, labels } = blobs({ n: 200, k: 3, spread: 10 });
  const halves = points.map((_, row) => row % 2);
  t.hasStrict(await byDensity(points, { halves, labels, renamed: labels.map((label) => 5 - label) }), {
    doubts: [],
    tied: ['renamed'],
  });
  const withFar = points.map((point, row) => (row < 3 ? point.map((value) => value + 1e4) : point));
  for (const few of [1, -1]) {
    const found = await byDensity(withFar, { labels, giant: points.map((_, row) => (row < 3 ? few : 0)) });
    t.match(found, { best: 'giant', doubts: [/"giant" is one giant cluster beside a few points/] });
  }
  const scattered = points.map((point, row) => point.map((value) => value * (row % 3 ? 100 + row : 0.01)));
  const amidNoise = await byDensity(scattered, { halves, small: points.map((_, row) => (row % 3 ? -1 : 0)) });
  t.equal(amidNoise.best, 'small');
  t.notMatch(amidNoise.doubts.join(), /giant/, 'a lone cluster amid more noise is no giant');
});

t.test('in compare, rows without a label carry paths but have no score', async (t) => {
  const { points, labels } = withNoise(blobs({ n: 120 }));
  const gapped = (change) => labels.map((label, row) => (row % 4 === 0 ? null : change(label)));
  const columns = {
    several: gapped((label) => label),
    clean: gapped(Math.abs),
    lone: gapped((label) => Math.min(0, label)),
    alone: gapped(() => 0),
    noise: gapped(() => -1),
  };
  const found = await byDensity(points, { ...columns, unknown: labels.map(() => null) });
  const tree = pathDistances(points);
  const wanted = Object.values(columns).map((column) =>
    mean(discoScores(tree, column).flatMap((each) => each?.disco ?? [])),
  );
  near(
    t,
    found.clusterings.slice(0, -1).map(({ disco }) => disco),
    wanted,
    1e-12,
  );
  t.hasStrict(found.clusterings.at(-1), { disco: undefined, note: 'no label is known' });
});

t.test('compare refuses what DISCO cannot do', async (t) => {
  const { points, labels } = blobs({ n: 20 });
  const run = (options) => byDensity(points, { a: labels, b: labels }, options);
  await t.rejects(run({ by: 'shape' }), /silhouette.*density/);
  await t.rejects(run({ by: undefined, minPoints: 3 }), /`minPoints` goes with/);
  await t.rejects(run({ metric: 'manhattan' }), /euclidean/);
  for (const name of ['weight', 'count']) await t.rejects(run({ [name]: 'x0' }), /cannot be combined/);
  await t.rejects(compare(inProject('fixtures/guesses/labels-only.csv'), { by: 'density' }), { name: 'InputError' });
});
