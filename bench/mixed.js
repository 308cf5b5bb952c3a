// The parts of both benchmarks for the metrics that are scored from tables, or learn from the rows.
import { writeFileSync } from 'node:fs';
import { silhouette } from '../dist/index.js';
import { pythonEnvironment } from '../scripts/python.js';
import { blobs, customers, mapPoints, studentTails, toCsv, toNamedCsv } from '../test/support/data.js';
import {
  alternate,
  cached,
  generated,
  inProject,
  markdown,
  memory,
  output,
  peerPython,
  publish,
  time,
} from './support/measure.js';

const PEERS = inProject('bench/peers/mixed.py');
const atRandom = (share) => (_, __, ___, random) => random.uniform() < share;

/** Numbers have six decimals, as those of `generate` do. */
function table(name, shape) {
  const rounded = (value) => (typeof value === 'number' ? value.toFixed(6) : value);
  const text = () => toNamedCsv(mapPoints(customers({ k: 10, numbers: 5, words: 5, levels: 8, ...shape }), rounded));
  return cached(`${name}.csv`, (path) => writeFileSync(path, text()));
}

const asParquet = (csv) =>
  cached(`${csv.split('/').at(-1)}.parquet`, (path) => output(peerPython(), [PEERS, 'parquet', csv, path]));

/** Each job beside the first, which is the Euclidean one. */
function besideEuclidean(work, jobs) {
  const lines = Object.entries(jobs).map(([name, line]) => [name, `silh-stream ${line} --json --quiet`]);
  const runs = Object.entries(alternate('', Object.fromEntries(lines)));
  return runs.map(([name, run], row) => {
    const { silhouette: value, interval } = JSON.parse(run.outputs[0]);
    const ratio = `${(run.seconds / runs[0][1].seconds).toFixed(2)}×`;
    const cells = [row === 0 ? work : '', name, time(run), ratio, memory(run), `± ${small(interval[1] - value)}`];
    console.error(cells.join(' | '));
    return cells;
  });
}

const small = (value) => (value === 0 ? '0' : value.toExponential(1));

export function metrics() {
  const wide = `'${generated('--n 5e5 --d 50 --k 10 --spread 1')}'`;
  const under = (names) => Object.fromEntries(names.map((name) => [`\`${name}\``, `${wide} --metric ${name}`]));
  const files = [
    table('numbers-1e6', { n: 1e6, numbers: 10, words: 0 }),
    table('mixed-1e6', { n: 1e6 }),
    table('gaps-1e6', { n: 1e6, lacks: atRandom(0.1) }),
  ];
  const mixed = ([numbers, whole, gaps]) => ({
    '`euclidean`, 10 numbers': `'${numbers}'`,
    '`gower`, 5 numbers and 5 words': `'${whole}' --metric gower`,
    'the same, a tenth missing': `'${gaps}' --metric gower --disjoint-distance 1`,
  });
  const rows = [
    ...besideEuclidean(
      '500k × 50, CSV',
      under(['euclidean', 'manhattan', 'seuclidean', 'mahalanobis', 'minkowski --p 3']),
    ),
    ...besideEuclidean('1M × 10, CSV', mixed(files)),
    ...besideEuclidean('1M × 10, Parquet', mixed(files.map(asParquet))),
  ];
  const python = `${pythonEnvironment('gower', ['gower', 'pandas<3', 'scikit-learn'])}/python`;
  const lines = {
    ours: 'silh-stream "$F" --metric gower --json --quiet',
    theirs: `'${python}' '${PEERS}' matrix "$F"`,
  };
  const { ours, theirs } = alternate(table('mixed-1e4', { n: 1e4 }), lines, 3);
  const gap = Math.abs(JSON.parse(ours.outputs[0]).silhouette - Number(theirs.outputs[0]));
  const peer = `On 10,000 of the mixed rows, the \`gower\` package and \`silhouette_score\` take ${time(theirs)} and ${memory(theirs)}. silh-stream takes ${time(ours)} and ${memory(ours)}, and the results differ by ${small(gap)}.`;
  const head = ['rows', 'metric', 'time', 'beside the first', 'memory', 'interval'];
  publish('performance.md', 'metrics', `${markdown(head, rows)}\n\n${peer}`);
}

/** The figures of some seeds with default options, against `--exact`. */
async function accuracyRow(name, csv, options, seeds) {
  const path = cached(`${name.replace(/\W+/g, '-')}.csv`, (file) => writeFileSync(file, csv()));
  const scored = async (more) => {
    const scores = [];
    const onPoints = (points) => points.map((point) => scores.push(point.silhouette));
    return { ...(await silhouette(path, { ...options, ...more, onPoints })), scores };
  };
  const exact = await scored({ exact: true });
  const runs = [];
  for (let seed = 0; seed < seeds; seed++) runs.push(await scored({ seed }));
  const mean = (figure) => runs.reduce((sum, run) => sum + figure(run), 0) / seeds;
  const worst = ({ scores }) =>
    scores.reduce((most, score, row) => Math.max(most, Math.abs(score - exact.scores[row])), 0);
  const holds = ({ interval: [low, high] }) => low - 1e-12 <= exact.silhouette && exact.silhouette <= high + 1e-12;
  const cells = [
    options.metric,
    name,
    [...new Set(runs.map(({ method }) => method))].join(', '),
    small(mean((run) => Math.abs(run.silhouette - exact.silhouette))),
    small(mean(worst)),
    small(mean(({ interval }) => (interval[1] - interval[0]) / 2)),
    `${Math.round(100 * mean(holds))}%`,
  ];
  console.error(cells.join(' | '));
  return cells;
}

export async function tables() {
  const n = 30_000;
  const numbers = {
    'blobs, 50-d': () => blobs({ n, d: 50, k: 10, spread: 1, seed: 21 }),
    'blobs, 2-d, k = 100': () => blobs({ n, d: 2, k: 100, spread: 20, seed: 22 }),
    'Cauchy tails, 3-d': () => blobs({ n, d: 3, k: 3, spread: 8, seed: 23, stretch: studentTails(1) }),
    'Cauchy tails, 50-d': () => blobs({ n, d: 50, k: 10, spread: 2, seed: 24, stretch: studentTails(1) }),
    'nine in ten values 0, 50-d': () =>
      mapPoints(blobs({ n, d: 50, k: 10, spread: 1, seed: 25 }), (value) => Math.max(0, value - 1.8) ** 2),
  };
  const gaps = {
    'no gaps': () => false,
    'a tenth missing at random': atRandom(0.1),
    'half missing at random': atRandom(0.5),
    'each cluster lacks a column': (column, label) => column === label,
    'one value decides five gaps': (column, _, [first]) => column % 2 === 1 && first > 0,
  };
  const seeds = Number(process.env.SEEDS ?? 20);
  const rows = [];
  for (const [name, make] of Object.entries(numbers))
    rows.push(await accuracyRow(name, () => toCsv(make()), { metric: 'manhattan' }, seeds));
  for (const [name, lacks] of Object.entries(gaps)) {
    const csv = () => toNamedCsv(customers({ n, k: 5, numbers: 5, words: 5, seed: 26, lacks }));
    rows.push(await accuracyRow(name, csv, { metric: 'gower', disjointDistance: 1 }, seeds));
  }
  const head = ['metric', 'data', 'method', 'error', 'worst point', 'half-width', 'coverage'];
  publish('accuracy.md', 'tables', markdown(head, rows));
}
