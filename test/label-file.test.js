// Labels in a file of their own.
import t from 'tap';
import { outliers, silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { cli, folder, read, staged, streamOf } from './support/run.js';

const ROWS = 30_000;
const rows = times(ROWS, (row) => row);
const labelOf = (row) => `c${(row * 7) % 5}`;
const { uniform } = randomness(1);
const shuffled = rows
  .map((row) => [uniform(), row])
  .sort(([a], [b]) => a - b)
  .map(([, row]) => row);
const csv = (header, order, line) => `${header}\n${order.map((row) => `${line(row)}\n`).join('')}`;
const SPELLINGS = { numbers: (row) => 7 + 3 * row, barcodes: (row) => `AAAC${row}-1`, accents: (row) => `é${row}` };
const files = (t, id, order, header = 'cell_id,leiden,batch') =>
  folder(t, {
    'points.csv': csv('cell_id,x', rows, (row) => `${id(row)},${row}.5`),
    'labels.csv': csv(header, order, (row) => `${id(row)},${labelOf(row)},b${row % 2}`),
    'labels.jsonl': order.map((row) => JSON.stringify({ cell_id: id(row), cluster: labelOf(row) })).join('\n'),
  });

t.test('ids join the files in any order and format', async (t) => {
  const lateSwap = [...rows.slice(0, -2), ROWS - 1, ROWS - 2];
  for (const [kind, id] of Object.entries(SPELLINGS)) {
    for (const order of [rows, lateSwap, shuffled]) {
      const path = files(t, id, order);
      for (const name of ['labels.csv', 'labels.jsonl']) {
        const { labels } = await read(path('points.csv'), { labels: path(name) });
        t.ok(labels.join() === rows.map(labelOf).join(), `${kind}, ${name}`);
      }
    }
  }
});

t.test('--id names the columns, and --no-id goes by position', async (t) => {
  const path = files(t, SPELLINGS.numbers, shuffled, 'who,leiden,batch');
  const labelsWith = async (id) => (await read(path('points.csv'), { labels: path('labels.csv'), id })).labels.join();
  t.ok((await labelsWith('cell_id,who')) === rows.map(labelOf).join());
  t.ok((await labelsWith(false)) === shuffled.map(labelOf).join());
});

t.test('a row without a label is a bad row', async (t) => {
  const path = files(
    t,
    SPELLINGS.barcodes,
    shuffled.filter((row) => row % 10 !== 4),
  );
  const options = { labels: path('labels.csv') };
  await t.rejects(read(path('points.csv'), options), /points.csv, line 6: its id has no label/);
  const { lines } = await staged(outliers, [path('points.csv')], { ...options, skipBadRows: true, factor: 99 });
  const wanted = rows.filter((row) => row % 10 !== 4).map((row) => `AAAC${row}-1,${row}.5,${labelOf(row)}`);
  t.ok(lines.slice(1).join() === wanted.join(), 'and the others keep their text');
});

t.test('an id with two labels is refused', async (t) => {
  const path = folder(t, { 'p.csv': 'id,x\na,1.5\nb,2.5\n', 'l.csv': 'id,cluster\nb,0\na,1\nb,1\n' });
  await t.rejects(read(path('p.csv'), { labels: path('l.csv') }), /line 4: an earlier row has the same id/);
});

t.test('where files have two orders and rows go by position, a notice names the order', async (t) => {
  const parts = folder(t, { 'part-2.csv': 'x\n2.5\n2.6\n', 'part-10.csv': 'x\n10.5\n10.6\n' })();
  const labels = folder(t, { 'labels.csv': 'label\na\na\nb\nb\n' })('labels.csv');
  const natural = await read(parts, { labels });
  t.same(natural.points.flat(), [2.5, 2.6, 10.5, 10.6]);
  t.match(natural.notices.join(), /by position.*natural order, part-2.csv before part-10.csv.*`fileOrder` to plain/);
  t.match(await read(parts, { labels, fileOrder: 'plain' }), { points: [[10.5], [10.6], [2.5], [2.6]] });
  t.same((await read(parts, { labels, fileOrder: 'natural' })).notices, [], 'unless the order was given');
  await t.rejects(read(parts, { labels, fileOrder: 'size' }), /natural, plain|natural or plain/);

  const noticesOf = async (names, options) => {
    const notices = [];
    const files = Object.fromEntries(names.map((name) => [name, 'x,label\n1.5,a\n2.5,b\n']));
    await silhouette(folder(t, files)(), { ...options, onNotice: (notice) => notices.push(notice) });
    return notices.filter((notice) => notice.includes('`fileOrder`')).length;
  };
  t.equal(await noticesOf(['p2.csv', 'p10.csv'], { onPoints() {} }), 1);
  t.equal(await noticesOf(['p2.csv', 'p10.csv']), 0, 'or positions do not matter');
  t.equal(await noticesOf(['p02.csv', 'p10.csv'], { onPoints() {} }), 0, 'or the orders agree');
});

const few = times(60, (row) => row);
const pointsText = few.map((row) => `${row}.5\n`).join('');

t.test('the number of points settles whether the first word of a list is its header', async (t) => {
  const words = few.map((row) => ['T', 'B', 'NK'][row % 3]);
  const lists = {
    'a header over words': [words, 'celltype'],
    'a rare word first': [words.with(0, 'rare')],
    'a header over numbers': [few.map((row) => String(row % 3)), 'y'],
    'one word, then numbers': [few.map((row) => (row ? String(row % 3) : 'noise'))],
    'several words, then numbers': [few.map((row) => ['noise', 'other', 'rest'][row] ?? String(row % 3))],
    'a header over both': [few.map((row) => (row % 9 ? String(row % 3) : 'noise')), 'y'],
  };
  for (const [name, [labels, ...header]] of Object.entries(lists)) {
    const path = folder(t, { points: pointsText, labels: [...header, ...labels].join('\n') });
    t.strictSame((await read(path('points'), { labels: path('labels') })).labels, labels, name);
  }
  const path = folder(t, { headed: ['celltype', ...words].join('\n'), rare: words.with(0, 'rare').join('\n') });
  t.strictSame((await read(streamOf(pointsText), { labels: path('headed') })).labels, words, 'points from a pipe');
  await t.rejects(read(streamOf(pointsText), { labels: path('rare') }), /59 labels.* If its first line is no header/);
});

t.test('a table of words has a header if a flag names it, or if it is unlike the rows', async (t) => {
  const wanted = few.map(labelOf);
  const name = (row) => `${'abcdefgh'[row % 8]}${'abcdefgh'[row >> 3]}`;
  const path = folder(t, {
    points: pointsText,
    names: csv('who,what', few, (row) => `${name(row)},${labelOf(row)}`),
    ids: csv('who,what', few, (row) => `cell_${row},${labelOf(row)}`),
    bare: csv('cell_0,rare', few.slice(1), (row) => `cell_${row},${labelOf(row)}`),
  });
  const labelsOf = async (file, label) => (await read(path('points'), { labels: path(file), label })).labels;
  t.strictSame(await labelsOf('names', 'what'), wanted);
  t.strictSame(await labelsOf('ids'), wanted);
  t.strictSame(await labelsOf('bare'), wanted.with(0, 'rare'));
});

t.test('ids under two names are joined though the first rows share none, and only if the files do', async (t) => {
  const some = rows.slice(0, 400);
  const barcode = SPELLINGS.barcodes;
  const labels = csv('Barcode,Cluster', some.toReversed(), (row) => `${barcode(row)},${labelOf(row)}`);
  const path = folder(t, {
    points: csv('spot,x', some, (row) => `${barcode(row)},${row}.5`),
    labels,
    unrelated: csv('doc,Cluster', some, (row) => `doc ${row},${labelOf(row)}`),
    few: labels.split('\n').slice(0, 20).join('\n'),
  });
  const labelsOf = async (file, id) => (await read(path('points'), { labels: path(file), id })).labels;
  t.strictSame(await labelsOf('labels'), some.map(labelOf));
  t.strictSame(await labelsOf('unrelated'), some.map(labelOf));
  t.match((await cli([path('points'), '--labels', '-'], labels)).stderr, /joined by id/, 'from a pipe');
  const refusal = await labelsOf('few', 'spot,Barcode').catch((error) => error.message);
  t.match(refusal, /so for 381 of the first 400 rows/);
  t.notMatch(refusal, /`skipBadRows`/);
});

t.test('a column of the points that repeats the labels under their name is no coordinate', async (t) => {
  const path = folder(t, {
    points: csv('v,km,x', few, (row) => `${row}.5,${row % 3},${row % 4}`),
    copied: csv('km', few, (row) => `group ${row % 3}`),
    unrelated: csv('x', few, (row) => row % 2),
  });
  t.strictSame((await read(path('points'), { labels: path('copied') })).points[1], [1.5, 1]);
  t.strictSame((await read(path('points'), { labels: path('unrelated') })).points[1], [1.5, 1, 1]);
});
