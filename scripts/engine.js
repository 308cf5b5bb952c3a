// node scripts/engine.js FOLDER: copies what the built command needs at run time, for the Python package.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const [target] = process.argv.slice(2);

/** Of these packages, only some files are used. */
const PARTS = {
  h5wasm: ['package.json', 'LICENSE.txt', 'dist/esm/hdf5_util.js'],
  'dejavu-fonts-ttf': ['package.json', 'LICENSE', 'ttf/DejaVuSans.ttf'],
};

const sources = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('.ts'));
const text = sources.map((path) => readFileSync(join('src', path), 'utf8')).join('');
// All other packages are in the bundles.
const loaded = text.matchAll(/(?:packages\(\)(?:\s*\.resolve\.paths)?|packageFile)\('((?:@[\w-]+\/)?[\w-]+)['/]/g);
const names = new Set(Array.from(loaded, ([, name]) => name));
for (const name of names) {
  const folder = join('node_modules', name);
  for (const part of PARTS[name] ?? ['']) cpSync(join(folder, part), join(target, folder, part), { recursive: true });
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  for (const other of Object.keys(dependencies))
    if (!readdirSync(folder, { recursive: true }).includes(join('node_modules', other))) names.add(other);
}
const kernels = ['dist/kernel/kernel.wasm', 'dist/kernel/coarse.wasm'];
for (const path of ['package.json', 'dist/bin', 'dist/hdf5', ...kernels, 'dist/system/import.cjs'])
  cpSync(path, join(target, path), { recursive: true });
