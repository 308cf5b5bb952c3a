// What a program can depend on in a built checkout: names, and what commands write.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import ts from 'typescript';
import { sparkEnvironment } from '../../scripts/python.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const run = promisify(execFile);

export const RELEASES = here('../../fixtures/releases');
export const FILES = join(RELEASES, 'files');

/** The standard output of a line of bash in `FILES`, with `$T` for a folder of its own. Undefined if it fails. */
export async function outputOf(root, line) {
  const prelude = `set -eo pipefail; T=$(mktemp -d); trap 'rm -r "$T"' EXIT; silh-stream() { "$0" "$MAIN" "$@"; }`;
  const env = { ...process.env, MAIN: join(root, 'dist/bin/main.js') };
  const result = await run('bash', ['-c', `${prelude}; ${line}`, process.execPath], { cwd: FILES, env }).catch(
    () => {},
  );
  return result?.stdout;
}

/** Each flag, with `=` after it if it takes a value. */
const flagsIn = (help) =>
  [...help.matchAll(/^ {2}((?:-[\w-]+, )*-[\w-]+)( [<[{A-Z])?/gm)].flatMap(([, names, value]) =>
    names.split(', ').map((name) => (value ? `${name}=` : name)),
  );

async function flagsOf(root) {
  const listing = (await outputOf(root, 'silh-stream --help')).split(/^Commands/m)[1];
  const flags = {};
  for (const [, command] of listing.matchAll(/^ {2}([a-z-]+) /gm))
    flags[command] = flagsIn(await outputOf(root, `silh-stream ${command} --help`)).sort();
  return flags;
}

/** Each export, with the keys of its type. A key that is always there is listed once more, with `!`. */
function exportsOf(root) {
  const entry = join(root, 'dist/index.d.ts');
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  return Object.fromEntries(
    exported.map((symbol) => {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      if (target.flags & ts.SymbolFlags.Value) return [symbol.name, ['is a value']];
      const keys = checker.getDeclaredTypeOfSymbol(target).getProperties();
      const required = symbol.name.endsWith('Result')
        ? keys.filter(({ flags }) => !(flags & ts.SymbolFlags.Optional))
        : [];
      const names = [...keys.map(({ name }) => name), ...required.map(({ name }) => `${name}!`)];
      return [symbol.name, names.filter((name) => !name.startsWith('__')).sort()];
    }),
  );
}

async function pythonOf(root) {
  const { bin, env } = sparkEnvironment();
  const options = { env: { ...env, PYTHONPATH: `${join(root, 'python')}:${join(root, 'pipelines/spark')}` } };
  const python = async (...args) => (await run(join(bin, 'python'), ['-B', ...args], options)).stdout;
  const modules = [
    'silh_stream_spark',
    ...(existsSync(join(root, 'python')) ? ['silh_stream', 'silh_stream.spark'] : []),
  ];
  return {
    ...JSON.parse(await python(here('python_names.py'), ...modules)),
    'submit.py': flagsIn(await python(join(root, 'pipelines/spark/submit.py'), '--help')).sort(),
  };
}

export const namesOf = async (root) => ({
  flags: await flagsOf(root),
  exports: exportsOf(root),
  python: await pythonOf(root),
});

/** The path of each value in some JSON, with its type. */
export function keysOf(value, path = '') {
  if (value === null) return [path];
  if (typeof value !== 'object') return [path, `${path}: ${typeof value}`];
  const parts = Object.entries(value).flatMap(([key, part]) =>
    keysOf(part, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
  return [...new Set(parts)].sort();
}
