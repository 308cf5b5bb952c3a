// Random chains of stages over random tables: what the first stage read is what every later one reads.
import t from 'tap';
import { kcenter, kmeans, outliers, sample, scale, silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { near, shell, staged, streamOf, whenThorough } from './support/run.js';

const NAMES = ['a', 'b2', 'net income', 'höhe', 'p,q', 'v.1', 'say "x"', 'year', 'user_id', 'm', 'n'];

function randomTable({ integer, normal }) {
  const pick = (items) => items[integer(items.length)];
  const fraction = () => normal().toFixed(4);
  const kinds = {
    coordinate: () => pick([fraction, fraction, () => integer(40)]),
    aside: () => pick([fraction, () => integer(1e6), () => integer(3), (row) => row, () => pick(['red', 'blue'])]),
    label: () => pick([(row) => row % 3, (row) => ['ant', 'bee', 'cat'][row % 3]]),
    weight: () => () => 1 + integer(3),
  };
  const roles = [
    ...times(2 + integer(2), () => 'coordinate'),
    ...times(integer(3), () => 'aside'),
    'label',
    ...times(integer(2), () => 'weight'),
  ];
  const shuffled = (items) =>
    items
      .map((item) => [normal(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const order = shuffled(roles);
  const cells = order.map((role) => kinds[role]());
  const names = shuffled(NAMES).slice(0, order.length);
  const header = integer(2)
    ? `${names.map((name) => (/[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name))}\n`
    : '';
  const where = (role) => [...order.keys()].filter((column) => order[column] === role).map((column) => column + 1);
  const text = header + times(90, (row) => `${cells.map((cell) => cell(row))}\n`).join('');
  return { text, names: header ? names : undefined, where, width: order.length };
}

const STAGES = [
  [scale, {}],
  [sample, { fraction: 0.9 }],
  [outliers, { factor: 3 }],
  [kmeans, { k: 3 }],
  [kcenter, { k: 3 }],
];

/** The numbers of the columns that a result names. */
function numbered(columns, csv) {
  const names = csv
    .split('\n')[0]
    .match(/"([^"]|"")*"|[^,]+/g)
    .map((name) => name.replace(/^"(.*)"$/, '$1').replaceAll('""', '"'));
  return columns.map((column) => (typeof column === 'number' ? column : names.lastIndexOf(column) + 1));
}

t.test('roles survive any chain', whenThorough, async (t) => {
  for (let seed = 0; seed < Number(process.env.CHAINS ?? 80); seed++) {
    const random = randomness(seed);
    let { text, names, where, width } = randomTable(random);
    let [label] = where('label');
    const chain = times(1 + random.integer(4), () => STAGES[random.integer(STAGES.length)]);
    const [weight] = where('weight');
    const weighs = ![sample, kcenter].includes(chain[0][0]);
    let flags = { columns: where('coordinate'), label, header: !!names, ...(weighs && { weight }) };
    for (const [stage, options] of chain) {
      text = (await staged(stage, text, { ...options, ...flags })).csv;
      if (options.k) label = ++width;
      flags = {};
    }
    t.notMatch(text, /(^|,)"[\w.+ -]*"(,|$)/m, `seed ${seed}: no needless quotes`);
    const { coordinateColumns, labelColumn } = await silhouette(streamOf(text));
    const message = `seed ${seed}: ${chain.map(([, options]) => JSON.stringify(options)).join(' | ')}`;
    t.strictSame(numbered([...coordinateColumns, labelColumn], text), [...where('coordinate'), label], message, {
      head: text.split('\n', 4),
    });
  }
});

const ROWS = times(30, (row) => [(row * 0.37) % 3, 1e-7 * (row % 7), row % 3, row / 50, row % 4]);
const TEXT = ROWS.map((row) => `${row}\n`).join('');
const columnsOf = async (text) => {
  const { coordinateColumns, labelColumn } = await silhouette(streamOf(text));
  return [...coordinateColumns, labelColumn].join(' ');
};

t.test('marks change no number and no other cell', async (t) => {
  const { csv, lines } = await staged(sample, TEXT, { fraction: 1, columns: '1,2', label: 3 });
  t.equal(await columnsOf(csv), '1 2 3');
  t.strictSame(
    lines.map((line) => line.split(',').map(Number)),
    ROWS,
  );
  t.equal(lines[0], '0e000000,0e0000,0,0,0');
  const sums = 'END { print a, b, c, d, e }';
  const { stdout } = await shell(`awk -F, '{ a += $1; b += $2; c += $3; d += $4; e += $5 } ${sums}' <<< "$CSV"`, {
    env: { CSV: csv },
  });
  const wanted = times(5, (column) => ROWS.reduce((sum, row) => sum + row[column], 0));
  near(t, stdout.split(' ').map(Number), wanted, 1e-4, 'awk');
});

t.test('a number that has an exponent is marked too, and flags replace earlier marks', async (t) => {
  const text = TEXT.replace(/.*\n/, '');
  const { csv, lines } = await staged(sample, text, { fraction: 1, columns: '1,2', label: 5 });
  t.equal(lines[0], '0.37e0000,1e-0007,1,0.02,1');
  const again = await staged(sample, csv, { fraction: 1, columns: '1,4', label: 3 });
  t.equal(again.lines[0], '0.37e0000000,1e-7,1,0.02e0000,1');
  t.equal(await columnsOf(again.csv), '1 4 3');
});

t.test('the quotes of an earlier release keep their meaning, and become marks', async (t) => {
  const rows = TEXT.replace(/.*\n.*\n/, '0,0,0,"0","0"\n0.37,1e-7,"1",0.02,1\n');
  for (const [header, columns] of [
    ['', '1 2 3'],
    ['x,y,"group","fit","batch"\n', 'x y group'],
  ]) {
    t.equal(await columnsOf(header + rows), columns);
    const { csv } = await staged(scale, header + rows);
    t.notMatch(csv, '"');
    t.equal(await columnsOf(csv), columns);
  }
});

t.test("other writers' exponents are no marks", async (t) => {
  const padded = times(30, (row) => `${row % 7}.5e0000,${(row * 0.37) % 3},${row % 3}\n`);
  t.equal(await columnsOf(padded.join('')), '1 2 3');
  const hashes = times(30, (row) => `${row ? `a${row}f` : '4e0012'},${(row * 0.37) % 3},${row % 3}\n`);
  t.equal(await columnsOf(hashes.join('')), '2 3');
});
