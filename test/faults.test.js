import { once } from 'node:events';
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { generate, silhouette } from '../dist/index.js';
import { cli, folder, MAIN, refused, shell, start, whenThorough } from './support/run.js';

// More than a spool keeps in memory.
const BIG = folder(t)('big.csv');
await generate({ n: 700_000, output: BIG });
const linux = { skip: process.platform !== 'linux' && 'needs /proc and /dev/full' };

t.test('a disk that fills while spooling', async (t) => {
  const path = folder(t);
  const run = await shell(`ulimit -f 1024; silh-stream '${BIG}' --tmp-dir .`, { cwd: path() });
  refused(t, run, 1, /cannot write temporary data in \.: .*\n.*--tmp-dir.*--no-spool/);
  t.same(readdirSync(path()), []);
});

t.test('a disk that fills while writing', linux, async (t) => {
  const path = folder(t);
  refused(
    t,
    await shell(`ulimit -f 1024; silh-stream '${BIG}' --no-spool --per-point out.csv`, { cwd: path() }),
    1,
    /cannot write out.csv/,
  );
  t.same(readdirSync(path()), []);
  refused(t, await cli([BIG, '--per-point', '/dev/full']), 1, /cannot write \/dev\/full: no space left/);
  refused(t, await shell(`silh-stream '${BIG}' > /dev/full`), 1, /cannot write standard output: no space left/);
});

t.test('a temporary folder that cannot be written', async (t) => {
  const env = { TMPDIR: `${BIG}/inside` };
  refused(
    t,
    await cli(['--tmp-dir', env.TMPDIR], '0,0\n1,1\n'),
    1,
    /cannot write temporary data in .*inside: part of the path is not a folder/,
  );
  refused(t, await cli([BIG], '', { env }), 1, /cannot write temporary data/);
  t.equal((await cli([BIG, '--no-spool'], '', { env })).status, 0, '--no-spool does without');
});

t.test('an input that changes between the passes', async (t) => {
  const changes = {
    grows: (path) => appendFileSync(path, '12,b\n'),
    'keeps its size and time': (path) => writeFileSync(path, '0,a\n1,a\n10,b\n12,b\n'),
    'gains a label': (path) => writeFileSync(path, '0,a\n1,a\n10,b\n11,c\n'),
    'loses a row': (path) => writeFileSync(path, '0,a\n\n\n\n\n10,b\n11,b\n'),
  };
  for (const [name, change] of Object.entries(changes)) {
    const path = folder(t, { 'points.csv': '0,a\n1,a\n10,b\n11,b\n' })('points.csv');
    utimesSync(path, 1000, 1000);
    const onProgress = ({ stage }) => {
      if (stage !== 'sketch') return;
      change(path);
      utimesSync(path, 1000, 1000);
    };
    await t.rejects(silhouette(path, { spool: false, onProgress }), /points.csv changed while it was being read/, name);
  }
});

t.test('a worker that dies', async (t) => {
  const onTask = (action) =>
    `const w = require('worker_threads'); w.parentPort?.on('message', ({ name }) => { if (name === 'score') ${action}; });`;
  const path = folder(t, {
    'exits.cjs': onTask('process.exit(0)'),
    'throws.cjs': onTask('throw new Error("boom")'),
    'stillborn.cjs': "if (!require('worker_threads').isMainThread) throw new Error('no start');",
  });
  for (const [preload, cause] of Object.entries({
    exits: 'it exited with code 0',
    throws: 'boom',
    stillborn: 'no start',
  })) {
    const run = await cli([BIG, '--per-point', path('out.csv')], '', { node: ['--require', path(`${preload}.cjs`)] });
    refused(t, run, 1, new RegExp(`a worker thread died: ${cause}`));
    t.equal(readdirSync(path()).length, 3);
  }
});

function spoolsOf(pid, within) {
  const links = readdirSync(`/proc/${pid}/fd`).map((descriptor) => `/proc/${pid}/fd/${descriptor}`);
  return links.filter((link) => existsSync(link) && readlinkSync(link).startsWith(within) && statSync(link).size > 0);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL']) {
  t.test(`${signal} while spooling`, linux, async (t) => {
    const [spool, out] = [folder(t), folder(t)];
    const { child, done } = start(process.execPath, [MAIN, '--tmp-dir', spool(), '--per-point', out('scores.csv')]);
    // The pipe stays open, so the job cannot end by itself.
    child.stdin.write(readFileSync(BIG));
    while (spoolsOf(child.pid, spool()).length === 0) await sleep(20);
    t.equal(statSync(spoolsOf(child.pid, spool())[0]).mode & 0o777, 0o600, 'the spool is private');
    child.kill(signal);
    t.match(await done, { signal, stdout: /^$/, stderr: signal === 'SIGKILL' ? /^$/ : `stopped by ${signal}` });
    t.same(readdirSync(spool()), []);
    t.same(
      readdirSync(out()).filter((name) => signal !== 'SIGKILL' || !name.endsWith('.tmp')),
      [],
    );
  });
}

t.test('a reader that stalls holds the job back, and a signal still ends it', async (t) => {
  const { child, done } = start(process.execPath, [MAIN, BIG, '--per-point', '-']);
  await once(child.stdout, 'data');
  child.stdout.pause();
  await sleep(1000);
  child.kill('SIGTERM');
  await once(child, 'exit');
  child.stdout.resume();
  t.match(await done, { signal: 'SIGTERM', stderr: /^silh-stream: stopped by SIGTERM\n$/ });
});

t.test('a closed pipe ends the job quietly', async (t) => {
  for (const command of [`'${BIG}' --per-point -`, 'generate --n 1e12', `scale --label 3 '${BIG}'`]) {
    t.match(
      await shell(`set -o pipefail; silh-stream ${command} | head -n 1`),
      { status: 0, stderr: /^$/, stdout: /^[^\n]+\n$/ },
      command,
    );
  }
});

t.test('named outputs and the gate are finished when only standard output has gone', whenThorough, async (t) => {
  const outputs = [
    ['kmeans --k 3 --centers-out', 'c.csv'],
    ['choose-k --to 3 --plot', 'k.svg'],
    ['score --per-point - --report', 'r.html'],
  ];
  for (const [command, name] of outputs) {
    const path = folder(t, { [name]: 'old' });
    const run = (reader) =>
      shell(`set -o pipefail; silh-stream ${command} ${name} '${BIG}' | ${reader}`, { cwd: path() });
    t.equal((await run('head -n 1')).status, 0, command);
    const early = readFileSync(path(name), 'utf8');
    await run('cat > /dev/null');
    t.ok(early === readFileSync(path(name), 'utf8') && early !== 'old', 'as if all had been read');
  }
  const gated = (score) =>
    shell(`set -o pipefail; silh-stream '${BIG}' --per-point - --min-score ${score} | head -n 1`);
  t.match(await gated(0.99), { status: 3, stderr: /below --min-score 0.99/ });
  t.match(await gated(0), { status: 0 });
});

t.test('an error ends the job although the writer keeps its pipe open', async (t) => {
  const { child, done } = start(process.execPath, [MAIN]);
  child.stdin.write(`x,y,label\n1,x,0\n${'1,2,0\n'.repeat(400_000)}`);
  refused(t, await done, 1, /line 2, column 2/);
});
