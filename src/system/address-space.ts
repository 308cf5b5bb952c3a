// Living under `ulimit -v`. Address space counts against it as soon as it is reserved, even if it is never touched.
import { readFileSync } from 'node:fs';

const GIB = 2 ** 30;

/** With this flag V8 checks bounds in code. Without, it reserves 10 GiB around each WebAssembly memory. */
export const BOUNDS_CHECK_FLAG = '--disable-wasm-trap-handler';

let limit: number | undefined;

/** In bytes; Infinity where there is none, and on systems other than Linux. */
export function addressLimit(): number {
  try {
    limit ??= Number(/^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity);
  } catch {
    limit = Infinity;
  }
  return limit;
}

/** The most memory of one kernel. Addresses cross to JavaScript as signed 32-bit integers, hence 2 GiB. */
export const kernelBytes = (): number => Math.min(2 * GIB, addressLimit() / 16);

/** Node takes about 2 GiB and a worker half of one. The main thread has up to five kernels, and a worker two. */
export const mostWorkers = (): number =>
  Math.max(1, Math.floor((addressLimit() - 2 * GIB - 5 * kernelBytes()) / (GIB / 2 + 2 * kernelBytes())));
