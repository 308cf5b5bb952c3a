// The adjusted mutual information and the accuracy, held to plain twins and to scikit-learn.
import t from 'tap';
import { agreementOf } from '../dist/comparison/agreement.js';
import { matchedRows } from '../dist/comparison/matching.js';
import { compare } from '../dist/index.js';
import { sum } from './support/brute-force.js';
import { csvOf, randomness, times } from './support/data.js';
import { near, streamOf, THOROUGH } from './support/run.js';

const TABLES = THOROUGH ? 3000 : 300;

/** A table has the rows that each cluster shares with each class. */
const overlapsOf = (table) =>
  table.flatMap((cells, a) => cells.map((rows, b) => ({ a, b, rows }))).filter(({ rows }) => rows > 0);
const transposed = (table) => table[0].map((_, b) => table.map((cells) => cells[b]));

function randomTable(seed, mostSides) {
  const { uniform, integer } = randomness(seed);
  const [height, width] = times(2, () => 1 + integer(mostSides));
  const [filled, most] = [uniform(), [1, 3, 40][seed % 3]];
  const table = times(height, () => times(width, () => (uniform() < filled ? 1 + integer(most) : 0)));
  table[integer(height)][integer(width)]++;
  return table;
}

/** Vinh, Epps and Bailey's formula, term by term. */
function adjustedMutualInformation(table) {
  const [first, second] = [table, transposed(table)].map((side) => side.map(sum));
  const n = sum(first);
  const logFactorials = [0];
  for (let i = 1; i <= n; i++) logFactorials.push(logFactorials[i - 1] + Math.log(i));
  const logChoose = (all, some) => logFactorials[all] - logFactorials[some] - logFactorials[all - some];
  const term = (m, a, b) => (m / n) * Math.log((n * m) / (a * b));
  const entropy = (sizes) => sum(sizes.map((size) => size && term(size, size, size)));
  let expected = 0;
  for (const a of first)
    for (const b of second)
      for (let m = Math.max(1, a + b - n); m <= Math.min(a, b); m++)
        expected += term(m, a, b) * Math.exp(logChoose(a, m) + logChoose(n - a, b - m) - logChoose(n, b));
  const shared = sum(overlapsOf(table).map(({ a, b, rows }) => term(rows, first[a], second[b])));
  const room = (entropy(first) + entropy(second)) / 2 - expected;
  // Only two lone clusters, or two sets of singletons, leave no room above chance.
  return room < 1e-12 ? 1 : (shared - expected) / room;
}

/** Tries every class that is left, and none, for each cluster in turn. */
function bestMatching([cells, ...rest], taken = []) {
  if (!cells) return 0;
  const matched = cells.map((rows, b) => (taken.includes(b) ? 0 : rows + bestMatching(rest, [...taken, b])));
  return Math.max(bestMatching(rest, taken), ...matched);
}

const against = async (found, truth, more = {}, options = {}) =>
  (await compare(streamOf(csvOf({ found, truth, ...more })), { clusterings: 'found', truth: 'truth', ...options }))
    .clusterings[0];

t.test('the adjusted mutual information equals its formula', async (t) => {
  const tables = times(TABLES, (seed) => randomTable(seed, 8));
  const found = tables.map((table) => agreementOf(overlapsOf(table)).adjustedMutualInformation);
  near(t, found, tables.map(adjustedMutualInformation), 1e-9);
});

t.test('it equals that of scikit-learn, also for lone clusters and singletons', async (t) => {
  const cases = [
    [12, () => 0, () => 1, 1],
    [12, (row) => row, (row) => 11 - row, 1],
    [12, () => 0, (row) => row, 0],
    [12, (row) => row % 3, () => 0, 0],
    [12, (row) => row % 3, (row) => row, 0],
    [12, (row) => row % 3, (row) => row % 4, -0.411774829958],
    [12, (row) => Math.max(1, row), (row) => Math.min(10, row), -0.015384615385],
    [1000, (row) => Math.floor(Math.sqrt(row)), (row) => row >> 5, 0.82716993457],
    [20_000, (row) => Number(row < 3), (row) => Number(row < 5), 0.686510270626],
  ];
  for (const [n, first, second, wanted] of cases)
    near(
      t,
      (await against(times(n, first), times(n, second))).adjustedMutualInformation,
      wanted,
      1e-9,
      `${first}; ${second}`,
    );
});

t.test('the matching keeps as many rows as the best of all', async (t) => {
  const tables = times(TABLES, (seed) => randomTable(seed, 6));
  t.same(
    tables.map((table) => matchedRows(overlapsOf(table))),
    tables.map((table) => bestMatching(table)),
  );
});

t.test('in large tables it keeps as many from either side', async (t) => {
  const tables = times(TABLES / 10, (seed) => randomTable(seed, 80));
  t.same(...[tables, tables.map(transposed)].map((side) => side.map((table) => matchedRows(overlapsOf(table)))));
});

t.test('the accuracy is not greedy, counts repeated rows, and leaves out those without a class', async (t) => {
  const [found, truth, n] = [
    ['a', 'a', 'b', 'b', 'c'],
    ['x', 'y', 'x', null, 'x'],
    [5, 4, 4, 100, 1],
  ];
  const counted = await against(found, truth, { n }, { count: 'n' });
  t.equal(counted.accuracy, 8 / 14);
  near(
    t,
    counted.adjustedMutualInformation,
    adjustedMutualInformation([
      [5, 4],
      [4, 0],
      [1, 0],
    ]),
    1e-12,
  );
  t.equal((await against(found, truth)).accuracy, 2 / 4);
  const apart = await against(['a', 'b', null, null], [null, null, 'x', 'y']);
  t.same([apart.accuracy, apart.adjustedMutualInformation].map(Number.isNaN), [true, true], 'no row has both labels');
});
