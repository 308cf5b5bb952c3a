// Rows that are read again must be those of the first pass, even where the file keeps its size and time, as it may
// when it is written through a memory map.
import { utimesSync, writeFileSync } from 'node:fs';
import { fixedSizeList, float32, tableFromArrays, tableToIPC, utf8 } from '@uwdata/flechette';
import t from 'tap';
import { compare, kmeans, scale, silhouette } from '../dist/index.js';
import { Kernel } from '../dist/kernel/kernel.js';
import { blobs, times } from './support/data.js';
import { folder } from './support/run.js';

function npy(values, d) {
  const header = `${`{'descr': '<f4', 'fortran_order': False, 'shape': (${values.length / d}, ${d}), }`.padEnd(117)}\n`;
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00v\x00${header}`, 'latin1'), Buffer.from(values.buffer)]);
}

// Two batches, of which the last has an odd number of float32.
const D = 511;
const data = blobs({ n: 601, d: D });
const floats = Float32Array.from(data.points.flat());
const LABELS = `label,other\n${data.labels.map((label, row) => `${label},${row % 2}`).join('\n')}`;
const CHANGED = { name: 'InputError', message: /changed while it was being read/ };

/** Gives the option that replaces the file's content once `rows` rows have been read. */
function replacing(path, content, rows) {
  utimesSync(path, 1000, 1000);
  let replaced = false;
  const onProgress = (progress) => {
    if (replaced || progress.rows < rows) return;
    replaced = true;
    writeFileSync(path, content);
    utimesSync(path, 1000, 1000);
  };
  return { onProgress };
}

t.test('every job that reads a .npy file again sees that one value has changed', async (t) => {
  const jobs = {
    'an estimate': (input, options) => silhouette(input, options),
    'a closed form': (input, options) => silhouette(input, { ...options, metric: 'cosine' }),
    '--exact': (input, options) => silhouette(input, { ...options, exact: true }),
    '--no-spool': (input, options) => silhouette(input, { ...options, spool: false }),
    compare: (input, options) => compare(input, { ...options, label: 'label,other' }),
    kmeans: (input, { onProgress }) => kmeans(input, { onProgress, k: 2 }),
  };
  for (const [name, job] of Object.entries(jobs)) {
    const path = folder(t, { 'x.npy': npy(floats, D), 'y.csv': LABELS });
    const run = (content) => job(path('x.npy'), { labels: path('y.csv'), ...replacing(path('x.npy'), content, 601) });
    await t.resolves(run(npy(floats, D)), `${name} takes the same content`);
    await t.rejects(run(npy(floats.with(-1, 0), D)), CHANGED, name);
  }
});

t.test('so does one that reads an Arrow file again', async (t) => {
  const types = { vector: fixedSizeList(float32(), 2), label: utf8() };
  const arrow = (last) => {
    const columns = { vector: [0, 1, 10, last].map((x) => [x, 0]), label: ['a', 'a', 'b', 'b'] };
    return tableToIPC(tableFromArrays(columns, { types }), { format: 'file' });
  };
  const path = folder(t, { 'x.arrow': arrow(11) })('x.arrow');
  await t.rejects(silhouette(path, replacing(path, arrow(12), 4)), CHANGED);
  await t.rejects(silhouette(path, replacing(path, arrow(Number.NaN), 4)), CHANGED);
});

t.test('without a spool, the order of the rows, their text and a file of labels count too', async (t) => {
  const rows = 'x,note,label\n0,p,a\n1,q,a\n10,r,b\n11,s,b\n';
  const changing = (name, content) => {
    const path = folder(t, { 'x.csv': rows, 'x.txt': '0\n1\n10\n11\n', 'y.txt': 'a\na\nb\nb\n' });
    return { path, options: { spool: false, ...replacing(path(name), content, 4) } };
  };
  const order = changing('x.csv', rows.replace('0,p,a\n1,q,a', '1,q,a\n0,p,a'));
  await t.rejects(silhouette(order.path('x.csv'), order.options), CHANGED);
  const text = changing('x.csv', rows.replace('q', 'Q'));
  await t.rejects(scale(text.path('x.csv'), { ...text.options, output: text.path('out.csv') }), CHANGED);
  const { path, options } = changing('y.txt', 'a\nb\na\nb\n');
  await t.rejects(silhouette(path('x.txt'), { ...options, labels: path('y.txt') }), /x.txt or .*y.txt changed/);
});

t.test('the hash changes with every flipped bit, pair of flipped signs, swap and length', async (t) => {
  const kernel = new Kernel();
  const original = Uint8Array.from(times(3 * 128 + 7, (at) => (37 * at + (at >> 8)) % 256));
  const hashOf = (bytes, length) => kernel.scoped(() => kernel.run.hashBytes({ bytes, length }));
  const hashes = new Set();
  const add = (change, length = original.length) => {
    const bytes = original.slice();
    change(bytes, new Int32Array(bytes.buffer, 0, bytes.length >> 2));
    hashes.add(hashOf(bytes, length));
  };
  for (let at = 0; at < original.length; at++) {
    add(() => {}, at);
    for (let bit = 0; bit < 8; bit++) add((bytes) => bytes.set([bytes[at] ^ (1 << bit)], at));
  }
  for (let i = 0; i < original.length >> 2; i++) {
    for (let j = 0; j < i; j++) {
      add((_, words) => words.set(words.with(i, words[j]).with(j, words[i])));
      add((_, words) => words.set(words.with(i, words[i] ^ (1 << 31)).with(j, words[j] ^ (1 << 31))));
    }
  }
  t.notOk(hashes.has(hashOf(original, original.length)));
});
