// Parquet's numbers, against the formulas of fixtures/make-pages.py.
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { randomness, times } from './support/data.js';
import { inProject, read, streamOf } from './support/run.js';

const FILES = readdirSync(inProject('fixtures/pages')).map((name) => inProject(`fixtures/pages/${name}`));
const ALL = { columns: 'double,int,long,list', skipBadRows: true };
const scalars = (row) => [(row % 7) - 3, (Math.floor(row / 9) - 30) * 2 ** 33 + 1];

t.test('every layout gives the same numbers, and the same bad rows', async (t) => {
  const good = times(700, (row) => row).filter((row) => ![100, 200, 300, 400, 500].includes(row));
  const wanted = good.map((row) => [row / 8, ...scalars(row), row / 4, Math.floor(row / 50), -row]);
  for (const path of FILES) {
    t.equal(JSON.stringify((await read(path, ALL)).points), JSON.stringify(wanted));
    t.equal(JSON.stringify((await read(path, { columns: 'int,long' })).points), JSON.stringify(times(700, scalars)));
    await t.rejects(read(path), /row 101: the vector "list" is missing/);
    await t.rejects(read(path, { columns: 'double' }), /row 501, column 1 \("double"\): missing value/);
  }
});

t.test('a changed byte gives rows or a clear error', async (t) => {
  const { integer } = randomness(1);
  const kinds = new Set();
  for (let run = 0; run < 300; run++) {
    const bytes = readFileSync(FILES[run % FILES.length]);
    bytes[integer(bytes.length)] = integer(256);
    kinds.add(
      await read(streamOf(bytes), ALL).then(
        () => 'rows',
        ({ name, message }) => (/^(Input|Usage)Error$/.test(name) ? 'refusal' : message),
      ),
    );
  }
  t.strictSame([...kinds].sort(), ['refusal', 'rows']);
});
