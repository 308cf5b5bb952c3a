// Which columns are read, and what is said about it.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { assign, compare, outliers, scale, silhouette } from '../dist/index.js';
import { blobs, randomness, times } from './support/data.js';
import { cli, folder, IRIS, inProject, near, read, staged, streamOf } from './support/run.js';

const { points, labels } = blobs({ n: 40 });
const random = randomness(5);
const base = { x: (row) => points[row][0], y: (row) => points[row][1] };
const cluster = (row) => labels[row];
const whole =
  (below, from = 0) =>
  () =>
    from + random.integer(below);

/** CSV from a function of the row for each name. */
const table = (columns, rows = 40) =>
  [Object.keys(columns), ...times(rows, (row) => Object.values(columns).map((cell) => cell(row)))]
    .map((cells) => `${cells.join(',')}\n`)
    .join('');

async function chosen(input, options) {
  const notices = [];
  const source = input.includes('\n') ? streamOf(input) : input;
  const result = await silhouette(source, { ...options, onNotice: (notice) => notices.push(notice) });
  return { ...result, columns: [...result.coordinateColumns, result.labelColumn].join(' '), said: notices.join('\n') };
}

const RIGHT = (await silhouette({ points, labels })).silhouette;

t.test('a plain table is read in silence', async (t) => {
  t.has(await chosen(table({ ...base, cluster })), { columns: 'x y cluster', said: '', silhouette: RIGHT });
});

t.test('an id is left out and named, and --columns brings it back', async (t) => {
  const ids = { CustomerID: whole(1e6), user_id: whole(9), 'Order No': whole(1e6), anything: (row) => row + 1 };
  for (const [name, cell] of Object.entries(ids)) {
    const text = table({ [name]: cell, ...base, cluster });
    t.match(await chosen(text), { silhouette: RIGHT, said: RegExp(`coordinates are "x", "y"; not read.*${name}`) });
    t.equal((await chosen(text, { columns: '1-3' })).dimensions, 3);
  }
  for (const name of ['humidity', 'acid', 'grid', 'no', 'cluster_size']) {
    t.equal((await chosen(table({ [name]: whole(9), ...base, cluster }))).columns, `${name} x y cluster`);
  }
});

t.test("a tool's name makes the label, and no clustering is a coordinate", async (t) => {
  for (const name of ['leiden', 'louvain_0.5', 'seurat_clusters', 'RNA_snn_res.0.8', 'Topic', 'KMeans_Cluster']) {
    const text = table({ ...base, [name]: cluster, batch: (row) => 'ab'[row % 2] });
    t.has(await chosen(text), { columns: `x y ${name}`, silhouette: RIGHT });
    t.equal((await chosen(text, { label: 'batch' })).columns, 'x y batch');
  }
  t.equal((await chosen(table({ ...base, leiden: random.normal, group: cluster }))).columns, 'x y leiden group');
});

t.test('words under an everyday name displace neither a label nor a last column of words', async (t) => {
  const words = (row) => ['news', 'sport'][row % 2];
  const kind = (row) => `kind ${labels[row]}`;
  for (const name of ['Topic', 'topic', 'Segment', 'community']) {
    for (const [last, cell] of Object.entries({ label: cluster, class: kind, species: kind })) {
      const found = await chosen(table({ ...base, [name]: words, [last]: cell }));
      t.match(found, { columns: `x y ${last}`, silhouette: RIGHT, said: `the label is column 4 ("${last}")` });
    }
    t.equal((await chosen(table({ label: cluster, ...base, [name]: words }))).columns, 'x y label');
    t.equal((await chosen(table({ [name]: kind, ...base }))).columns, `x y ${name}`, 'with no rival');
    t.equal((await chosen(table({ ...base, [name]: kind, text: (row) => `note ${row}` }))).columns, `x y ${name}`);
  }
});

t.test('a suspect coordinate draws a notice whose advice gives the right score', async (t) => {
  const suspects = { year: whole(30, 1990), zip: whole(9e4, 1e4), t: whole(1e9, 1.6e12), distance: random.uniform };
  for (const [name, cell] of Object.entries(suspects)) {
    const text = table({ ...base, [name]: cell, cluster });
    const [, ignore] = /pass `ignore: '(.*?)'`/.exec((await chosen(text)).said);
    t.equal((await chosen(text, { ignore })).silhouette, RIGHT, name);
  }
  t.match((await chosen(table({ ...base, v: () => 1e4 * random.normal(), cluster }))).said, /"v"\) carries 99\.\d%/);
});

