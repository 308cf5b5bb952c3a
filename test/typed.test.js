// Declared types and transposed matrices, from fixtures/make-typed.py; and ARFF's declared values.
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { compare, sample, silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { folder, inProject, read, staged, streamOf, whenThorough } from './support/run.js';

const typed = (name) => inProject(`fixtures/typed/${name}`);
const points = times(12, (row) => [row + 0.5, ((row * row) % 7) + 0.25]);
const labels = times(12, (row) => ['1.1', '1.10', '2'][Math.floor(row / 4)]);
const rowsOf = async (input, options) => {
  const { notices: _, ...rows } = await read(input, options);
  return rows;
};
const noticesOf = async (name, options) => (await read(typed(name), options)).notices.join('\n');

for (const name of readdirSync(typed('same')))
  t.test(`${name} holds the twelve points`, async (t) =>
    t.strictSame(await rowsOf(typed(`same/${name}`)), { points, labels }),
  );

t.test('what was passed over is said', async (t) => {
  t.match(await noticesOf('same/big-endian-and-odd-obs.h5ad'), 'read "X_pca", and not "X_umap"');
  t.match(await noticesOf('same/side-tables.xlsx'), /not read: columns 1 to 2[\s\S]*not read: columns 8 to 9/);
  t.match(await noticesOf('same/dates-codes-formulas.xlsx'), /column 7 has formulas[\s\S]*"postcode"/);
  t.match(await noticesOf('same/numbers-as-text.xlsx'), 'text was read as numbers in column 1 ("x")');
  t.match(await noticesOf('same/table-of-means.xlsx'), 'row 14, which is the totals row');
});

t.test('a column that cannot be read stops only a job that uses it', async (t) => {
  const cells = typed('same/big-endian-and-odd-obs.h5ad');
  await t.rejects(read(cells, { label: 'z' }), /"\/obs\/z" is no array of numbers or strings/);
  await t.rejects(read(cells, { columns: 'packed' }), /packed by the filter 307.*not read/);
  await t.rejects(read(typed('same/complex-field.npy'), { columns: 'x,z' }), /"z" has the type "c16"/);
  const notices = [];
  const { lines } = await staged(sample, [cells], { fraction: 1, onNotice: (notice) => notices.push(notice) });
  t.match(lines[2], /^c1,,,1\.1,1\.5,1\.25$/);
  t.match(notices.join(), '"z" cannot be read, so its cells are written empty');
  await t.rejects(read(typed('odd/pixels.arrow')), /limit of 100,000 columns; see `columns`/);
  for (const options of [{ columns: 'x,y' }, { ignore: 'pixels' }])
    t.strictSame(await rowsOf(typed('odd/pixels.arrow'), options), { points, labels });
});

t.test('a flag brings back what a type has set aside', async (t) => {
  const firstThree = async (name, columns) => (await read(typed(name), { columns })).points.slice(0, 3).flat();
  t.strictSame(await firstThree('same/maps-and-flags.arrow', 'flag'), [0, 1, 1]);
  t.strictSame(await firstThree('same/maps-and-flags.parquet', 'map.k'), [0, 1, 2]);
  t.strictSame(await firstThree('same/dates-codes-formulas.xlsx', 'postcode'), [90210, 90217, 90224]);
});

t.test('long integers and decimals of negative scale keep their values', async (t) => {
  const longs = typed('odd/long-integers.arrow');
  t.strictSame((await read(longs, { columns: 'signed,unsigned' })).points.slice(0, 2), [
    [-(2 ** 100), 2 ** 127],
    [5, 5],
  ]);
  t.equal((await read(longs, { label: 'unsigned' })).labels[0], String(2n ** 127n + 1n));
  t.strictSame(
    (await read(typed('odd/negative-scale.arrow'))).points.flat(),
    times(12, (row) => 100 * row - 300),
  );
});

t.test('a sound file is read, or refused by name', async (t) => {
  for (const codec of ['blosclz', 'lz4hc', 'zstd'])
    t.strictSame((await read(typed(`odd/blosc-${codec}.h5ad`), { columns: 'X_pca_1-X_pca_2' })).points, points, codec);
  const refusals = {
    'blosc-snappy.h5ad': /Blosc with Snappy, which is not read/,
    'bsr.npz': /"bsr", which is not read. Save matrix.tocsr/,
    'prefixed.npz': /"adj_indptr" is a part of a sparse matrix/,
    splits: /a folder for each split: "train"/,
  };
  for (const [name, pattern] of Object.entries(refusals)) await t.rejects(read(typed(`odd/${name}`)), pattern);
  t.strictSame(await rowsOf(typed('odd/splits/train')), { points, labels });
});

t.test('--transpose reads points from the columns of any matrix, and an error says when to pass it', async (t) => {
  const path = folder(t, { 'labels.jsonl': labels.map((label) => `{"label":"${label}"}\n`).join('') });
  const options = { labels: path('labels.jsonl'), id: false };
  for (const name of readdirSync(typed('transposed'))) {
    const file = typed(`transposed/${name}`);
    for (const input of [file, streamOf(readFileSync(file))])
      t.strictSame(await rowsOf(input, { ...options, transpose: true }), { points, labels }, name);
    await t.rejects(read(file, options), /as many as the columns.*`transpose`/, name);
  }
  await t.rejects(read(typed('same/big-endian-and-odd-obs.h5ad'), { transpose: true }), /every row is a point/);
});

t.test('a transposed table has its header as ids, and the names of its rows as a header', async (t) => {
  const byId = labels.map((_, row) => `cell ${row},group ${row % 3}\n`).reverse();
  const path = folder(t, { 'labels.csv': `barcode,cluster\n${byId.join('')}` });
  const options = { labels: path('labels.csv') };
  const found = await read(typed('transposed/named.csv'), { ...options, transpose: true, columns: 'y' });
  t.strictSame(
    found.points.flat(),
    times(12, (row) => points[row][1]),
  );
  t.strictSame(
    found.labels,
    times(12, (row) => `group ${row % 3}`),
  );
  const withLabelRow = 'x,0.5,1.5,2.5\ny,4.5,5.5,6.5\ncluster,0,1,1\n';
  t.has(await read(streamOf(withLabelRow), { transpose: true }), { points: [[0.5, 4.5]], labels: ['0', '1', '1'] });
  await t.rejects(
    read(streamOf(withLabelRow.replace('0,1,1', '0,b,1')), { transpose: true }),
    /line 3, column 3: "b" is not a number\n.*`labels`/,
  );
});

t.test('a transposed table of several pieces has the digits of the same rows', whenThorough, async (t) => {
  const { normal } = randomness('transposed');
  const many = times(600, (row) => times(300, () => normal() + (row % 3)));
  const clusters = times(600, (row) => row % 3);
  const text = times(300, (j) => `${many.map((point) => point[j]).join(',')}\n`).join('');
  const path = folder(t, { 'labels.txt': clusters.join('\n'), 'points.csv': text });
  const found = await silhouette(path('points.csv'), { labels: path('labels.txt'), transpose: true, spool: false });
  t.equal(found.silhouette, (await silhouette({ points: many, labels: clusters })).silhouette);
});

t.test("Cell Ranger's folder and matrix are known", async (t) => {
  const matrix = '%%MatrixMarket matrix coordinate integer general\n%\n2 3 2\n1 1 4\n2 3 5\n';
  const path = folder(t, { 'matrix.mtx': matrix, 'barcodes.tsv': 'AC-1\nAG-1\nAT-1\n' });
  await t.rejects(read(path()), /from Cell Ranger. Name .*matrix.mtx, and pass `transpose`/);
  const notices = [];
  await staged(sample, [path('matrix.mtx')], { fraction: 1, onNotice: (notice) => notices.push(notice) });
  t.match(notices.join(), /Cell Ranger.*`transpose`/);
});

t.test("ARFF's values must be declared, in the attributes that are used", async (t) => {
  const head = `@relation r
@attribute x numeric
@attribute bag relational
  @attribute inner numeric
@end bag
@attribute size {1, 2}
@attribute class {'a b', c d, e}
@data
`;
  const arff = (rows) => streamOf(`${head}${rows.join('\n')}\n`);
  const good = ["0.5,'1\\n2',1,'a b'", '1.5,1,2,c d', '2.5,1,2,e'];
  t.strictSame((await read(arff([...good, '3.5,1,7,e']))).labels, ['a b', 'c d', 'e', 'e']);
  await t.rejects(read(arff([...good, '3.5,1,2,f'])), /line 12: "f" is not among the values that "class" declares/);
  await t.rejects(read(arff([...good, '{0 3.5, 3 f}'])), /line 12: "f" is not among/);
  t.equal((await read(arff([...good, '3.5,1,2,f']), { skipBadRows: true })).labels.length, 3);
  await t.rejects(read(arff([...good, '3.5,1,7,e']), { columns: 'x,size' }), /"7" is not among the values that "size"/);
  await t.rejects(compare(arff([...good, '3.5,1,e,e']), { clusterings: 'size,class' }), /"e" is not among.*"size"/);
});
