// Ways to run the product, and small assertions.
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import tap from 'tap';
import { readBatches, silhouette } from '../../dist/index.js';

// A guard against hangs, on a machine of any speed.
tap.setTimeout(600_000);

export const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const MAIN = inProject('dist/bin/main.js');
export const IRIS = inProject('fixtures/iris.csv');

/** Other people's data lies beside the checkout, if at all. */
export const reference = (name) => inProject(`../shared/data/${name}`);
export const withReference = { skip: !existsSync(reference('reference.json')) && 'the reference data is not here' };

/** `.ci/run` sets THOROUGH=1, for more seeds and for the slow tests. */
export const THOROUGH = process.env.THOROUGH === '1';
export const whenThorough = { skip: !THOROUGH && 'it is slow; set THOROUGH=1' };

/** Starts a program. `done` gives its output and how it ended. */
export function start(program, args, options = {}) {
  // tap adds its loaders to NODE_OPTIONS in every spawn. They would slow the product down and catch its signals.
  const child = spawn('env', ['-u', 'NODE_OPTIONS', program, ...args], {
    ...options,
    env: { ...process.env, ...options.env },
  });
  const output = { stdout: [], stderr: [] };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => output[name].push(chunk));
  child.stdin.on('error', () => {});
  const done = new Promise((resolve) => {
    child.on('close', (status, signal) => {
      resolve({
        status,
        signal,
        stdout: Buffer.concat(output.stdout).toString(),
        stderr: Buffer.concat(output.stderr).toString(),
      });
    });
  });
  return { child, done };
}

export function cli(args, input = '', options = {}) {
  const { child, done } = start(process.execPath, [...(options.node ?? []), MAIN, ...args], options);
  child.stdin.end(input);
  return done;
}

/** Runs an ES module in a process of its own, in the project's folder, with the package imported as `library`. */
export function program(text, { imports = true } = {}) {
  const source = `${imports ? "import * as library from './dist/index.js';" : ''}${text}`;
  return start(process.execPath, ['--input-type=module', '-e', source], { cwd: inProject('') }).done;
}

/** Runs a line of bash in which `silh-stream` is the command. */
export function shell(line, options) {
  const { child, done } = start('bash', ['-c', `silh-stream() { "$0" "$MAIN" "$@"; }; ${line}`, process.execPath], {
    ...options,
    env: { MAIN, ...options?.env },
  });
  child.stdin.end();
  return done;
}

/** A folder that lasts as long as the test, with these files in it. Gives a function from names to paths. */
export function folder(t, files = {}) {
  const root = mkdtempSync(join(tmpdir(), 'silh-stream-test-'));
  t.teardown(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(root, name), content);
  return (name = '') => join(root, name);
}

export const streamOf = (content) => Readable.from([content]);

/** The rows as the input layer reads them, and its notices. */
export async function read(input, options = {}) {
  const found = { points: [], labels: [], notices: [] };
  for await (const batch of readBatches(input, { ...options, onNotice: (notice) => found.notices.push(notice) })) {
    for (let row = 0; row < batch.rows; row++) {
      found.points.push([...batch.points.subarray(row * batch.dimensions, (row + 1) * batch.dimensions)]);
      found.labels.push(batch.labelNames[batch.labels[row]]);
    }
  }
  return found;
}

export async function scoreAll(input, options) {
  const points = [];
  const result = await silhouette(input, { ...options, onPoints: (some) => some.map((point) => points.push(point)) });
  return { result, points };
}

/** Runs a stage of the library, and gives its figures with the CSV that it wrote. */
export async function staged(stage, input, options) {
  const chunks = [];
  const output = new PassThrough().on('data', (chunk) => chunks.push(chunk));
  const figures = await stage(typeof input === 'string' ? streamOf(input) : input, { ...options, output });
  const csv = Buffer.concat(chunks).toString();
  return { ...figures, csv, lines: csv.split('\n').slice(0, -1) };
}

/** Gives a function for the figures that must not depend on an input's format, at this t unless another is given. */
export const digitsWith = (t) => async (input, options) => {
  const { silhouette: score, sampleSilhouette, interval } = await silhouette(input, { t, ...options });
  return [score, sampleSilhouette, interval];
};

export const timeless = (figures) =>
  Object.fromEntries(Object.entries(figures).filter(([key]) => !/milliseconds/i.test(key)));

export function worstGap(found, wanted) {
  const [a, b] = [found, wanted].map((values) => [values].flat(Infinity));
  return a.length === b.length ? a.reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0) : Infinity;
}

/** Numbers, or nested arrays of them. */
export function near(t, found, wanted, tolerance, message = `within ${tolerance}`) {
  const gap = worstGap(found, wanted);
  t.ok(gap <= tolerance, message, { gap, found: [found].flat(2).slice(0, 5), wanted: [wanted].flat(2).slice(0, 5) });
}

/** The contract's error: a status, at most two lines that match, and nothing on standard output. */
export function refused(t, { status, stdout, stderr }, expectedStatus, pattern) {
  t.match({ status, stderr }, { status: expectedStatus, stderr: pattern }, String(pattern));
  t.ok(stdout === '' && stderr.trimEnd().split('\n').length <= 2 && !/\n\s+at /.test(stderr), 'and says no more', {
    stdout,
    stderr,
  });
}
