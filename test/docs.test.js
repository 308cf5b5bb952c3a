// The examples of the README and the manual. Those of one page share a folder, and run in their order.
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { folder, inProject, MAIN, start } from './support/run.js';

t.jobs = 2;

/** Installing and Spark have tests of their own, and a synopsis is no example. */
const ELSEWHERE = /^(npm|pip|spark-submit) |\[options\]/m;
const withoutTimes = (text) => text.replace(/\d+ ms/g, 'N ms');

function project(t) {
  const path = folder(t, { 'package.json': '{ "type": "module" }' });
  for (const name of ['bin', 'node_modules']) mkdirSync(path(name));
  writeFileSync(path('bin/silh-stream'), `#!/bin/sh\nexec '${process.execPath}' '${MAIN}' "$@"\n`, { mode: 0o755 });
  for (const name of ['fixtures', 'LICENSE', 'node_modules/stream-chain']) symlinkSync(inProject(name), path(name));
  symlinkSync(inProject(''), path('node_modules/silh-stream'));
  return { cwd: path(), env: { PATH: `${path('bin')}:${process.env.PATH}` } };
}

for (const page of ['README.md', ...readdirSync(inProject('docs')).map((name) => `docs/${name}`)]) {
  const blocks = [...readFileSync(inProject(page), 'utf8').matchAll(/^```(sh|console|js)\n([\s\S]*?)^```/gm)];
  const examples = blocks.filter(([, , text]) => !ELSEWHERE.test(text));
  if (examples.length === 0) continue;
  t.test(page, async (t) => {
    const options = project(t);
    for (const [, language, text] of examples) {
      const lines = text.split(/(?<=\n)/);
      const typed =
        language === 'console' ? lines.flatMap((line) => /^\$ (.*\n)/.exec(line)?.[1] ?? []).join('') : text;
      const run =
        language === 'js'
          ? [process.execPath, ['--input-type=module', '-e', text]]
          : ['bash', ['-eo', 'pipefail', '-c', typed]];
      const { child, done } = start(...run, options);
      child.stdin.end();
      const { status, stdout, stderr } = await done;
      t.equal(status, 0, lines[0].trim(), { stderr });
      if (language === 'console')
        t.equal(
          withoutTimes(stdout),
          withoutTimes(lines.filter((line) => !line.startsWith('$ ')).join('')),
          'prints what is shown',
        );
    }
  });
}