t.test('a number in a column that began empty is an error, with two ways out', async (t) => {
  const { points: many, labels: theirs } = blobs({ n: 300 });
  const text = table(
    { x: (row) => many[row][0], late: (row) => (row < 150 ? '' : many[row][1]), cluster: (row) => theirs[row] },
    300,
  );
  await t.rejects(chosen(text), /line 152, column 2 \("late"\): a number stands/);
  t.has(await chosen(text, { ignore: 'late' }), { points: 300, dimensions: 1 });
  t.has(await chosen(text, { columns: 'x,late', skipBadRows: true }), { points: 150, dimensions: 2 });
});

t.test('a vector in a cell is read as Python and numpy write it', async (t) => {
  for (const gap of [', ', ' ', '\n ']) {
    const text = table({ age: whole(50), emb: (row) => `"[${points[row].join(gap)}]"`, cluster });
    t.has(await chosen(text), { columns: 'emb cluster', silhouette: RIGHT });
  }
  await t.rejects(chosen(table({ emb: () => '[0.1 0.2 0.3 ... 0.4 0.5 0.6]', cluster })), /shortened by numpy/);
});

t.test('haversine goes by names, and notices radians', async (t) => {
  const options = { metric: 'haversine' };
  const usual = await chosen(table({ a: base.x, b: base.y, cluster }), options);
  const named = await chosen(table({ Longitude: base.y, height: whole(900), Latitude: base.x, cluster }), options);
  t.has(named, { silhouette: usual.silhouette, columns: 'Latitude Longitude cluster' });
  t.match((await chosen(table({ lat: random.uniform, lon: random.uniform, cluster }), options)).said, /radians/);
});

t.test("Parquet's types decide, and typed labels never merge", async (t) => {
  const path = inProject('fixtures/awkward/types.parquet');
  t.equal((await chosen(path)).columns, 'x y cluster');
  t.strictSame([...new Set((await read(path)).labels)], ['100000000000000000000000', '100000000000000000000000.01']);
  for (const label of ['bytes', 'instant', 'section']) {
    t.strictSame(
      (await chosen(path, { label })).clusters.map(({ size }) => size),
      [3, 3],
      label,
    );
  }
  const piped = await staged(scale, [path]);
  t.equal((await chosen(piped.csv)).columns, 'x y cluster');
});

t.test('quotes are read as RFC 4180 and as Spark writes them', async (t) => {
  const text = String.raw`x,label
1.5,"a ""b"", c"
2.5,"a \"b\", c"
3.5,"C:\"
`;
  t.strictSame((await read(streamOf(text))).labels, ['a "b", c', 'a "b", c', 'C:\\']);
});

t.test("other writers' quotes are no marks", async (t) => {
  const rows = table({ ...base, cluster }).replace(/^.*/, '');
  for (const header of ['"x","y","cluster"', '"x 1",y,cluster', '"x,1",y,cluster', '"é",y,cluster']) {
    t.equal((await chosen(header + rows)).silhouette, RIGHT, header);
  }
  t.equal((await chosen(`x,y,cluster${rows.replace(/^[^,\n]+/gm, '"$&"')}`)).silhouette, RIGHT, 'a quoted column');
});

t.test('a whole weight in scale and outliers acts as that many rows', async (t) => {
  const weights = times(40, whole(4, 1));
  const weighted = table({ ...base, w: (row) => weights[row], cluster });
  const repeated = table({ ...base, cluster })
    .split(/(?<=\n)/)
    .map((line, row) => line.repeat(weights[row - 1] ?? 1))
    .join('');
  const figures = async (text, options) => [
    (await staged(scale, text, options)).columns.map(({ center, scale }) => [center, scale]),
    (await staged(outliers, text, options)).clusters.map(({ meanDistance }) => meanDistance),
  ];
  near(t, await figures(weighted, { weight: 'w' }), await figures(repeated), 1e-12);
});

t.test('assign matches names in any case, takes a subset, and says when it cannot', async (t) => {
  const path = folder(t, { 'named.csv': 'Y,X\n0,9\n9,0\n', 'other.csv': 'p,q\n0,9\n9,0\n' });
  const named = await staged(assign, 'x,z,y\n8.5,70.5,0.5\n0.5,3.5,8.5\n', { centers: path('named.csv') });
  t.strictSame(named.lines.slice(1), ['8.5e0000,70.5,0.5e0000,0', '0.5,3.5,8.5,1']);
  t.match((await cli(['assign', '--centers', path('other.csv')], 'x,y\n1.5,2.5\n')).stderr, /matched by position/);
});

