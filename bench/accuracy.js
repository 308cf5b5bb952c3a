// npm run bench:accuracy [-- PART... --write]: errors against the exact silhouette over 20 seeds, beside the peers'.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { integration, silhouette } from '../dist/index.js';
import { blobs, documents, linesOf, mapPoints, toCsv } from '../test/support/data.js';
import { COVERAGE_PARTS } from './coverage.js';
import { tables } from './mixed.js';
import { exactScores, glove, topics } from './support/embeddings.js';
import { HARD_SETS } from './support/hard-sets.js';
import {
  cached,
  cachedText,
  digest,
  inProject,
  markdown,
  output,
  peerPython,
  publish,
  runParts,
} from './support/measure.js';

const SEEDS = Number(process.env.SEEDS ?? 20);
const REAL = ['Uber_3_small', 'pendigits', 'letter', 'shuttle', 'optdigits'];

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function realSets() {
  const folder = process.env.DATA ?? inProject('../shared/data');
  const sets = REAL.map((name) => [name, `${folder}/${name}.csv`]).filter(([, path]) => existsSync(path));
  if (sets.length === 0) console.error('the real data sets are left out; DATA names their folder');
  return sets;
}

const saved = (name, make) => [name, cachedText(toCsv(make()), 'csv')];

async function scored(path, options) {
  const scores = [];
  const result = await silhouette(path, {
    ...options,
    onPoints: (points) => points.map((point) => scores.push(point.silhouette)),
  });
  return { result, scores };
}

async function errorsOf(path, exact, options) {
  const runs = [];
  for (let seed = 0; seed < SEEDS; seed++) {
    const { result, scores } = await scored(path, { t: 100, ...options, seed });
    const [low, high] = result.interval;
    const perPoint = mean(scores.map((score, row) => Math.abs(score - exact.scores[row])));
    const truth = exact.result.silhouette;
    runs.push({
      error: Math.abs(result.silhouette - truth),
      perPoint,
      t: result.t,
      covered: Number(low <= truth && truth <= high),
      halfWidth: (high - low) / 2,
      sampled: result.sampleSize / (100 * result.clusters.length),
    });
  }
  const means = Object.fromEntries(Object.keys(runs[0]).map((key) => [key, mean(runs.map((run) => run[key]))]));
  return { ...means, width: means.halfWidth / Math.sqrt(mean(runs.map(({ error }) => error ** 2))) };
}

/** The peers' figures do not depend on this project's estimates, so they are kept between runs. */
function peerErrors(path, metric, { scores }) {
  const key = `${digest(readFileSync(path))}-${metric}`;
  const exact = cached(`${key}.scores`, (file) => writeFileSync(file, Float64Array.from(scores)));
  const run = (file) =>
    writeFileSync(
      file,
      output(peerPython(), [inProject('bench/peers/accuracy.py'), path, metric, String(SEEDS), exact]),
    );
  return JSON.parse(readFileSync(cached(`${key}-${SEEDS}.json`, run), 'utf8'));
}

const small = (value) => (value === null ? 'fails' : value.toLocaleString('en', { maximumSignificantDigits: 2 }));
const factor = (value) => `${value < 10 ? value.toFixed(1) : Math.round(value)}×`;
const interval = ({ covered, width }) => `${Math.round(100 * covered)}%, ${width.toFixed(1)}`;

async function euclidean(part, sets) {
  const rows = [];
  const gains = [];
  for (const [name, path] of sets) {
    const exact = await scored(path, { exact: true });
    const ours = await errorsOf(path, exact, {});
    const course = { classic: true, metric: 'euclidean' };
    const classic = await errorsOf(path, await scored(path, { ...course, exact: true }), course);
    const { sklearn, scalable, scalablePerPoint } = peerErrors(path, 'euclidean', exact);
    const gain = {
      overall: Math.min(sklearn ?? Infinity, scalable ?? Infinity) / ours.error,
      perPoint: scalablePerPoint / ours.perPoint,
      sampled: ours.sampled,
    };
    gains.push(gain);
    rows.push([
      name,
      ...[ours.error, classic.error, sklearn, scalable].map(small),
      factor(gain.overall),
      ...[ours.perPoint, classic.perPoint, scalablePerPoint].map(small),
      interval(ours),
      interval(classic),
    ]);
    console.error(rows.at(-1).join(' | '));
  }
  if (rows.length === 0) return;
  const geometric = (key) => factor(Math.exp(mean(gains.map((gain) => Math.log(gain[key])))));
  const head = [
    'data',
    'error',
    'classic',
    'scikit-learn',
    'scalable',
    'gain',
    'per point',
    'classic',
    'scalable',
    'coverage, width',
    'classic',
  ];
  const means = `As geometric means, the error is ${geometric('overall')} below the better peer's, and the per-point error is ${geometric('perPoint')} below silhouette-scalable's. \`sampleSize\` is at most ${Math.max(...gains.map(({ sampled }) => sampled)).toFixed(2)}·k·t.`;
  publish('accuracy.md', part, `${markdown(head, rows)}\n\n${means}`);
}

