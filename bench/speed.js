// npm run bench [-- PART... --write]: whole processes, from a file on disk to the printed result, beside the peers.

import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { sparkEnvironment } from '../scripts/python.js';
import { blobs, studentTails, toCsv } from '../test/support/data.js';
import { choice, shapes } from './choices.js';
import { compare, integration } from './compare.js';
import { density } from './density.js';
import { codebook, embeddings, pairs } from './embeddings.js';
import { metrics } from './mixed.js';
import { python, sparse, stores } from './stores.js';
import {
  alternate,
  COUNTED,
  cached,
  generated,
  inProject,
  machine,
  mainShare,
  markdown,
  memory,
  once,
  output,
  peerPython,
  publish,
  RUNS,
  runParts,
  time,
} from './support/measure.js';

const PEERS = inProject('bench/peers/speed.py');
const narrow = (n = '5e6') => generated(`--n ${n} --d 2 --k 10`);
const wide = (n = '5e5') => generated(`--n ${n} --d 50 --k 10 --spread 1`);
const respelled = (writer) =>
  cached(`wide-${writer}.csv`, (path) => output(peerPython(), [PEERS, 'respell', wide(), path, writer]));

const SCORE = 'silh-stream "$F" --k 10 --t 100';
const PIPED = 'cat "$F" | silh-stream --k 10 --t 100';
const READ = 'peer read "$F"';

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

const VERSUS = ['work', 'silh-stream', 'memory', 'peer', 'its time', 'its memory', 'times faster'];

function versus(work, ours, peer, theirs) {
  const ratio = theirs.seconds / ours.seconds;
  const cells = [
    work,
    time(ours),
    memory(ours),
    peer,
    time(theirs),
    memory(theirs),
    ratio.toPrecision(ratio < 100 ? 2 : 3),
  ];
  console.error(cells.join(' | '));
  return cells;
}

/** The job is timed once, and each peer's row gives the ratio to that. */
function blobRows(work, file) {
  const peers = {
    'pandas + silhouette-scalable `compute_local`': 'peer scalable "$F"',
    'only `pandas.read_csv`': READ,
    'only `polars.read_csv`': 'peer polars "$F"',
    'only split2, `split` and `Number`': `"$NODE" '${inProject('bench/peers/split2.js')}' "$F"`,
  };
  const { ours, ...theirs } = alternate(file, { ours: SCORE.replace('silh-stream', COUNTED), ...peers });
  return Object.entries(theirs).map(([peer, run], row) => {
    const cells = versus(work, ours, peer, run);
    return row === 0 ? cells.with(0, `${work} (main thread ${mainShare(ours)})`) : cells.fill('', 0, 3);
  });
}

function pair(work, file, line, peer, peerLine, rounds) {
  const { ours, theirs } = alternate(file, { ours: line, theirs: peerLine }, rounds);
  return versus(work, ours, peer, theirs);
}

function inSpark(task, file) {
  const { bin, env } = sparkEnvironment();
  return { seconds: Math.min(...JSON.parse(output(`${bin}/python`, [PEERS, task, file, '1'], { env }))) };
}

function peers() {
  const exact = (work, file) =>
    pair(work, file, 'silh-stream "$F" --exact', 'scikit-learn `silhouette_score`', 'peer exact "$F"');
  const squared = () => alternate(narrow(), { ours: `${SCORE} --metric sqeuclidean` }).ours;
  const rows = [
    ...blobRows('5M × 2', narrow()),
    ...blobRows('500k × 50', wide()),
    pair('500k × 50, 17 digits', respelled('pandas'), SCORE, 'only `pandas.read_csv`', READ),
    pair('500k × 50, `%.18e`', respelled('numpy'), SCORE, 'only `pandas.read_csv`', READ),
    exact('`--exact`, 50k × 2', narrow('5e4')),
    exact('`--exact`, 50k × 50', wide('5e4')),
    versus('5M × 2, `sqeuclidean`', squared(), "Spark's `ClusteringEvaluator`, warm", inSpark('evaluator', narrow())),
    pair('1,000 rows', narrow('1000'), SCORE, '`node -e 0`', '"$NODE" -e 0', 5 * RUNS),
  ];
  publish('performance.md', 'peers', `${machine()}.\n\n${markdown(VERSUS, rows)}`);
}