t.test('the report names the columns', async (t) => {
  const path = folder(t);
  await cli(['--report', path('r.html')], table({ ...base, '<b>': random.normal, cluster }));
  t.match(readFileSync(path('r.html'), 'utf8'), /Label: .{1,6}cluster.* Coordinates: .*x.*y.*&(lt|#60);b/);
});

const many = blobs({ n: 200, k: 6 });
const spots = { x: (row) => many.points[row][0], y: (row) => many.points[row][1] };
/** Nested clusterings. */
const cutInto = (count) => (row) => (Math.min(many.labels[row], count - 1) + count - 1) % count;

t.test('every column of numbers that is left out is named, before the text', async (t) => {
  const notes = Object.fromEntries(times(12, (i) => [`note ${i}`, (row) => `text ${row}`]));
  const ids = Object.fromEntries(times(12, (i) => [`part${i}_id`, whole(1e6)]));
  const { said } = await chosen(table({ ...notes, ...ids, ...base, cluster }));
  t.match(said, RegExp(`${Object.keys(ids).join('.*')}.*note 0.* and 11 more without numbers`));
});

t.test('the other runs of a sweep are no coordinates', async (t) => {
  for (const names of [
    ['K2', 'K3', 'K5'],
    ['res.0.1', 'res.0.5', 'res.1'],
    ['cut 10 cm', 'cut 20 cm', 'cut 30 cm'],
  ]) {
    const sweep = Object.fromEntries(names.map((name, i) => [name, cutInto([2, 3, 5][i])]));
    const text = table({ ...spots, ...sweep, kind: (row) => `kind ${row % 2}` }, 200);
    t.equal((await chosen(text, { label: names[1] })).columns, `x y ${names[1]}`);
    t.equal((await chosen(text)).columns, 'x y kind');
    t.strictSame(
      (await compare(streamOf(text))).clusterings.map(({ name }) => name),
      names,
    );
  }
  const sorted = table({ ...spots, K2: (row) => Number(row > 150), K3: (row) => Math.floor(row / 70) }, 200);
  t.equal((await chosen(sorted, { label: 'K3' })).columns, 'x y K3', 'in a file that is sorted by cluster');
  const seeds = table(
    { ...spots, run1: cutInto(4), run2: (row) => (cutInto(4)(row) + 1) % 4, cluster: cutInto(2) },
    200,
  );
  t.match(
    (await chosen(seeds)).said,
    /each look like another clustering.*`ignore: 'run1,run2'`/,
    'or they are suspect',
  );
});

t.test('numbered survey items, counts and dummies are no sweep', async (t) => {
  const mood = times(200, random.normal);
  const visits = times(200, () => times(3, () => Number(random.uniform() < 0.1) * (1 + random.integer(2))));
  const families = {
    q: () => (row) => Math.max(1, Math.min(5, Math.round(3 + mood[row] + 0.6 * random.normal()))),
    visits: (i) => (row) => visits[row].slice(0, i + 1).reduce((a, b) => a + b),
    is: (i) => (row) => Number(many.labels[row] % 3 === i),
  };
  for (const [stem, cellOf] of Object.entries(families)) {
    const family = Object.fromEntries(times(3, (i) => [`${stem}${i + 1}`, cellOf(i)]));
    t.equal((await chosen(table({ ...spots, ...family, cluster: cutInto(2) }, 200))).dimensions, 5, stem);
    if (stem === 'q') t.equal((await chosen(table({ ...spots, ...family }, 200), { label: 'q3' })).dimensions, 4);
  }
});

t.test('whole numbers that are all distinct, or follow the label, are suspect under any name', async (t) => {
  const suspects = { ref: (row) => (row * 37) % 41, code: (row) => 10 + 3 * labels[row] };
  for (const [name, cell] of Object.entries(suspects)) {
    const text = table({ [name]: cell, ...base, cluster });
    const [, ignore] = /pass `ignore: '(.*?)'`/.exec((await chosen(text)).said);
    t.has(await chosen(text, { ignore }), { silhouette: RIGHT, said: '' }, name);
    t.equal((await chosen(text, { columns: '1-3' })).said, '');
  }
  const side = (row) => Number(row >= 150);
  const path = folder(t, { labels: table({ cluster: side }, 200) });
  const sorted = await chosen(table({ ...spots, code: side }, 200), { labels: path('labels') });
  t.match(sorted.said, /"code"\) looks like a copy of the label/, 'past the first rows, with labels from a file');
  const pixels = { x: (row) => (row * 37) % 41, y: (row) => (row * 11) % 43 };
  t.equal((await chosen(table({ ...pixels, cluster }))).said, '', 'where all are so');
  t.match(
    (await chosen(table({ ...base, name: (row) => `n${row >> 4 ? row : row >> 1}` }))).said,
    /32 labels for 40 rows/,
  );
});

t.test('a last column of years or of measurements gives way to the one column that could be the label', async (t) => {
  const kind = (row) => `kind ${labels[row]}`;
  const year = whole(3, 2007);
  t.has(await chosen(table({ kind, ...base, season: year })), { columns: 'x y kind', silhouette: RIGHT });
  t.equal((await chosen(table({ ...base, group: cluster, year }))).columns, 'x y group');
  await t.rejects(chosen(table({ kind, ...base, sex: (row) => 'mf'[row % 2], year })), /any of .*"kind".*"sex"/);
  t.match(
    (await chosen(table({ ...base, year }))).said,
    /"year"\) looks like a year or a date but is read as the label/,
  );
  const speciesFirst = readFileSync(IRIS, 'utf8').replace(/^(.*),(.*)$/gm, '$2,$1');
  t.equal((await chosen(speciesFirst)).silhouette, (await silhouette(IRIS)).silhouette);
  t.equal((await chosen(table({ kind, ...base, section: (row) => `1.${1 + (row % 2)}` }))).columns, 'x y section');
});

