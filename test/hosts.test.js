// The surroundings that the command and the library must work in.
import { once } from 'node:events';
import { build } from 'esbuild';
import t from 'tap';
import { generate, silhouette } from '../dist/index.js';
import { folder, IRIS, inProject, MAIN, refused, shell, start, timeless } from './support/run.js';

const path = folder(t);
const BIG = path('big.csv');
await generate({ n: 400_000, output: BIG });
const wanted = timeless(await silhouette(BIG));

const FLAG = '--disable-wasm-trap-handler';
const limitable = {
  skip:
    (process.platform !== 'linux' || !process.allowedNodeEnvironmentFlags.has(FLAG)) && 'needs Linux and Node 20.15',
};
const within = (gibibytes, line) => shell(`ulimit -v ${gibibytes * 2 ** 20}; ${line}`, { cwd: path() });

t.test('the command runs under ulimit -v', limitable, async (t) => {
  for (const [gibibytes, line] of [
    [8, 'silh-stream big.csv --json --workers 2 --plot plot.png'],
    [16, 'cat big.csv | silh-stream --json'],
    [32, 'silh-stream /dev/fd/3 --json 3< <(cat big.csv)'],
  ]) {
    const { stdout, stderr } = await within(gibibytes, line);
    t.same([timeless(JSON.parse(stdout)), stderr], [wanted, ''], line);
  }
  t.match(await within(8, 'silh-stream choose-k big.csv --to 3 --workers 64 --json'), {
    status: 0,
    stderr: /leaves room for only 2 workers/,
  });
  t.match(await within(8, `silh-stream '${IRIS}' --min-score 0.9`), { status: 3, stdout: /0.50348/ });
});

t.test('and a signal still ends it', limitable, async (t) => {
  const { child, done } = start('bash', [
    '-c',
    `ulimit -v ${2 ** 23}; exec "$@"`,
    '-',
    process.execPath,
    MAIN,
    'generate',
    '--n',
    '1e12',
  ]);
  await once(child.stdout, 'data');
  child.kill('SIGTERM');
  t.match(await done, { signal: 'SIGTERM', stderr: /^silh-stream: stopped by SIGTERM\n$/ });
});

t.test('the library says how to run under ulimit -v, and that works', limitable, async (t) => {
  const script = `import(process.argv[1]).then((library) => library.silhouette("big.csv")).then((result) => console.log(result.points), (error) => console.log(error.message))`;
  const run = (flag) => within(8, `"$0" ${flag} -e '${script}' '${inProject('dist/index.js')}'`);
  // Node 24 sees the limit by itself.
  t.match((await run('')).stdout, new RegExp(`^400000|no address space.*\n.*ulimit -v.*${FLAG}`));
  t.equal((await run(FLAG)).stdout, '400000\n');
});

t.test('node --watch does not disturb the workers', async (t) => {
  const { child, done } = start(process.execPath, ['--watch', MAIN, BIG, '--json']);
  let seen = '';
  child.stdout.on('data', (chunk) => {
    seen += chunk;
  });
  while (!/Completed|Failed/.test(seen)) await once(child.stdout, 'data');
  child.kill();
  const { stdout, stderr } = await done;
  t.same(timeless(JSON.parse(/\{.*\}/.exec(stdout)?.[0] ?? '{}')), wanted, 'the same result', { stderr });
});

t.test('a bundled library says to mark it external, and that works', async (t) => {
  const contents = `import('silh-stream').then((library) => library.silhouette(${JSON.stringify(IRIS)})).then(
    (result) => console.log(result.silhouette.toFixed(5)),
    (error) => { console.error(error.message); process.exitCode = 1; });`;
  const project = folder(t);
  await shell(`mkdir node_modules; ln -s '${inProject('')}' node_modules/silh-stream`, { cwd: project() });
  const run = async (format, external) => {
    const outfile = project(format === 'cjs' ? 'bundle.cjs' : 'bundle.mjs');
    await build({
      stdin: { contents, resolveDir: project() },
      bundle: true,
      platform: 'node',
      format,
      external,
      outfile,
      logLevel: 'silent',
    });
    return start(process.execPath, [outfile]).done;
  };
  for (const format of ['cjs', 'esm']) {
    refused(t, await run(format, []), 1, /cannot be bundled: mark it external/);
    t.equal((await run(format, ['silh-stream'])).stdout, '0.50348\n');
  }
});