/** Each beside the plain job on the same file, in the same rounds. */
function variations() {
  const lines = {
    plain: SCORE,
    'from a pipe': PIPED,
    '`--no-spool`': `${SCORE} --no-spool`,
    '`--per-point FILE`': `${SCORE} --per-point "$F.scores"; rm "$F.scores"`,
    '`--workers 1`': `${SCORE} --workers 1`,
  };
  const library = (way) => `"$NODE" '${inProject('bench/support/links.js')}' ${way} "$F"`;
  const inside = ({ outputs }) => Math.min(...outputs.map(Number));
  const columns = [narrow(), wide()].map((file) => {
    const { plain, ...others } = alternate(file, lines);
    const { whole, links } = alternate(file, { whole: library('whole'), links: library('links') }, 2 * RUNS + 1);
    const cells = Object.values(others).map((run) => `${(run.seconds / plain.seconds).toFixed(2)}×, ${memory(run)}`);
    return [...cells, `${(inside(links) / inside(whole)).toFixed(2)}×, ${memory(links)}`];
  });
  const names = [...Object.keys(lines).slice(1), 'the public links, against `silhouette()` with `spool: false`'];
  publish(
    'performance.md',
    'variations',
    markdown(
      ['variation', '5M × 2', '500k × 50'],
      names.map((name, row) => [name, ...columns.map((cells) => cells[row])]),
    ),
  );
}

function heavyTailed() {
  const stretch = studentTails(2);
  return cached('heavy-tails.csv', (path) => writeFileSync(path, toCsv(blobs({ n: 1_000_000, k: 10, stretch }))));
}

function others() {
  const cases = [
    ['1M × 2, `--classic --t 2000`', narrow('1e6'), '--classic --t 2000'],
    ['5M × 2, overlapping (`--spread 0.1`)', generated('--n 5e6 --d 2 --k 10 --spread 0.1'), ''],
    ['500k × 50, overlapping (`--spread 0.1`)', generated('--n 5e5 --d 50 --k 10 --spread 0.1'), ''],
    ['1M × 2 with heavy tails, whose interval is measured', heavyTailed(), ''],
    ['50k × 768', generated('--n 5e4 --d 768 --k 10 --spread 1'), ''],
    ['1M × 2, k = 1000', generated('--n 1e6 --d 2 --k 1000 --spread 40'), ''],
    ['500k × 50, k = 1000', generated('--n 5e5 --d 50 --k 1000 --spread 1'), ''],
    [
      '10,000 × 2, overlapping: the most rows that are exact by default',
      generated('--n 1e4 --d 2 --k 10 --spread 0.1'),
      '',
    ],
  ];
  const rows = cases.map(([work, file, flags]) => {
    const { ours } = alternate(file, { ours: `silh-stream "$F" ${flags}` }, Math.min(3, RUNS));
    console.error(work, time(ours), memory(ours));
    return [work, time(ours), memory(ours)];
  });
  publish('performance.md', 'others', markdown(['work', 'time', 'memory'], rows));
}

/** `compute_global` scores m random rows. Its t and m grow until it is as close as the default here, or too slow. */
function equalError() {
  const file = narrow('2e5');
  const score = (flags) => JSON.parse(once(`silh-stream "$F" --json ${flags}`, file).output).silhouette;
  const exact = score('--exact');
  const errorOf = (values) => mean(values.map((value) => Math.abs(value - exact)));
  const ours = errorOf([0, 1, 2, 3, 4].map((seed) => score(`--seed ${seed}`)));
  const rows = [['silh-stream, t = 100', ours.toPrecision(2), time(alternate(file, { ours: SCORE }).ours)]];
  for (let [t, m, error, seconds] = [100, 1000, 1, 0]; error > ours && seconds < 4; t *= 4, m *= 4) {
    error = errorOf(JSON.parse(once(`peer global_errors "$F" ${t} ${m} 5`, file).output));
    ({ seconds } = once(`peer scalable_global "$F" ${t} ${m}`, file));
    rows.push([`pandas + \`compute_global\`, t = ${t}, m = ${m}`, error.toPrecision(2), time({ seconds })]);
  }
  publish('performance.md', 'equal-error', markdown(['200k × 2', 'mean error over 5 seeds', 'time'], rows));
}

function scale() {
  const lines = { two: `${COUNTED} "$F" --workers 2`, one: `${SCORE} --workers 1` };
  const { one, two } = alternate(narrow('5e7'), lines, 3);
  const row = ['50M × 2', time(two), memory(two), `${(one.seconds / two.seconds).toFixed(2)}×`, mainShare(two)];
  const stalled = once(`${SCORE} --workers 2 --per-point - 2>/dev/null | (sleep 10; cat > /dev/null)`, narrow());
  const table = markdown(
    ['work', 'time', 'memory', 'time with `--workers 1`', "main thread's share of the CPU time"],
    [row],
  );
  publish(
    'performance.md',
    'scale',
    `${table}\n\nWith a reader of \`--per-point -\` that stalls for 10 s, 5M × 2 peaks at ${memory(stalled)}.`,
  );
}

/** One stream of more bytes than the machine has memory. The spool needs about as much disk. */
function huge() {
  const bytesPerRow = statSync(wide()).size / 5e5;
  const n = Math.ceil((1.1 * totalmem()) / bytesPerRow / 5e5) * 5e5;
  const run = once(`for i in $(seq ${n / 5e5}); do cat "$F"; done | silh-stream --json`, wide());
  const { silhouette, interval, points } = JSON.parse(run.output);
  const row = [
    `${(points / 1e6).toFixed(1)}M × 50`,
    `${((n * bytesPerRow) / 2 ** 30).toFixed(1)} GiB`,
    time(run),
    memory(run),
    `${silhouette.toFixed(5)} ± ${(interval[1] - silhouette).toFixed(5)}`,
  ];
  publish('performance.md', 'huge', markdown(['rows', 'CSV', 'time', 'memory', 'silhouette'], [row]));
}

