// The cases of fixtures/awkward/expected.json, through the command.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { cli, inProject, near } from './support/run.js';

const cwd = inProject('fixtures/awkward');

async function run(pipeline) {
  let last = { stdout: '' };
  let stderr = '';
  for (const [index, args] of pipeline.entries()) {
    last = await cli(index === pipeline.length - 1 ? [...args, '--exact', '--json'] : args, last.stdout, { cwd });
    stderr += last.stderr;
    if (last.status !== 0) break;
  }
  const files = pipeline.flat().filter((arg) => /\.\w+$/.test(arg));
  return { ...last, said: files.reduce((text, file) => text.replaceAll(file, ''), stderr).toLowerCase() };
}

for (const { name, pipeline, error, notice = [], silhouette, dimensions, points } of JSON.parse(
  readFileSync(`${cwd}/expected.json`, 'utf8'),
)) {
  t.test(name, async (t) => {
    const { status, stdout, said } = await run(pipeline);
    const refused = error && (silhouette === undefined || status !== 0);
    t.equal(status, refused ? 1 : 0, 'the status', { said });
    for (const words of refused ? error : notice) t.match(said, words.toLowerCase());
    if (status !== 0) return;
    const result = JSON.parse(stdout);
    for (const [key, value] of Object.entries({ silhouette, dimensions, points })) {
      if (value !== undefined) near(t, result[key], value, 1e-6, key);
    }
  });
}
