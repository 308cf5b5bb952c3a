// The reference zstd decoder, as WebAssembly. Only the module comes from zstddec: its own wrapper ignores libzstd's
// errors, cannot wait for input, and loads the module through the host's `fetch`.

import { readFileSync } from 'node:fs';
import { InputError } from '../../errors.js';
import { BOUNDS_CHECK_FLAG } from '../../system/address-space.js';
import { packages } from '../../system/installation.js';

/** The functions of zstd.h. Their arguments are addresses in `memory`. */
export interface Libzstd {
  memory: WebAssembly.Memory;
  malloc(bytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Gives 0 at the end of a frame, more within one, and the negative of its code for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** A string in base 64 that starts as every WebAssembly module does. */
const EMBEDDED_MODULE = /AGFzbQ[A-Za-z0-9+/=]+/;

const packageFile = (path: string): string => readFileSync(packages().resolve(path), 'latin1');

let compiled: WebAssembly.Module | undefined;

function compile(): WebAssembly.Module {
  const embedded = EMBEDDED_MODULE.exec(packageFile('zstddec/stream'));
  if (!embedded) throw new InputError('the package zstddec holds no decoder. Install silh-stream again.');
  return new WebAssembly.Module(Buffer.from(embedded[0], 'base64'));
}

export const noMemoryError = (): InputError =>
  new InputError(
    `there is no memory or address space left to unpack zstd.\nRaise ulimit -v, or start Node (20.15 or later) with ${BOUNDS_CHECK_FLAG}.`,
  );

function instantiate(): Libzstd {
  compiled ??= compile();
  try {
    const { exports } = new WebAssembly.Instance(compiled, { env: { emscripten_notify_memory_growth() {} } });
    return exports as unknown as Libzstd;
  } catch (error) {
    throw error instanceof RangeError ? noMemoryError() : error;
  }
}

const instances = new WeakMap<object, Libzstd>();

/** The owner is a job's scope, or a worker's kernel. A WebAssembly memory that has held a large window never shrinks. */
export function libzstdOf(owner: object): Libzstd {
  if (!instances.has(owner)) instances.set(owner, instantiate());
  return instances.get(owner) as Libzstd;
}
