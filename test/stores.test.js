// Arrow, AnnData, .npz, workbooks and partitioned folders, as their own tools write them; and formats with a declared header.
import { createReadStream, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import t from 'tap';
import { kmeans, sample, silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { digitsWith, folder, IRIS, inProject, near, read, staged, streamOf } from './support/run.js';

const store = (name) => inProject(`fixtures/stores/${name}`);
const NAMES = readdirSync(store('iris'));
const iris = await read(IRIS);
const digitsOf = digitsWith(20);
const digits = await digitsOf(IRIS);

for (const name of NAMES) {
  t.test(`${name} is iris, to the last digit`, async (t) => {
    const path = store(`iris/${name}`);
    t.match(await read(path), { points: iris.points, labels: iris.labels });
    t.strictSame(await digitsOf(path, { spool: false }), digits);
    t.strictSame(await digitsOf(inProject('fixtures/formats/apart/points.npy'), { labels: path }), digits, 'as labels');
    const { csv } = await staged(sample, [path], { fraction: 1 });
    t.strictSame(await digitsOf(streamOf(csv)), digits, 'through a stage');
    if (statSync(path).isFile())
      t.strictSame(await digitsOf(createReadStream(path, { highWaterMark: 1000 })), digits, 'from a stream');
  });
}

t.test('a truncated file is an error, and a mutated one gives all its rows or a clean error', async (t) => {
  const { integer } = randomness('stores');
  const files = [
    ...NAMES.map((name) => `iris/${name}`),
    ...['csr.npz', 'csc.npz', 'by-column.mtx', 'vectors.arrows'].map((name) => `sparse/${name}`),
    '../awkward/word2vec.vec',
  ].filter((name) => statSync(store(name)).isFile());
  for (const name of [...files, '../awkward/weka.arff', '../awkward/orange.tab']) {
    const bytes = readFileSync(store(name));
    const rowsOf = (changed) =>
      kmeans(streamOf(changed), { k: 1, maxIterations: 0 }).then(
        ({ points }) => points,
        (error) => (error.name === 'InputError' ? 'refused' : error.stack),
      );
    const rows = await rowsOf(bytes);
    const [cut, mutated] = [new Set(), new Set()];
    for (const length of [bytes.length - 8, ...times(3, () => 40 + integer(bytes.length - 60))])
      cut.add(await rowsOf(bytes.subarray(0, length)));
    if (files.includes(name) && !name.endsWith('.mtx')) t.strictSame([...cut], ['refused'], `${name}, cut short`);
    for (let round = 0; round < (Number(process.env.MUTATIONS) || (name.endsWith('h5ad') ? 4 : 20)); round++) {
      const changed = Buffer.from(bytes);
      const at = [integer(bytes.length), 8 + integer(400), Math.max(8, bytes.length - 1 - integer(600))][integer(3)];
      changed[at] = [0, 255, 127, integer(256)][integer(4)];
      mutated.add(await rowsOf(changed));
    }
    // Where nothing counts the lines, a byte can join two of them or make one a comment.
    const isAllowed = (outcome) =>
      outcome === rows || outcome === 'refused' || (!files.includes(name) && Math.abs(outcome - rows) <= 3);
    t.strictSame(
      [...mutated].filter((outcome) => !isAllowed(outcome)),
      [],
      `${name}, mutated`,
    );
  }
});

t.test("Arrow's types keep their roles and their values", async (t) => {
  t.match(await read(store('odd/kinds.arrow')), {
    points: [
      [0, 0.5, 1.25, 1.5],
      [1, 0.5, 1.25, 2.5],
      [10, 2, -3.5, 3.5],
      [11, 2, 7, 4.5],
    ],
    labels: ['1152921504606846976', '1152921504606846976', '1152921504606846977', '1152921504606846977'],
  });
  const { lines } = await staged(sample, [store('odd/kinds.arrow')], { fraction: 1 });
  t.match(lines[4], '11,2,7,2024-01-04T00:00:00.000Z,1970-01-01T00:00:00.000000003Z,"[""b"",""c""]",A,4.5,,');
  await t.rejects(read(store('odd/null.arrows')), /row 3: the vector "x" is missing/);
  t.strictSame((await read(store('odd/null.arrows'), { skipBadRows: true })).labels, ['a', 'b']);
});

t.test('Arrow streams may follow one another, if they have the same columns', async (t) => {
  const [fixed, lists] = ['pyarrow-fixed', 'polars-lists'].map((name) => readFileSync(store(`iris/${name}.arrows`)));
  t.equal((await read(streamOf(Buffer.concat([fixed, fixed])))).points.length, 300);
  await t.rejects(read(streamOf(Buffer.concat([fixed, lists]))), /with other columns/);
  await t.rejects(read(streamOf(fixed.subarray(0, -8))), /no end marker/);
});

t.test('an unclear choice in AnnData lists what the file holds', async (t) => {
  const several = store('odd/several.h5ad');
  await t.rejects(read(several), /has no X_pca. It holds "X_scvi", "X_umap"; name one with `columns`/);
  await t.rejects(read(several, { columns: 'X_umap' }), /It holds "leiden", "leiden_2".\nName one with `label`/);
  t.strictSame((await read(several, { columns: 'X_scvi', label: 'leiden' })).points, iris.points);
  t.strictSame((await read(several, { columns: 'X_umap_2', label: 'leiden' })).points[0], [3.5]);
  t.strictSame((await read(store('iris/gzip.h5ad'), { columns: 'X' })).points[0], [10.2, 7, 2.8, 0.4]);
  await t.rejects(read(several, { columns: 'score', label: 'leiden' }), /row 1, column 4 \("score"\): missing value/);
});

t.test('HDF5 may be compressed with Blosc or LZ4', async (t) => {
  for (const name of ['blosc', 'lz4']) t.strictSame((await read(store(`odd/${name}.h5ad`))).points, iris.points);
});

t.test('no HDF5 file opens another', async (t) => {
  for (const kind of ['link', 'virtual', 'external'])
    await t.rejects(read(store(`odd/${kind}.h5ad`)), /lies in another file/);
});

t.test('.npz says which arrays it leaves out', async (t) => {
  const notices = [];
  await t.rejects(
    silhouette(store('odd/objects.npz'), { onNotice: (notice) => notices.push(notice) }),
    /no label column/,
  );
  t.match(notices, [/"y" is not read: .* astype\(str\)/]);
  t.match((await read(store('iris/numpy-deflated.npz'))).notices, [/"centres" \(3 × 4\)/]);
});

t.test('a sheet is named, or numbered', async (t) => {
  const book = store('iris/openpyxl.xlsx');
  for (const sheet of ['half', 3]) t.equal((await read(book, { sheet })).points.length, 75);
  await t.rejects(read(book, { sheet: 'Petals' }), /The sheets are "Notes", "Flowers", "Half"/);
  await t.rejects(read(book, { columns: 'seen' }), /row 4, column 2 \("seen"\): "1935-06-01" is not a number/);
});

t.test('a partition is a column', async (t) => {
  const path = folder(t);
  const parts = { 'day=1/group=1.1': 0.5, 'day=2/group=1.10': 2.5, 'day=10/group=a%2Fb%2C': 4.5 };
  for (const [name, x] of Object.entries(parts)) {
    mkdirSync(dirname(path(`${name}/part.csv`)), { recursive: true });
    writeFileSync(path(`${name}/part.csv`), `x,y\n${x},1.5\n${x},0.25\n`);
  }
  const labels = ['1.1', '1.1', '1.10', '1.10', 'a/b,', 'a/b,'];
  t.match(await read(path()), { labels, points: { 0: [0.5, 1.5], length: 6 } });
  t.strictSame((await read(Object.keys(parts).map((name) => path(`${name}/part.csv`)))).labels, labels, 'file by file');
  t.strictSame((await read(path(), { columns: 'y,day' })).points.slice(3, 5), [
    [0.25, 2],
    [1.5, 10],
  ]);
  t.strictSame((await read(path('day=2'), { label: 'day' })).labels, ['2', '2'], 'named directly');
  t.equal((await silhouette(path(), { count: 'day' })).points, 26);
  t.match((await staged(sample, [path()], { fraction: 1 })).lines[6], /^4.5,0.25,10,"a\/b,"$/);
  mkdirSync(path('day=11/group=__HIVE_DEFAULT_PARTITION__'), { recursive: true });
  writeFileSync(path('day=11/group=__HIVE_DEFAULT_PARTITION__/part.csv'), 'x,y\n1.5,1.5\n');
  await t.rejects(read(path()), /line 2, column 4 \("group"\): missing label/);
  t.has(await silhouette(path(), { skipBadRows: true }), { points: 6, skippedRows: 1 });
});

t.test('ARFF goes by its declared attributes', async (t) => {
  const head =
    "% a note\r\n\r\n@RELATION r\r\n@attribute kind {1, 'b c'}\r\n@attribute 'the x' REAL\r\n@attribute seen date\r\n@attribute\ty integer [0,9]\r\n@DATA\r\n";
  const rows = `1, 0.5, 2020, 3\r\n% between\r\n'b c',1.5,'2020-01-01 10:00',4 % after\r\n{1 2.5}\r\n{0 'b c', 3 7}\r\n1 4.5 ? 5\r\n`;
  t.match(await read(streamOf(head + rows)), {
    points: [
      [0.5, 3],
      [1.5, 4],
      [2.5, 0],
      [0, 7],
      [4.5, 5],
    ],
    labels: ['1', 'b c', '1', 'b c', '1'],
  });
  t.equal((await read(streamOf((head + rows).replaceAll('\n', '')))).points.length, 5, 'with CR alone');
  await t.rejects(read(streamOf(`${head}${rows}1,?,2020,3\n`)), /line 15, column 2 \("the x"\): missing value/);
  await t.rejects(read(streamOf(`${head}${rows}?,1,2020,3\n`)), /line 15, column 1 \("kind"\): missing label/);
  await t.rejects(read(streamOf(`${head}1,1,2020,3,{2}\n`)), /line 9: the row has a weight/);
});

t.test("Orange's class is the label, and its meta columns are no coordinates", async (t) => {
  const table =
    'kind\tx\tzone\tserial\ty\nd\tcontinuous\t1 2\tc\tc\nclass\t\t\tmeta\n7\t0.5\t1\t3.5\t1\n8\t1.5\t2\t4.5\t2\n';
  t.match(await read(streamOf(table)), {
    points: [
      [0.5, 1],
      [1.5, 2],
    ],
    labels: ['7', '8'],
  });
  await t.rejects(read(streamOf(`${table}?\t1\t1\t1\t1\n`)), /line 6, column 1 \("kind"\): missing label/);
});

t.test('a word of word2vec may be any text, and the count is checked', async (t) => {
  const rows = '" 1 2 \n# 3 4 \n1990 5 6 \n"a 7 8 \nb" 9 10 \n';
  const { lines } = await staged(sample, `5 2\n${rows}`, { fraction: 1 });
  t.strictSame(lines, ['word,vector_1,vector_2', '"""",1,2', '"#",3,4', '1990,5,6', '"""a",7,8', '"b""",9,10']);
  await t.rejects(staged(sample, `6 2\n${rows}`, { fraction: 1 }), /has 5 words, but its header promises 6/);
});

t.test('Matrix Market may be mirrored, or a pattern', async (t) => {
  const rowsOf = async (input) => (await staged(sample, input, { fraction: 1 })).lines.slice(1);
  const banner = '%%MatrixMarket matrix coordinate';
  t.strictSame(await rowsOf([store('odd/symmetric.mtx')]), ['1.5,2,3', '2,4,5', '3,5,6']);
  t.strictSame(await rowsOf(`${banner} pattern general\n2 3 2\n2 1\n1 3\n`), ['0,0,1', '1,0,0']);
  t.strictSame(await rowsOf(`${banner} real skew-symmetric\n2 2 1\n2 1 5\n`), ['0,-5', '5,0']);
  await t.rejects(rowsOf(`${banner} real general\n2 2 2\n2 1 5\n`), /has 1 value, but its header promises 2/);
  await t.rejects(rowsOf(`${banner} real general\n2 2 1\n3 1 5\n`), /entry at row 3, column 1 of a matrix of 2 × 2/);
  await t.rejects(rowsOf(`${banner} real general\n2 2 2\n1 1 5\n2 1 x\n`), /line 4: "x" is not a number/);
});

t.test('entries in any order make the same rows, also past what is sorted at once', async (t) => {
  const [rows, width] = [1100, 1000];
  const entry = (i) => `${(i % rows) + 1} ${Math.floor(i / rows) + 1} ${i % rows}\n`;
  const text = `%%MatrixMarket matrix coordinate integer general\n${rows} ${width} ${rows * width}\n${times(rows * width, entry).join('')}`;
  const { centers, objective } = await kmeans(streamOf(text), { k: 1 });
  near(t, [centers[0][0], centers[0][999], objective / width], [549.5, 549.5, (rows ** 2 - 1) / 12], 1e-6);
});
