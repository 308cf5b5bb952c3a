// The files and packages that are loaded at run time, from where this package is installed.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** The path of a file in dist/. This module lies one folder below that, as do the bundles. */
export function builtFile(name: string): string {
  // A bundler leaves `import.meta.url` empty, or points it at the bundle.
  const path = import.meta.url?.startsWith('file:') ? fileURLToPath(new URL(`../${name}`, import.meta.url)) : '';
  if (existsSync(path)) return path;
  throw new Error(
    `silh-stream cannot find its file dist/${name}.\nIt cannot be bundled: mark it external, as with esbuild's --external:silh-stream.`,
  );
}

let requireHere: NodeJS.Require | undefined;

/** `require`, for what few jobs need. Importing a CommonJS package would also have Node scan its source first. */
export function packages(): NodeJS.Require {
  requireHere ??= createRequire(builtFile('kernel/kernel.wasm'));
  return requireHere;
}
