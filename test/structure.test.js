// What docs/architecture.md says of the source.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { inProject } from './support/run.js';

const source = (path) => readFileSync(inProject(`src/${path}`), 'utf8');
const files = readdirSync(inProject('src'), { recursive: true }).filter((path) => path.endsWith('.ts'));

t.test("every job is in the workers' table, under a name of its own", async (t) => {
  const jobs = files.flatMap((path) => [
    ...source(path).matchAll(
      /const (\w+) = (?:passingTurnsOn\(\s*)?define(?:Job|BatchJob|StoredJob|ReadingJob|Filter)\(\s*'(.*?)'/g,
    ),
  ]);
  t.same(/serve\(\[([^\]]*)/.exec(source('worker.ts'))[1].match(/\w+/g).sort(), jobs.map(([, job]) => job).sort());
  t.equal(new Set(jobs.map(([, , name]) => name)).size, jobs.length);
});

t.test('imports run one way, in the order of the manual', async (t) => {
  const tree = /^src\/\n([\s\S]*?)^\S/m.exec(readFileSync(inProject('docs/architecture.md'), 'utf8'))[1];
  const order = [...tree.matchAll(/^ {2}(\w+)\//gm)].map(([, name]) => name);
  const folderOf = (path) => (path.includes('/') ? path.split('/')[0] : undefined);
  t.same([...new Set(files.map(folderOf).filter(Boolean))].sort(), order.toSorted(), 'which lists every folder');
  const upward = files.filter(folderOf).flatMap((path) =>
    [...source(path).matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, target]) => join(dirname(path), target))
      .filter((target) => folderOf(target) && order.indexOf(folderOf(target)) < order.indexOf(folderOf(path)))
      .map((target) => `${path} → ${target}`),
  );
  t.same(upward, []);
});
