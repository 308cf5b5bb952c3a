// However a job ends, it ends at once and holds nothing afterwards.
import { readdirSync } from 'node:fs';
import { Writable } from 'node:stream';
import t from 'tap';
import { generate, kmeans, plot, scale, silhouette } from '../dist/index.js';
import { folder, IRIS, program } from './support/run.js';

const BIG = folder(t)('big.csv');
await generate({ n: 400_000, output: BIG });
const never = () => new Promise(() => {});

t.test('a write that is queued never lands in the file that is opened next', async (t) => {
  const path = folder(t);
  const { stdout, stderr } = await program(
    `
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    import { setTimeout as sleep } from 'node:timers/promises';
    const [controller, write] = [new AbortController(), fs.write];
    // As when the thread pool is busy: the write starts only some time after the abort.
    const late = (...parameters) => { controller.abort(); setTimeout(write, 300, ...parameters); };
    fs.write = Object.defineProperties(late, Object.getOwnPropertyDescriptors(write));
    syncBuiltinESMExports();
    const { scale } = await import('./dist/index.js');
    const options = { output: ${JSON.stringify(path('out.csv'))}, signal: controller.signal };
    const error = await scale(${JSON.stringify(BIG)}, options).catch((error) => error);
    const others = Array.from({ length: 40 }, (_, i) => fs.openSync(${JSON.stringify(path('other'))} + i, 'w'));
    await sleep(600);
    console.log(error.name, others.reduce((bytes, other) => bytes + fs.fstatSync(other).size, 0));`,
    { imports: false },
  );
  t.same({ stdout, stderr }, { stdout: 'AbortError 0\n', stderr: '' });
  t.same(
    readdirSync(path()).filter((name) => !name.startsWith('other')),
    [],
  );
});

t.test('an abort is heard while a callback or an output stalls', async (t) => {
  const stalled = (stall) => new Writable({ write: stall });
  const jobs = {
    onPoints: (stall, signal) => silhouette(BIG, { onPoints: stall, signal }),
    onLabels: (stall, signal) => kmeans(IRIS, { k: 2, onLabels: stall, signal }),
    rows: (stall, signal) => scale(IRIS, { output: stalled(stall), signal }),
    centres: (stall, signal) => kmeans(IRIS, { k: 2, centersOut: stalled(stall), signal }),
    picture: (stall, signal) => plot(IRIS, { output: stalled(stall), signal }),
  };
  for (const [name, job] of Object.entries(jobs)) {
    const controller = new AbortController();
    const stall = () => {
      setTimeout(() => controller.abort(new Error('enough')), 10);
      return never();
    };
    await t.rejects(job(stall, controller.signal), /enough/, name);
  }
});

t.test('a paused readBatches fails when aborted, and lets the process end even if it is not', async (t) => {
  const paused = (then) =>
    program(`
      const controller = new AbortController();
      let running = 0;
      process.on('worker', (worker) => { running++; worker.on('exit', () => running--); });
      const stream = library.readBatches(${JSON.stringify(BIG)}, { signal: controller.signal });
      stream.on('error', (error) => console.log(error.name, running));
      stream.once('readable', () => setTimeout(() => ${then}, 200));`);
  t.match(await paused('controller.abort()'), { status: 0, stdout: /^AbortError 0\n$/ });
  t.match(await paused('0'), { status: 0, stdout: /^$/ });
});

t.test('an input that is a generator or a web stream is released after an error', async (t) => {
  const text = `1,2,0\n1,x,0\n${'1,2,0\n'.repeat(100_000)}`;
  const released = [];
  async function* endless() {
    try {
      for (;;) yield text;
    } finally {
      released.push('generator');
    }
  }
  const web = (name, pull) => new ReadableStream({ pull, cancel: () => released.push(name) });
  await t.rejects(silhouette(endless()), /line 2/);
  await t.rejects(silhouette(web('flowing', (controller) => controller.enqueue(Buffer.from(text)))), /line 2/);
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 20);
  await t.rejects(silhouette(web('silent', never), { signal: controller.signal }), { name: 'AbortError' });
  await t.rejects(scale(web('unread', never), { output: `${BIG}/inside` }), /cannot write/);
  t.same(released, ['generator', 'flowing', 'silent', 'unread']);
});

t.test('a generator that is stuck does not hold up an abort', async (t) => {
  const controller = new AbortController();
  async function* stuck() {
    yield '1,2,0\n';
    controller.abort();
    await never();
  }
  await t.rejects(silhouette(stuck(), { signal: controller.signal }), { name: 'AbortError' });
});
