// The cases of fixtures/guesses/expected.json. fixtures/README.md says where their values come from.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { compare, density, integration, silhouette } from '../dist/index.js';
import { inProject, near } from './support/run.js';

const path = (name) => inProject(`fixtures/guesses/${name}`);
const camelCase = (flag) => flag.slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());

/** Runs a command line through the library, which saves starting a process for each case. */
async function run(args) {
  const job = { compare, density, integration }[args[0]];
  const [file, ...flags] = args.slice(job ? 1 : 0);
  const notices = [];
  const options = { onNotice: (notice) => notices.push(notice) };
  for (const [i, flag] of flags.entries())
    if (flag.startsWith('--')) options[camelCase(flag)] = /^[^-]/.test(flags[i + 1] ?? '') ? flags[i + 1] : true;
  options.p &&= Number(options.p);
  options.minPoints &&= Number(options.minPoints);
  options.labels &&= path(options.labels);
  const outcome = await (job ?? silhouette)(path(file), options).then(
    (result) => ({ result, said: notices.join('\n') }),
    (error) => ({ refusal: error.name, said: error.message }),
  );
  return { ...outcome, said: outcome.said.replaceAll(path(file), '').toLowerCase() };
}

const CASES = JSON.parse(readFileSync(path('expected.json'), 'utf8'));

for (const { name, args, result = {}, within = 1e-6, notice = [], error } of CASES) {
  t.test(name, async (t) => {
    const found = await run(args);
    t.equal(found.refusal, error && 'InputError', found.said);
    for (const words of error ?? notice) t.match(found.said, words.replace(/^--.*/, camelCase).toLowerCase());
    for (const [keys, wanted] of Object.entries(result)) {
      const value = keys.split('.').reduce((part, key) => part[key], found.result);
      if (typeof wanted === 'number') near(t, value, wanted, within, keys);
      else t.equal(value, wanted, keys);
    }
  });
}
