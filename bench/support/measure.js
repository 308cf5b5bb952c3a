// Times whole processes, and prints what was found as Markdown.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import { pythonEnvironment } from '../../scripts/python.js';

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const MAIN = inProject('dist/bin/main.js');

const PEERS = [
  'numpy',
  'pandas',
  'polars',
  'scikit-learn',
  'silhouette-scalable',
  'faiss-cpu',
  'pyarrow',
  'duckdb',
  'anndata',
];
export const peerPython = () => `${pythonEnvironment('peers', PEERS)}/python`;

export function output(program, args, options = {}) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 30, ...options });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${status}\n${stderr}`);
  return stdout;
}

/** A file under .cache/data, which `make(path)` writes if it is not there. */
export function cached(name, make) {
  const path = inProject(`.cache/data/${name}`);
  if (existsSync(path)) return path;
  mkdirSync(inProject('.cache/data'), { recursive: true });
  make(`${path}.tmp`);
  renameSync(`${path}.tmp`, path);
  return path;
}

export const digest = (content) => createHash('sha256').update(content).digest('hex').slice(0, 12);

/** A file that holds this text, and is named after it. */
export const cachedText = (text, ending) => cached(`${digest(text)}.${ending}`, (path) => writeFileSync(path, text));

export const generated = (flags) =>
  cached(`${flags.replaceAll('--', '').replaceAll(' ', '-')}.csv`, (path) =>
    output(process.execPath, [MAIN, 'generate', ...flags.split(' '), '-o', path]),
  );

/**
 * One run of a line of bash, in which `silh-stream` and `peer` are commands and `$F` is the file. Memory is the peak
 * resident size of its largest process. Python takes the measurements, because Node has no getrusage for children.
 */
export function once(line, file, env = {}) {
  const functions = 'silh-stream() { "$NODE" "$MAIN" "$@"; }; peer() { "$PYTHON" "$PEERS" "$@"; }; set -o pipefail';
  // These would make numpy use other kernels or fewer threads than it picks for itself.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('OPENBLAS_'));
  const variables = {
    ...Object.fromEntries(inherited),
    NODE: process.execPath,
    MAIN,
    PYTHON: peerPython(),
    PEERS: inProject('bench/peers/speed.py'),
    F: file,
    ...env,
  };
  // With this set, every Node process first spends some 40 ms on certificates, which would flatter the ratio to `node -e 0`.
  variables.NODE_EXTRA_CA_CERTS = undefined;
  return JSON.parse(
    output('python3', [inProject('bench/support/timed.py'), `${functions}; ${line}`], { env: variables }),
  );
}

export const RUNS = Number(process.env.RUNS ?? 5);

/** What takes long gets three runs at most, and what takes very long gets one. */
const mostRuns = (seconds) => (seconds < 10 ? Infinity : seconds < 20 ? 3 : 1);

/** Runs the lines in turn, round after round, and gives the least time and the largest memory of each. */
export function alternate(file, lines, rounds = RUNS) {
  const runs = Object.fromEntries(Object.keys(lines).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, line] of Object.entries(lines))
      if (round < mostRuns(runs[name][0]?.seconds ?? 0)) runs[name].push(once(line, file));
  }
  const summary = (all) => ({
    seconds: Math.min(...all.map((run) => run.seconds)),
    mebibytes: Math.max(...all.map((run) => run.mebibytes)),
    outputs: all.map((run) => run.output),
    endings: all.map((run) => run.ending),
  });
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, summary(all)]));
}

/** In place of `silh-stream`: on Linux it also prints the main thread's share of the CPU time, for `mainShare`. */
export const COUNTED =
  process.platform === 'linux'
    ? `"$NODE" --require '${inProject('bench/support/main-share.cjs')}' "$MAIN"`
    : 'silh-stream';

/** Of the run in the middle. */
export function mainShare({ endings }) {
  const shares = endings.map((text) => Number(/main share (.*)/.exec(text)?.[1])).sort((a, b) => a - b);
  const share = shares[shares.length >> 1];
  return share > 0 ? `${Math.round(100 * share)}%` : '';
}

export const time = ({ seconds }) => `${seconds < 100 ? seconds.toPrecision(3) : Math.round(seconds)} s`;
export const memory = ({ mebibytes }) => (mebibytes ? `${Math.round(mebibytes)} MiB` : '');

export const markdown = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export function machine() {
  const versions = output(peerPython(), [
    '-c',
    `from importlib.metadata import version as v; print(", ".join(f"{p} {v(p)}" for p in ${JSON.stringify(PEERS)}))`,
  ]);
  return `${availableParallelism()} cores (${cpus()[0].model.trim()}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}; ${versions.trim()}`;
}

/** Prints a table. With --write it also replaces the one between that name's markers in a page of docs/. */
export function publish(page, name, text) {
  console.log(`\n${text}`);
  if (!process.argv.includes('--write')) return;
  const path = inProject(`docs/${page}`);
  const marked = new RegExp(`(<!-- ${name} -->\n)[\\s\\S]*?(<!-- end -->)`);
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace(marked, (_, start, end) => `${start}${text}\n${end}`),
  );
}

/** Runs the parts that the command line names, or else all but `optional`. */
export async function runParts(parts, optional = []) {
  const named = process.argv.slice(2).filter((argument) => !argument.startsWith('--'));
  const unknown = named.find((name) => !(name in parts));
  if (unknown) throw new Error(`there is no part ${unknown}; the parts are ${Object.keys(parts).join(', ')}`);
  for (const name of named.length > 0 ? named : Object.keys(parts).filter((each) => !optional.includes(each)))
    await parts[name]();
}
