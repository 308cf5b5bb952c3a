// Runs the installed command under this Node, and writes what it gave to the file that is named. Under Wine, Node
// cannot use the streams that it inherits, so this prints nothing and starts the jobs by itself.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');

const [report, ...emulator] = process.argv.slice(2);
const main = resolve('node_modules/silh-stream/dist/bin/main.js');
const cwd = resolve(`${report}.files`);
const windows = process.platform === 'win32';
const digest = (name) =>
  createHash('sha256')
    .update(readFileSync(resolve(cwd, name)))
    .digest('hex');
const lines = [];

function run(line, { input, shown = line, expected = 0 } = {}) {
  const [program, ...args] = [...emulator, process.execPath, main, ...line.split(' ')];
  const { status, signal, stdout, stderr } = spawnSync(program, args, { cwd, input, encoding: 'utf8' });
  if (status !== expected) process.exitCode = 1;
  lines.push(
    `$ ${shown}`,
    `status ${status ?? signal}`,
    stdout?.replace(/illiseconds":\d+/g, 'illiseconds":0'),
    stderr,
  );
}

mkdirSync(cwd);
// Large enough to start the workers.
run('generate --n 300000 --k 5 -o points.csv');
run('points.csv --k 5 --t 100 --workers 2 --json --per-point file.out --plot plot.svg');
run('--k 5 --t 100 --workers 2 --json --per-point pipe.out --plot plot.png', {
  input: readFileSync(resolve(cwd, 'points.csv')),
});
// Enough clusters and dimensions for relaxed SIMD.
run('generate --n 20000 --d 64 --k 200 -o wide.txt');
run('wide.txt --workers 2 --json');

for (const seed of [1, 2]) run(`generate --n 50 --k 2 --seed ${seed} -o part-${seed}.csv`);
run(windows ? 'part-*.csv --json --per-point NUL' : 'part-1.csv part-2.csv --json --per-point /dev/null', {
  shown: 'two parts, to the null device',
});
run('part-1.csv --per-point part-1.csv', { expected: 2 });
run('part-1.csv --json --per-point part-2.csv');

lines.push(
  ...readdirSync(cwd)
    .sort()
    .map((name) => `${name} ${digest(name)}`),
);
writeFileSync(report, `${lines.join('\n')}\n`);
