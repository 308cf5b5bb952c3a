// Installs and builds whatever is missing or stale, so that a fresh clone needs only Node.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Standard output belongs to the command that follows.
const options = { cwd: root, stdio: ['ignore', 2, 2] };

if (!existsSync(join(root, 'node_modules/assemblyscript'))) {
  // The flags undo settings inherited from an outer `npm install -g` or `npm pack --dry-run`.
  const flags = ['--include=dev', '--ignore-scripts', '--global=false', '--dry-run=false', '--no-audit', '--no-fund'];
  execFileSync('npm', ['ci', ...flags], { ...options, shell: process.platform === 'win32' });
}

const sources = readdirSync(join(root, 'src'), { recursive: true }).map((path) => join('src', path));
const built = modified('dist/bin/main.js');
if (
  [
    ...sources,
    'package.json',
    'scripts/build.js',
    'scripts/hdf5-filters.js',
    'scripts/kernel.js',
    'scripts/launcher.cjs',
  ].some((path) => modified(path) > built)
) {
  execFileSync(process.execPath, ['scripts/build.js'], options);
}

// tap builds its plugins by itself, but only after it has chosen the loaders for that run, TypeScript's among them.
const stamp = 'node_modules/@tapjs/test/.plugins-built';
if (process.argv.includes('--tap') && modified('.taprc') > modified(stamp)) {
  execFileSync('npx', ['tap', 'build'], { ...options, shell: process.platform === 'win32' });
  writeFileSync(join(root, stamp), '');
}
