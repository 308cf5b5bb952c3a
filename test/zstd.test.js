// The zstd decoder, against the files of fixtures/make-zstd.py and against frames that are put together here.
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import t from 'tap';
import { readBatches } from '../dist/index.js';
import { inProject, read, streamOf } from './support/run.js';

const fixture = (name) => inProject(`fixtures/zstd/${name}`);
const ROWS = '0,a\n1,a\n10,b\n11,b\n';
const POINTS = [[0], [1], [10], [11]];

/** A frame of one stored block. `header` is what follows the magic number: flags, the window, and a dictionary's id. */
function frame(text, header = [0, 0]) {
  const blockHeader = Buffer.alloc(3);
  blockHeader.writeUIntLE((text.length << 3) | 1, 0, 3);
  return Buffer.concat([Buffer.from('28b52ffd', 'hex'), Buffer.from(header), blockHeader, Buffer.from(text)]);
}

const windowOf = (log2) => [0, (log2 - 10) << 3];
const SKIPPABLE = Buffer.from('532a4d1803000000aabbcc', 'hex');
const pointsOf = async (...parts) => (await read(streamOf(Buffer.concat(parts)))).points;

t.test('a match that lies over 64 MiB back is decoded rightly, from zstd --long', async (t) => {
  const { points } = await read(fixture('long.csv.zst'), { columns: 'x' });
  t.equal(points.length, 7000);
  t.strictSame(points[0], [144_272_509]);
  t.strictSame(points.slice(-100), points.slice(0, 100));
});

t.test('and in a Parquet page and an Arrow buffer', async (t) => {
  for (const name of ['long.parquet', 'long.arrow']) {
    const ends = [];
    for await (const { start, rows, points } of readBatches(fixture(name))) {
      if (start === 0) ends.push(points.slice(0, 1000).sort().join());
      if (start + rows === 13_000) ends.push(points.slice(-1000).sort().join());
    }
    t.match(ends[0], /^[1-9]\d+,[1-9]/);
    t.ok(ends[1] === ends[0], name);
  }
});

t.test('frames follow one another, however the bytes arrive, and skippable ones are passed over', async (t) => {
  const bytes = Buffer.concat([SKIPPABLE, frame(ROWS.slice(0, 6)), SKIPPABLE, frame(''), frame(ROWS.slice(6))]);
  t.strictSame(await pointsOf(bytes, SKIPPABLE), POINTS);
  t.strictSame((await read(Readable.from(Array.from(bytes, (byte) => Buffer.of(byte))))).points, POINTS);
});

t.test('a window may have 128 MiB, and no more', async (t) => {
  t.strictSame(await pointsOf(frame(ROWS, windowOf(27))), POINTS);
  await t.rejects(pointsOf(frame(ROWS, windowOf(28))), /window is over the limit of 128 MiB.\n.*zstd -dc --long=31/);
});

t.test('each fault is named', async (t) => {
  const whole = frame(ROWS);
  const checksummed = readFileSync(inProject('fixtures/formats/two-streams.csv.zst'));
  checksummed[checksummed.length - 1] ^= 1;
  const faults = [
    [[frame(ROWS, [1, 0, 7])], /needs a zstd dictionary.\n.*-D/],
    [[checksummed], /truncated or corrupt \(its checksum does not match\)/],
    [[whole.subarray(0, -5)], /it ends inside a frame/],
    [[whole, whole.subarray(0, 2)], /it ends inside a frame/],
    [[whole, SKIPPABLE.subarray(0, -1)], /it ends inside a frame/],
    [[whole, Buffer.from('\n')], /other data lies where a zstd frame should start/],
    [[frame(ROWS, [0x20, ROWS.length + 1])], /a zstd frame is invalid/],
  ];
  for (const [parts, message] of faults) await t.rejects(pointsOf(...parts), { name: 'InputError', message });
});
