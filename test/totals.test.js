// A last row that holds the sums of the others.
import t from 'tap';
import { compare, kmeans, silhouette } from '../dist/index.js';
import { blobs, randomness, times } from './support/data.js';
import { folder, read, streamOf } from './support/run.js';

const sumsOf = (points) => points[0].map((_, j) => points.reduce((sum, point) => sum + point[j], 0));
const linesOf = (points, labels) => points.map((point, row) => `${point},${labels[row]}\n`).join('');
const withTotal = (points, labels, name = 'Gesamt') => `${linesOf(points, labels)}${sumsOf(points)},${name}\n`;
const { points, labels } = blobs({ n: 40 });
const shifted = points.map((point) => point.map((value) => value + 100));

t.test('it is skipped and counted under any name, and --keep-totals keeps it', async (t) => {
  const right = (await silhouette({ points: shifted, labels })).silhouette;
  for (const name of ['Gesamt', '合計', 40, labels[0]]) {
    const text = withTotal(shifted, labels, name);
    t.has(await silhouette(streamOf(text)), { silhouette: right, points: 40, skippedRows: 1 }, String(name));
    t.match((await read(streamOf(text))).notices.join(), /row of totals; see `keepTotals`/);
    t.has(await silhouette(streamOf(text), { keepTotals: true }), { points: 41, skippedRows: 0 });
  }
  const text = `x,y,cluster\n${withTotal(shifted, labels)}`;
  t.equal((await kmeans(streamOf(text), { k: 2 })).points, 40, 'where no label is read');
  t.has((await compare(streamOf(text))).clusterings[0], { silhouette: right, labelCount: new Set(labels).size });
});

t.test('it is found when rounded, beside skipped rows, in each file, and after many pieces', async (t) => {
  const rounded = `${linesOf(shifted, labels)}${sumsOf(shifted).map(Math.round)},all\n\n\n`;
  t.equal((await read(streamOf(rounded))).points.length, 40);
  const gapped = withTotal(shifted.with(3, [0, 100]), labels).replace('\n0,100', '\n,100');
  t.equal((await read(streamOf(gapped), { skipBadRows: true })).points.length, 39);
  const path = folder(t, { 'a.csv': withTotal(shifted, labels), 'b.csv': withTotal(shifted.slice(20), labels) });
  t.strictSame((await read(path())).points, [...shifted, ...shifted.slice(20)]);
  const { uniform } = randomness('totals');
  const wide = times(3000, () => times(50, uniform));
  const found = await silhouette(
    streamOf(
      withTotal(
        wide,
        times(3000, (row) => row % 2),
      ),
    ),
    { metric: 'sqeuclidean' },
  );
  t.has(found, { points: 3000, skippedRows: 1 });
});

t.test('among centred columns it takes a label of its own', async (t) => {
  const centred = points.flatMap((point) => [point, point.map((value) => -value)]);
  const sides = centred.map((_, row) => row % 2);
  t.equal((await read(streamOf(withTotal(centred, sides)))).points.length, 80);
  t.equal((await read(streamOf(withTotal(centred, sides, 0)))).points.length, 81);
});

t.test('no other row is taken for it', async (t) => {
  const rowsIn = async (text) => (await read(streamOf(text))).points.length;
  t.equal(await rowsIn(`${withTotal(shifted, labels)}1.5,2.5,0\n`), 42, 'one that is not the last');
  t.equal(await rowsIn('1,1,a\n2,2,a\n3,3,b\n'), 3, 'one of very few');
  t.equal(await rowsIn(`${linesOf(shifted, labels)}${sumsOf(shifted)[0]},7,far\n`), 41, 'an outlier');
  t.equal(await rowsIn(`${'0,0,a\n'.repeat(9)}0,0,b\n`), 10, 'one of many zeros');
});

t.test('a file of labels may have a line for it, or not', async (t) => {
  const path = folder(t, { without: labels.join('\n'), with: [...labels, 9].join('\n') });
  const text = [...shifted, sumsOf(shifted)].join('\n');
  for (const name of ['without', 'with'])
    t.strictSame((await read(streamOf(text), { labels: path(name) })).labels, labels.map(String), name);
});

t.test('under --transpose it is no coordinate, and a last column of sums is no point', async (t) => {
  const genes = times(6, (gene) => times(8, (cell) => 1 + ((gene * cell * cell + cell) % 7)));
  const lines = [...genes, sumsOf(genes)].map(
    (counts, gene) => `gene ${'abcdefg'[gene]},${counts},${sumsOf(counts.map((count) => [count]))}\n`,
  );
  const path = folder(t, { labels: '0\n1\n'.repeat(4) });
  const found = await read(streamOf(lines.join('')), { transpose: true, labels: path('labels') });
  t.strictSame(
    found.points,
    times(8, (cell) => genes.map((counts) => counts[cell])),
  );
});
