// Random chains of stages over random tables: what the first stage read is what every later one reads.
import t from 'tap';
import { kcenter, kmeans, outliers, sample, scale, silhouette } from '../dist/index.js';
import { randomness, times } from './support/data.js';
import { staged, streamOf } from './support/run.js';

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

t.test('roles survive any chain', async (t) => {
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
    const { coordinateColumns, labelColumn } = await silhouette(streamOf(text));
    const message = `seed ${seed}: ${chain.map(([, options]) => JSON.stringify(options)).join(' | ')}`;
    t.strictSame(numbered([...coordinateColumns, labelColumn], text), [...where('coordinate'), label], message, {
      head: text.split('\n', 4),
    });
  }
});
