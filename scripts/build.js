// Builds dist/: the kernel, the library with its types, and the bundles.
import { execFile, execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { copyFilters } from './hdf5-filters.js';
import { buildKernel, generateDeclarations } from './kernel.js';

async function buildLibrary() {
  await promisify(execFile)(process.execPath, ['node_modules/typescript/bin/tsc']).catch((error) => {
    throw new Error(error.stdout);
  });
}

/** The licence of every package that the bundles contain. */
function licences(metafile) {
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const texts = [...new Set(folders)].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
    const readme = () =>
      /\n[^\n]*licen[sc]e[^\n]*\n[-=]*\s*Copyright[\s\S]*/i.exec(readFileSync(join(folder, 'README.md'), 'utf8'))?.[0];
    return `${name} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : (readme() ?? '')}`;
  });
  return texts.join('\n\n');
}

// Loading a hundred ES modules would cost a small run, and every worker, more than the work does. So the command and
// the worker are each one CommonJS file.
async function buildBundles() {
  const { metafile } = await build({
    entryPoints: { main: 'src/cli/main.ts', worker: 'src/worker.ts' },
    outdir: 'dist/bin',
    entryNames: '[name].bundle',
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    legalComments: 'none',
    external: ['@resvg/resvg-wasm'],
    define: { 'import.meta.url': 'moduleUrl' },
    banner: { js: "'use strict'; const moduleUrl = require('node:url').pathToFileURL(__filename).href;" },
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    logLevel: 'warning',
  });
  writeFileSync('dist/bin/package.json', '{ "type": "commonjs" }\n');
  writeFileSync('dist/bin/LICENSES.txt', licences(metafile));
  for (const name of ['worker', 'main'])
    writeFileSync(`dist/bin/${name}.js`, readFileSync('scripts/launcher.cjs'), { mode: 0o755 });
}

/** Scores a few megabytes, enough to start the workers, and keeps the compiled code. */
function cacheCode() {
  const input = execFileSync(process.execPath, ['dist/bin/main.js', 'generate', '--n', '120000'], {
    maxBuffer: 2 ** 24,
  });
  execFileSync(process.execPath, ['--require', './scripts/warm-up.cjs', 'dist/bin/main.js', '--workers', '1'], {
    input,
  });
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
try {
  generateDeclarations();
  await Promise.all([buildLibrary(), buildKernel()]);
  await buildBundles();
  copyFilters();
  cacheCode();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
