import { createReadStream, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { digitsWith, folder, IRIS, inProject, near, read, streamOf } from './support/run.js';

const fixture = (name) => inProject(`fixtures/formats/${name}`);
const NAMES = readdirSync(fixture('')).filter((name) => name !== 'apart');
const FILES = NAMES.filter((name) => statSync(fixture(name)).isFile());
const digitsOf = digitsWith(60);
const iris = await read(IRIS);

for (const name of NAMES) {
  t.test(`${name} is iris, to the last digit`, async (t) => {
    t.strictSame((await read(fixture(name))).points, iris.points);
    t.strictSame(await digitsOf(fixture(name), { spool: false }), await digitsOf(IRIS));
    if (!FILES.includes(name)) return;
    t.strictSame(
      await digitsOf(createReadStream(fixture(name), { highWaterMark: 100 })),
      await digitsOf(IRIS),
      'from a stream',
    );
    t.strictSame(await digitsOf(streamOf(gzipSync(readFileSync(fixture(name))))), await digitsOf(IRIS), 'compressed');
  });
}

t.test('the spelling of labels changes no digit of an estimate', async (t) => {
  t.strictSame(
    await digitsOf(fixture('numpy-rows.npy'), { t: 10 }),
    await digitsOf(fixture('spark-parquet'), { t: 10 }),
  );
});

t.test('.npy holds points, labels and half floats', async (t) => {
  for (const labels of ['labels-int64.npy', 'labels-strings.npy']) {
    t.strictSame(
      await digitsOf(fixture('apart/points.npy'), { labels: fixture(`apart/${labels}`) }),
      await digitsOf(IRIS),
    );
  }
  near(t, (await silhouette(fixture('apart/halves.npy'))).silhouette, 0.899749373434, 1e-9);
  await t.rejects(read(fixture('apart/points.npy'), { label: 1, columns: '9' }), /no column "9"/);
});

t.test('archives of several blocks are read whole', async (t) => {
  for (const ending of ['bz2', 'zst']) {
    const { points } = await read(fixture(`apart/many-blocks.csv.${ending}`));
    t.ok(points.length === 60_000 && points.every(([x], row) => x === row % 1009), ending);
  }
});

t.test('a truncated or corrupt archive is an error, never fewer rows', async (t) => {
  const { integer } = randomness('damage');
  for (const name of [
    'two-streams.csv.gz',
    'two-streams.csv.bz2',
    'two-streams.csv.zst',
    'numpy-rows.npy',
    'pyarrow-zstd.parquet',
    'pandas-values.json',
  ]) {
    const bytes = readFileSync(fixture(name));
    for (const length of [bytes.length - 1, bytes.length - 4, ...times(8, () => 20 + integer(bytes.length - 20))]) {
      await t.rejects(read(streamOf(bytes.subarray(0, length))), { name: 'InputError' }, `${name} cut at ${length}`);
    }
    if (!name.startsWith('two')) continue;
    const outcomes = [];
    for (let at = 0; at < bytes.length; at += 7) {
      const damaged = Buffer.from(bytes);
      damaged[at] ^= 1 << integer(8);
      outcomes.push(
        await read(streamOf(damaged)).then(
          ({ points }) => points.join() === iris.points.join(),
          (error) => error.name === 'InputError',
        ),
      );
    }
    t.equal(outcomes.indexOf(false), -1, `${name} with a flipped bit`);
  }
  const member = gzipSync('1,a\n2,b\n');
  await t.rejects(read(streamOf(Buffer.concat([member, Buffer.alloc(3), member]))), /other data follows/);
  t.equal((await read(streamOf(Buffer.concat([member, Buffer.alloc(512)])))).points.length, 2, 'padding is fine');
});

t.test('a mutated file gives a result or a clean error', async (t) => {
  const { integer } = randomness('mutations');
  const tokens = ['"', '\n', '\r', ',', '\0', '[', '{', '}', ':', '-', 'e999', '#', '\xff', '99999999999', 'null'];
  for (const name of FILES) {
    const surprises = [];
    for (let round = 0; round < 25; round++) {
      let bytes = readFileSync(fixture(name));
      for (let edits = 1 + integer(3); edits > 0; edits--) {
        // Headers and footers decide the most.
        const at = [integer(bytes.length), integer(130), Math.max(0, bytes.length - integer(600))][integer(3)];
        const insert = integer(2) ? Buffer.of(integer(256)) : Buffer.from(tokens[integer(tokens.length)], 'latin1');
        bytes = Buffer.concat([
          bytes.subarray(0, at),
          insert,
          bytes.subarray(at + (integer(3) ? insert.length : integer(20))),
        ]);
      }
      await silhouette(streamOf(bytes), { skipBadRows: round % 4 === 0 }).then(
        (result) => Math.abs(result.silhouette) <= 1 || surprises.push(result),
        (error) => error.name === 'InputError' || surprises.push(error.stack),
      );
    }
    t.same(surprises, [], name);
  }
});

const ROWS = {
  points: [
    [0, 2.5],
    [3, 0],
  ],
  labels: ['9007199254740993', '9007199254740992'],
};
const JSON_SPELLINGS = {
  'flat records, keys in any order': '{"x":0,"y":2.5,"cluster":A}\r\n\r\n{"cluster":B,"y":0,"x":3,"note":"late"}',
  'nested records': '{"at":{"x":0,"y":2.5},"label":A}\n{"at":{"x":3,"y":0},"label":B}',
  arrays: '[0,2.5,A]\n[3,0,B]\n',
  'a vector and a label': '[[0,2.5],A]\n[[3,0],B]\n',
  'sparse and dense vectors':
    '{"id":7,"features":{"type":0,"size":2,"indices":[1],"values":[2.5]},"prediction":A}\n{"id":8,"features":{"type":1,"values":[3,0]},"prediction":B}',
  'a list of words beside the vector': '{"tags":["a"],"v":[0,2.5],"label":A}\n{"tags":["b","c"],"v":[3,0],"label":B}',
  'an array on one line': '[{"x":0,"y":2.5,"c":A},{"x":3,"y":0,"c":B}]',
  'an array with a row on each line': '[[0,2.5,A],\n[3,0,B]]',
  'pretty records one after another': '{\n"x":0,"y":2.5,"c":A\n}\n{\n"x":"3","y":0,"c":B\n}',
  'LIBSVM with comments and qid': '# made by hand\nA qid:1 2:2.5 # first\nB 1:3\n',
};

for (const [name, text] of Object.entries(JSON_SPELLINGS)) {
  t.test(name, async (t) => {
    const { points, labels } = await read(streamOf(text.replace('A', ROWS.labels[0]).replace('B', ROWS.labels[1])));
    t.strictSame({ points, labels }, ROWS);
  });
}

t.test('records that do not fit are refused with their place', async (t) => {
  const first = '{"x":1,"label":0}\n';
  const refusals = [
    [`${first}{"x":null,"label":0}`, /line 2, column 1 \("x"\): missing value/],
    [`${first}{"x":NaN,"label":0}`, /line 2, column 1 \("x"\): "NaN" is a missing value/],
    [`${first}{"x":1,`, /line 2: .* is not valid JSON/],
    [`${first.repeat(150)}{"x":1,"y":2,"label":0}`, /line 151: the first records have no field "y"/],
    ['{"v":[1,2],"label":0}\n{"v":[1],"label":0}', /line 2: the vector "v" has 1 value instead of 2/],
    [
      '{"v":{"type":0,"size":2,"indices":[2],"values":[1]},"label":0}\n',
      /line 1: .* indices that do not rise within its size/,
    ],
    ['{"v":{"type":0,"size":1e9,"indices":[],"values":[]},"label":0}\n', /more than the limit of 16,777,216 columns/],
    ['[[1,0],[2,1,1]]', /record 2: expected 2 values but found 3/],
    ['[[1,0],[2,1]', /record 3: the JSON is truncated or invalid/],
    ['[[1,0],[2,1],[nan,1],[3,1]]', /record 3: the JSON is truncated or invalid/],
    [`[${'1,'.repeat(40_000)}0]\n`.repeat(2), /pass `format: 'jsonl'`/],
    ['['.repeat(100_000), /nested deeper than the limit of 32/],
    [`${first}${'{"a":'.repeat(40)}1${'}'.repeat(40)}`, /line 2: .* nested deeper/],
    ['{"x":{"0":1,"1":2},"label":{"0":0,"1":1}}', /orient='records'/],
    ['1 1:2\n0 2:1 1:1\n', /line 2: the index 1 does not rise/],
    ['1 1:2\n0 1:1 70000000:1\n', /line 2: .* limit of 16,777,216 columns/],
    ['PK\x03\x04\0\0xl/workbook.xml', /is a zip archive/],
    [Buffer.from('fd377a585a000004', 'hex'), /compressed with xz. Pipe it in with xz -dc/],
    [Buffer.from(times(600, (i) => (i * i) % 251)), /binary file of an unknown kind/],
  ];
  for (const [content, message] of refusals)
    await t.rejects(read(streamOf(content)), { name: 'InputError', message }, String(message));
});

t.test('a folder is its files in name order', async (t) => {
  const path = folder(t, {
    'b.csv': 'x,c\n2,b\n',
    'a.csv.gz': gzipSync('x,c\n1,a\n'),
    'c.csv': '3,c',
    'd.csv': 'x,c\n',
    'e.csv': '',
    _SUCCESS: 'x',
    '.a.crc': 'x',
  });
  t.same((await read(path())).labels, ['a', 'b', 'c']);
  mkdirSync(path('older'));
  await t.rejects(read(path()), /older is a folder inside a folder/);
});

t.test('files whose columns disagree are an error', async (t) => {
  const path = folder(t, {
    a: 'x,y,c\n1,2,a\n',
    swapped: 'y,x,c\n1,2,a\n',
    narrow: '1,a\n',
    bad: 'x,y,c\n1,2,a\n1,?,a\n',
    few: '0 1:1\n',
    more: '1 3:1\n',
  });
  await t.rejects(
    read([path('a'), path('swapped')]),
    /swapped: its columns disagree with those of .*a: column 1 is "y" here and "x" there/,
  );
  await t.rejects(read([path('a'), path('narrow')]), /it has 2 columns instead of 3/);
  await t.rejects(read([path('a'), path('bad')]), /bad, line 3, column 2/);
  t.same(
    (await read([path('few'), path('more')])).points,
    [
      [1, 0, 0],
      [0, 0, 1],
    ],
    'but LIBSVM files share their dimensions',
  );
});

t.test('a Delta table is what its log lists, or is refused by name', async (t) => {
  const tableOf = (commits, first = 0) => {
    const path = folder(t, { 'old.csv': '1.5,a\n', 'new one.csv': '2.5,b\n' });
    mkdirSync(path('_delta_log'));
    for (const [version, actions] of commits.entries()) {
      const name = `_delta_log/${String(first + version).padStart(20, '0')}.json`;
      writeFileSync(path(name), actions.map((action) => JSON.stringify(action)).join('\n'));
    }
    return path();
  };
  const [old, fresh] = [{ path: 'old.csv' }, { path: 'new%20one.csv' }];
  t.strictSame((await read(tableOf([[{ add: old }], [{ add: fresh }, { remove: old }]]))).labels, ['b']);
  await t.rejects(read(tableOf([[{ add: old }]], 10)), /Delta table whose early commits are gone/);
  await t.rejects(read(tableOf([[{ add: { ...old, deletionVector: {} } }]])), /Delta table with deletion vectors/);
  await t.rejects(read(tableOf([[{ add: { path: '../old.csv' } }]])), /Delta table with files outside/);
});

t.test('empty lines before the table count in the places of errors', async (t) => {
  await t.rejects(read(streamOf(`${'\r\n'.repeat(100_000)}x,label\n1.5,a\n2.5,a\noops,b\n`)), /line 100004,/);
});

t.test('LIBSVM indices that never occur change no score', async (t) => {
  const text = (last) => times(30, (row) => `${row % 3} 1:${row} ${last}:${row % 3}.5\n`).join('');
  t.has(await silhouette(streamOf(text(99_999)), { sparse: false }), {
    dimensions: 99_999,
    silhouette: (await silhouette(streamOf(text(2)))).silhouette,
  });
});
