// What depends on the build of Node: V8's code cache, and relaxed SIMD. test/install-platforms.sh runs other builds.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { generate } from '../dist/index.js';
import { cli, folder, IRIS, inProject, program, start, timeless } from './support/run.js';

t.test('a code cache is used only by the build of Node that made it', async (t) => {
  const path = folder(t, { 'main.js': readFileSync(inProject('dist/bin/main.js')), 'main.bundle.js': '' });
  const script = `
    function launch() {
      delete require.cache[require.resolve('./main.js')];
      return require('./main.js');
    }
    const { script, cachePath } = launch();
    fs.writeFileSync(cachePath, script.createCachedData());
    const used = { same: launch().script.cachedDataRejected === false };
    for (const key of ['version', 'arch', 'platform', 'execPath']) {
      const own = process[key];
      Object.defineProperty(process, key, { value: 'main.js' });
      used[key] = launch().script.cachedDataRejected !== undefined;
      Object.defineProperty(process, key, { value: own });
    }
    console.log(JSON.stringify(used));`;
  const { stdout } = await start(process.execPath, ['-e', script], { cwd: path() }).done;
  t.same(JSON.parse(stdout), { same: true, version: false, arch: false, platform: false, execPath: false });
});

t.test("only the command changes V8's flags, only for a job that gains by it, and no digit differs", async (t) => {
  const spy = `const v8 = require('node:v8');
    const { setFlagsFromString } = v8;
    v8.setFlagsFromString = (flag) => {
      require('node:fs').writeSync(2, flag + '\\n');
      setFlagsFromString(flag);
    };`;
  const path = folder(t, { 'spy.cjs': spy });
  const spied = { node: ['--require', path('spy.cjs')] };
  await generate({ n: 2000, d: 32, k: 130, output: path('wide.csv') });
  const [small, command, library] = await Promise.all([
    cli([IRIS], '', spied),
    cli([path('wide.csv'), '--json', '--quiet', '--workers', '1'], '', spied),
    program(`import { cachedDataVersionTag as tagOfFlags } from 'node:v8';
      const before = tagOfFlags();
      const result = await library.silhouette(${JSON.stringify(path('wide.csv'))});
      console.log(JSON.stringify({ result, sameFlags: tagOfFlags() === before }));`),
  ]);
  t.equal(small.stderr, '');
  t.equal(command.stderr, process.version.startsWith('v20.') ? '--experimental-wasm-relaxed-simd\n' : '');
  const { result, sameFlags } = JSON.parse(library.stdout);
  t.ok(sameFlags);
  t.same(timeless(result), timeless(JSON.parse(command.stdout)));
});