t.test('a probability alone is refused, and the advice works', async (t) => {
  const text = table({ Topic: cluster, Probability: random.uniform });
  await t.rejects(chosen(text), /a probability[\s\S]*`columns: 'Probability'`/);
  t.equal((await chosen(text, { columns: 'Probability' })).dimensions, 1);
});

t.test('a flag that had no effect draws a notice', async (t) => {
  const named = table({ ...base, cluster: (row) => `Cluster ${labels[row] - 1}` });
  t.match((await chosen(named, { noise: 'drop' })).said, /`noise: 'drop'` had no effect.* are "Cluster -1"/);
  t.equal((await chosen(named, { noise: 'drop', noiseLabel: 'Cluster -1' })).said, '');
  t.match((await chosen(named, { noiseLabel: 0 })).said, /`noiseLabel` had no effect/);
  t.match(
    (await chosen(named, { sparse: true, id: false })).said,
    /`id: false` has no effect[\s\S]*`sparse` has no effect/,
  );
  t.match((await chosen(named, { exact: true, tolerance: 0.1 })).said, /`tolerance` has no effect under `exact`/);
  const parquet = inProject('fixtures/awkward/types.parquet');
  t.match((await chosen(parquet, { header: false })).said, /`header: false` has no effect on the format parquet/);
  const said = async (runs) => {
    const notices = [];
    await compare(streamOf(table({ ...base, ...runs })), { noise: 'drop', onNotice: (notice) => notices.push(notice) });
    return notices.join();
  };
  t.match(await said({ kmeans: cluster, leiden: cluster }), /^`noise: 'drop'` had no effect/);
  t.equal(await said({ kmeans: cluster, dbscan: (row) => labels[row] - 1 }), '');
});

t.test('skipping is advised only where most rows would stay', async (t) => {
  const gapped = (every) => table({ ...base, z: (row) => (row % every ? '' : 1.5), cluster });
  const mostly = await chosen(gapped(4)).catch((error) => error.message);
  t.match(mostly, /30 of the first 40 rows cannot be read.*`ignore: 'z'`/);
  t.notMatch(mostly, /`skipBadRows`/);
  t.match((await chosen(gapped(4), { skipBadRows: true })).said, /30 bad rows, which is most of the 40/);
  await t.rejects(chosen(gapped(2)), /`skipBadRows`/);
  const spread = (j) => (row) => (row % 4 === j ? '' : row + 0.5);
  await t.rejects(chosen(table({ a: spread(0), b: spread(1), c: spread(2), cluster })), /30 of the first 40 rows/);
});

t.test('the report gives a run of columns as the command does', async (t) => {
  const path = folder(t);
  const text = times(6, (row) => `${times(16, random.normal)},${row % 2}\n`).join('');
  await cli(['--report', path('r.html')], text);
  t.match(readFileSync(path('r.html'), 'utf8'), 'Coordinates: columns 1 to 16');
});

t.test('labels that are nearly the same draw a notice', async (t) => {
  const said = async (first) =>
    (await chosen(table({ ...base, cluster: (row) => (row ? `CD${labels[row]}` : first) }))).said;
  for (const twin of ['CD1.', 'ＣＤ１']) t.match(await said(twin), 'differ only in how they are typed');
  t.equal(await said('CD1+'), '');
});
