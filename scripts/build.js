// Builds dist/: the kernel, the library with its types, and the command.
import { execFile } from 'node:child_process';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

async function buildKernel() {
  const flags = '-O3 --noAssert --runtime stub --use abort= --enable simd,threads --importMemory --sharedMemory';
  const memory = '--initialMemory 1 --maximumMemory 65536';
  const { error, stderr } = await asc.main(
    ['src/kernel/assembly/index.ts', '-o', 'dist/kernel/kernel.wasm', ...`${flags} ${memory}`.split(' ')],
    {
      // Decorators on functions are not TypeScript, so the source marks them in comments that the linter can parse.
      readFile(name, base) {
        try {
          return readFileSync(join(base, name), 'utf8').replaceAll('/** @inline */', '@inline');
        } catch {
          return null;
        }
      },
    },
  );
  if (error) throw new Error(stderr.toString());
}

async function buildLibrary() {
  await promisify(execFile)(process.execPath, ['node_modules/typescript/bin/tsc']).catch((error) => {
    throw new Error(error.stdout);
  });
}

// Loading a hundred small modules would cost a small run more than its work does, so the command is bundled.
async function buildCommand() {
  await build({
    entryPoints: { main: 'src/cli/main.ts', worker: 'src/runtime/worker.ts' },
    outdir: 'dist/bin',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    logLevel: 'warning',
  });
  chmodSync('dist/bin/main.js', 0o755);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
try {
  await Promise.all([buildLibrary(), buildKernel()]);
  await buildCommand();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