function stages() {
  const objectives = (line, parse) => mean([0, 1, 2, 3, 4].map((seed) => parse(once(line(seed), wide()).output)));
  const ours = objectives(
    (seed) => `silh-stream kmeans "$F" --k 10 --label 51 --seed ${seed} --json`,
    (text) => JSON.parse(text).objective,
  );
  const theirs = objectives((seed) => `peer kmeans "$F" 1 ${seed}`, Number);
  const kmeans = (restarts) =>
    pair(
      `\`kmeans --k 10 --restarts ${restarts}\`, writing the rows`,
      wide(),
      `silh-stream kmeans "$F" --k 10 --label 51 --restarts ${restarts} > /dev/null`,
      'pandas + `KMeans`',
      `peer kmeans "$F" ${restarts} 0`,
      3,
    );
  const rows = [
    kmeans(1),
    kmeans(10),
    pair('`stats`', wide(), 'silh-stream stats "$F"', 'pandas', 'peer stats "$F"', 3),
  ];
  const quality = `Over five seeds with one restart, the mean objective is ${ours.toFixed(3)}, and scikit-learn's is ${theirs.toFixed(3)}.`;
  publish('performance.md', 'stages', `${markdown(VERSUS, rows)}\n\n${quality}`);
}

function stageMemory() {
  const centers = cached('wide-centers.csv', (path) =>
    once(`silh-stream kmeans "$F" --k 10 --label 51 --json --centers-out '${path}'`, wide()),
  );
  const commands = [
    'stats',
    'scale',
    'sample --size 1000',
    'kmeans --k 10',
    'assign --centers "$C"',
    'kcenter --k 10',
    'diverse --k 10',
    'outliers',
    'choose-k --from 9 --to 10',
    'plot -o -',
  ];
  const rows = commands.map((command) => {
    const run = once(`silh-stream ${command} "$F" --label 51 --workers 2 > /dev/null`, wide('5e6'), { C: centers });
    const row = [`\`${command.replace('"$C"', 'FILE')}\``, time(run), memory(run)];
    console.error(row.join(' | '));
    return row;
  });
  publish('performance.md', 'stage-memory', markdown(['stage', 'time', 'memory'], rows));
}

function pic() {
  const given = inProject('../shared/data/moons.txt');
  const moons = existsSync(given) ? given : generated('--n 24000 --shape moons --jitter 0.1 --no-labels');
  const { ours } = alternate(moons, { ours: 'silh-stream pic "$F" --k 2 --gamma 50 > /dev/null' }, 3);
  const theirs = once('timeout 90 "$PYTHON" "$PEERS" spectral "$F" 50 || [ $? = 124 ]', moons);
  const peer = theirs.output === '' ? '`SpectralClustering`, stopped unfinished' : '`SpectralClustering`';
  const row = versus('24,000 moons, γ = 50', ours, peer, theirs);
  const million = generated('--n 1e6 --shape moons');
  const labelled = `${million}.labelled`;
  const run = once(`silh-stream pic "$F" --k 2 -o '${labelled}'`, million);
  const same = readFileSync(labelled, 'latin1').match(/,(\d),\1$/gm)?.length ?? 0;
  const note = `1M generated moons, on the neighbour graph, take ${time(run)} and ${memory(run)}; ${Math.min(same, 1e6 - same)} rows land in the wrong moon.`;
  publish('performance.md', 'pic', `${markdown(VERSUS, [row])}\n\n${note}`);
}

function spark() {
  const rows = Object.entries({ '5M × 2': narrow(), '500k × 50': wide() }).map(([work, file]) => {
    const found = alternate(
      file,
      {
        sketch: 'silh-stream sketch "$F" --workers 1 -o "$F.sketch"',
        partial: 'silh-stream "$F" --sketch "$F.sketch" --partial --workers 1',
      },
      3,
    );
    const size = `${(statSync(`${file}.sketch`).size / 2 ** 20).toFixed(1)} MiB`;
    return [work, time(inSpark('driver', file)), time(found.sketch), time(found.partial), size];
  });
  publish(
    'performance.md',
    'spark',
    markdown(['work', 'Spark, `local[*]`, warm', '`sketch`, 1 worker', '`--partial`, 1 worker', 'sketch'], rows),
  );
}

await runParts(
  {
    peers,
    variations,
    others,
    metrics,
    embeddings,
    pairs,
    stores,
    sparse,
    python,
    compare,
    integration,
    density,
    codebook,
    'equal-error': equalError,
    scale,
    stages,
    'stage-memory': stageMemory,
    choice,
    shapes,
    pic,
    spark,
    huge,
  },
  ['codebook', 'huge'],
);