async function metrics() {
  const hard = ['blobs, 50-d', 'Student t₃ tails'].map((name) => saved(name, HARD_SETS[name]));
  const sets = [...realSets().filter(([name]) => ['pendigits', 'shuttle'].includes(name)), ...hard];
  const places = saved('places', () => mapPoints(blobs({ n: 20_000, k: 5, seed: 14 }), (value) => 30 + 2 * value));
  const rows = [];
  for (const metric of ['manhattan', 'chebyshev', 'canberra', 'minkowski', 'seuclidean', 'mahalanobis', 'haversine']) {
    const options = { metric, p: metric === 'minkowski' ? 3 : undefined };
    for (const [name, path] of metric === 'haversine' ? [places] : sets) {
      const exact = await scored(path, { ...options, exact: true });
      const ours = await errorsOf(path, exact, options);
      const { sklearn } = peerErrors(path, metric, exact);
      rows.push([
        metric,
        name,
        small(ours.error),
        small(sklearn),
        sklearn ? factor(sklearn / ours.error) : '',
        interval(ours),
      ]);
      console.error(rows.at(-1).join(' | '));
    }
  }
  publish(
    'accuracy.md',
    'metrics',
    markdown(['metric', 'data', 'error', 'scikit-learn', 'gain', 'coverage, width'], rows),
  );
}

/** With the t that the job chooses. */
async function embeddings() {
  const sets = {
    'GloVe, every sixth word: 57k × 100, k = 1000': glove(1000, 6),
    'topics, 20k × 768, k = 50': topics(20_000, 768, 50),
    'topics, 50k × 256, k = 1000': topics(50_000, 256, 1000),
  };
  const rows = [];
  for (const [name, set] of Object.entries(sets)) {
    const scores = exactScores(set);
    const ours = await errorsOf(
      set.points,
      { scores, result: { silhouette: mean(scores) } },
      { labels: set.labels, t: undefined },
    );
    rows.push([name, Math.round(ours.t), small(ours.error), small(ours.perPoint), interval(ours)]);
    console.error(rows.at(-1).join(' | '));
  }
  publish('accuracy.md', 'embeddings', markdown(['data', 't', 'error', 'per point', 'coverage, width'], rows));
}

async function sparse() {
  const stretches = {
    'not at all': () => 1,
    'log-normally': ({ normal }) => Math.exp(normal()),
    'by a power law': ({ uniform }) => uniform() ** -0.7,
  };
  const rows = [];
  for (const [name, stretch] of Object.entries(stretches)) {
    const data = documents({ n: 6000, stretch });
    const ours = await errorsOf(cachedText(linesOf(data).join(''), 'svm'), await scored(data, { exact: true }), {});
    rows.push([name, small(ours.error), small(ours.perPoint), interval(ours)]);
  }
  publish('accuracy.md', 'sparse', markdown(['stretched', 'error', 'per point', 'coverage, width'], rows));
}

/** Beside the mean of 1 − |s| over the estimates of single cells, as they are. */
async function mixing() {
  const rows = [];
  for (const [d, shift] of [
    [2, 0],
    [10, 0],
    [50, 0],
    [10, 1],
  ]) {
    const { points, labels } = blobs({ n: 40_000, d, k: 4, pick: (row) => row % 4 });
    const cells = points.map((point, row) => point.map((value, j) => value + (j === row % 5 ? shift : 0)));
    const [, path] = saved('cells', () => ({ points: cells, labels: labels.map((type, row) => `${type},${row % 5}`) }));
    const score = (options) => integration(path, { label: d + 1, batch: d + 2, ...options });
    const { batchAsw: truth } = await score({ exact: true });
    const [runs, plain] = [[], []];
    for (let seed = 0; seed < SEEDS; seed++) {
      runs.push(await score({ t: 100, seed }));
      const own = [...cells.keys()].filter((row) => row % 4 === seed % 4);
      const type = { points: own.map((row) => cells[row]), labels: own.map((row) => row % 5) };
      const [estimate, exact] = [await scored(type, { t: 100, seed }), await scored(type, { exact: true })];
      plain.push(mean(exact.scores.map(Math.abs)) - mean(estimate.scores.map(Math.abs)));
    }
    const errors = runs.map(({ batchAsw }) => batchAsw - truth);
    const covered = mean(
      runs.map(
        ({
          intervals: {
            batchAsw: [low, high],
          },
        }) => Number(low <= truth && truth <= high),
      ),
    );
    rows.push([
      `${d}-d, ${shift ? 'shifted' : 'fully mixed'}`,
      truth.toFixed(4),
      small(mean(plain)),
      small(mean(errors)),
      small(Math.max(...errors.map(Math.abs))),
      `${Math.round(100 * covered)}%`,
    ]);
  }
  publish(
    'accuracy.md',
    'mixing',
    markdown(
      ['batches', '`batchAsw`', 'bias without the correction', 'bias', `worst error of ${SEEDS} seeds`, 'coverage'],
      rows,
    ),
  );
}

await runParts({
  sparse,
  mixing,
  real: () => euclidean('real', realSets()),
  hard: () =>
    euclidean(
      'hard',
      Object.entries(HARD_SETS).map(([name, make]) => saved(name, make)),
    ),
  metrics,
  tables,
  embeddings,
  ...COVERAGE_PARTS,
});
