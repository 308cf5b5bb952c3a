// The parts of bench:accuracy that hold the default options to data that is made to defeat them.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { linesOf } from '../test/support/data.js';
import { HARD_KINDS } from '../test/support/hard-sets.js';
import { stretchedGlove } from './support/embeddings.js';
import { cached, inProject, markdown, memory, once, output, peerPython, publish, time } from './support/measure.js';

const RUNS = Number(process.env.SEEDS ?? 40);
/** A large set gets no further seed after this long. */
const SECONDS = Number(process.env.SECONDS_A_SET ?? Infinity);
const TOLERANCE = 0.0005;
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const small = (value) => value.toLocaleString('en', { maximumSignificantDigits: 2 });
const percent = (share) => `${Math.floor(100 * share)}%`;
const holds = ({ interval: [low, high] }, truth) => Number(low <= truth && truth <= high);

function npyOf(values, shape) {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape},), }`.padEnd(117);
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1'),
    Buffer.from(Float64Array.from(values).buffer),
  ]);
}

function filesOf(name, { make, sparse, ...sizes }) {
  const stem = `${name.replaceAll(' ', '-')}-${sizes.n}`;
  if (sparse) return { points: cached(`${stem}.svm`, (path) => writeFileSync(path, linesOf(make(sizes)).join(''))) };
  const saved = (key, shape) =>
    cached(`${stem}-${key}.npy`, (path) => writeFileSync(path, npyOf(make(sizes)[key].flat(), shape)));
  return { points: saved('points', [sizes.n, sizes.d]), labels: saved('labels', [sizes.n]) };
}

/** Each kind at its own size, or at `n` rows. KINDS is a pattern that picks some by name. */
function setsOf(n) {
  const sets = Object.entries(HARD_KINDS).map(([name, kind]) => [
    name,
    () => filesOf(name, { ...kind, n: n ?? kind.n }),
  ]);
  if (n) sets.unshift(['GloVe, log-normal lengths', () => stretchedGlove(n, 1000)]);
  return sets.filter(([name]) => name.match(process.env.KINDS ?? '')).map(([name, make]) => [name, make()]);
}

const RESULT = inProject('.cache/data/result.json');
const argumentsOf = ({ labels }, flags) =>
  `"$F" ${labels ? `--labels '${labels}'` : ''} --json --quiet ${flags} > '${RESULT}'`;

function run(set, flags) {
  const { seconds, mebibytes } = once(`silh-stream ${argumentsOf(set, flags)}`, set.points);
  return { ...JSON.parse(readFileSync(RESULT, 'utf8')), seconds, mebibytes };
}

function exactOf({ points, labels }) {
  const compute = (path) =>
    writeFileSync(path, output(peerPython(), [inProject('bench/peers/exact.py'), points, ...(labels ? [labels] : [])]));
  return JSON.parse(readFileSync(cached(`${basename(points)}-truth.json`, compute), 'utf8'));
}

/** `--exact` can take many minutes, so it is stopped at three times the estimate's time. */
function besideExact(set, seconds) {
  const exact = once(
    `timeout ${3 * seconds} "$NODE" "$MAIN" ${argumentsOf(set, '--exact')} || echo stopped`,
    set.points,
  );
  return exact.output.includes('stopped') ? 'over 3×' : `${(exact.seconds / seconds).toFixed(1)}×`;
}

function rowOf(name, set, timed) {
  const exact = exactOf(set);
  const deadline = performance.now() + 1000 * (timed ? SECONDS : Infinity);
  const runs = [];
  while (runs.length < RUNS && performance.now() < deadline) runs.push(run(set, `--seed ${runs.length}`));
  const clusters = runs.flatMap((each) =>
    each.clusters.map((cluster, c) => ({ ...cluster, truth: exact.clusters[c] })),
  );
  const errorOf = ({ size, silhouette, truth }) => (size >= 30 ? Math.abs(silhouette - truth) : 0);
  const seconds = Math.min(...runs.map((each) => each.seconds));
  const row = [
    name,
    Math.round(mean(runs.map(({ t }) => t))),
    small(mean(runs.map(({ silhouette }) => Math.abs(silhouette - exact.silhouette)))),
    percent(mean(runs.map((each) => holds(each, exact.silhouette)))),
    small(mean(runs.map(({ interval: [low, high] }) => (high - low) / 2))),
    small(clusters.reduce((worst, cluster) => Math.max(worst, errorOf(cluster)), 0)),
    percent(mean(clusters.map((cluster) => holds(cluster, cluster.truth)))),
  ];
  const mebibytes = Math.max(...runs.map((each) => each.mebibytes));
  if (timed) row.push(runs.length, time({ seconds }), memory({ mebibytes }), besideExact(set, seconds));
  console.error(row.join(' | '));
  return row;
}

const HEAD = ['data', 't', 'error', 'coverage', 'half-width', 'worst cluster', "clusters' coverage"];

function tolerance() {
  const rows = setsOf().map(([name, set]) => {
    const runs = Array.from({ length: Math.ceil(RUNS / 4) }, (_, seed) =>
      run(set, `--seed ${seed} --tolerance ${TOLERANCE}`),
    );
    const errors = runs.map(({ silhouette }) => Math.abs(silhouette - exactOf(set).silhouette));
    return [
      name,
      Math.round(mean(runs.map(({ t }) => t))),
      percent(mean(errors.map((error) => Number(error <= TOLERANCE)))),
      small(Math.max(...errors)),
    ];
  });
  publish('accuracy.md', 'tolerance', markdown(['data', 't', 'within it', 'worst error'], rows));
}

export const COVERAGE_PARTS = {
  kinds: () =>
    publish(
      'accuracy.md',
      'kinds',
      markdown(
        HEAD,
        setsOf().map(([name, set]) => rowOf(name, set)),
      ),
    ),
  'large-kinds': () =>
    publish(
      'accuracy.md',
      'large-kinds',
      markdown(
        [...HEAD, 'seeds', 'time', 'memory', '`--exact`'],
        setsOf(100_000).map(([name, set]) => rowOf(name, set, true)),
      ),
    ),
  tolerance,
};
