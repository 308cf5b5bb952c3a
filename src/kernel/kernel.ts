import { readFileSync } from 'node:fs';
import { bytesOf, copyBytes } from '../bytes.js';
import { InputError } from '../errors.js';
import { BOUNDS_CHECK_FLAG, kernelBytes } from '../system/address-space.js';
import { builtFile } from '../system/installation.js';
import { listed } from '../text.js';
import { type Exports, wrap } from './generated.js';
import { coarseModule } from './relaxed-simd.js';

const PAGE = 65_536;
/** The module's own static data lies below this address. */
const HEAP_START = 2 * PAGE;
/** Kernels read and write a little past the end of an array. */
const SLACK = 64;

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  compiled ??= new WebAssembly.Module(readFileSync(builtFile('kernel/kernel.wasm')));
  return compiled;
}

/** Workers take the main thread's module, so that optimised code is compiled once for all. */
export function adoptKernelModule(module: WebAssembly.Module): void {
  compiled = module;
}

function createMemory(bytes: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: HEAP_START / PAGE, maximum: bytes / PAGE, shared: true });
  } catch {
    throw new InputError(
      `there is no address space left for WebAssembly.\nRaise ulimit -v, or start Node (20.15 or later) with ${BOUNDS_CHECK_FLAG}.`,
    );
  }
}

/** Some bytes of a kernel's memory. */
export interface Room {
  start: number;
  length: number;
}

/**
 * One instance of the WebAssembly module, with a stack allocator. Arrays come uncleared. The memory is declared
 * shared, so that views stay valid when it grows, and so that other threads' kernels can work in a `Room` of it.
 */
export class Kernel {
  /** The kernel's functions. An array from elsewhere is copied in, so one that they write to must lie in this memory. */
  readonly run: ReturnType<typeof wrap>;
  readonly hooks = {
    internLabel: (_start: number, _end: number, _column: number): number => -1,
    customDistance: (_point: number, _node: number): number => Number.NaN,
    fetchCentroid: (_cluster: number): void => {},
    sparseGaps: (_row: number): void => {},
    sparseSquares: (_row: number, _cluster: number): void => {},
  };
  /** The top of the stack. Setting it back frees everything reserved since. */
  top = HEAP_START;
  private limit = Math.floor(kernelBytes() / PAGE) * PAGE;
  readonly memory: WebAssembly.Memory;
  private readonly buffers = new WeakSet<ArrayBufferLike>();
  private buffer!: ArrayBufferLike;
  private coarse: Exports | undefined;

  /** With the `memory` of another kernel, it works only after `enter`, and must use none of the module's static data. */
  constructor(memory?: WebAssembly.Memory) {
    this.memory = memory ?? createMemory(this.limit);
    this.grow(0);
    const host = {
      internLabel: (start: number, end: number, column: number) => this.hooks.internLabel(start, end, column),
      customDistance: (point: number, node: number) => this.hooks.customDistance(point, node),
      fetchCentroid: (cluster: number) => this.hooks.fetchCentroid(cluster),
      sparseGaps: (row: number) => this.hooks.sparseGaps(row),
      sparseSquares: (row: number, cluster: number) => this.hooks.sparseSquares(row, cluster),
      multiplyCoarse: (...values: number[]) => this.coarse?.multiply(...values),
      reserve: (bytes: number) => this.reserve(bytes >>> 0),
      refuseInfinite: (point: number, d: number) => {
        const shown = listed(Array.from(this.doublesAt(point, d), String));
        throw new InputError(
          `the point (${shown}) is infinitely far from another under this metric. Choose another --metric.`,
        );
      },
    };
    const instance = new WebAssembly.Instance(kernelModule(), { env: { memory: this.memory }, host });
    this.run = wrap(instance.exports as Exports, (array) => (array ? this.hold(array).byteOffset : 0));
  }

  /** Lets screens multiply 8-bit integers. False if this Node cannot. */
  enableCoarse(): boolean {
    const module = coarseModule();
    if (!module) return false;
    this.coarse ??= new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports as Exports;
    return true;
  }

  reset(): void {
    this.top = HEAP_START;
  }

  /** Makes this room the whole stack. The memory's owner has reserved it, and has its own `top` at `size`. */
  enter({ start, length }: Room, size: number): void {
    this.top = start;
    this.limit = start + length;
    // A view of the memory keeps the length that it had.
    if (size > this.buffer.byteLength) this.grow(0);
  }

  /** Runs `work` and frees what it reserved. */
  scoped<T>(work: () => T): T {
    const top = this.top;
    try {
      return work();
    } finally {
      this.top = top;
    }
  }

  bytes(length: number): Uint8Array {
    const start = this.reserve(length);
    return new Uint8Array(this.buffer, start, length);
  }

  doubles(length: number): Float64Array {
    const start = this.reserve(length * 8);
    return new Float64Array(this.buffer, start, length);
  }

  integers(length: number): Int32Array {
    const start = this.reserve(length * 4);
    return new Int32Array(this.buffer, start, length);
  }

  /** 0, 1, … length − 1 */
  indices(length: number): Int32Array {
    const indices = this.integers(length);
    for (let i = 0; i < length; i++) indices[i] = i;
    return indices;
  }

  holds(array: ArrayBufferView): boolean {
    return this.buffers.has(array.buffer);
  }

  /** The array itself if it lies in this memory already, else a copy that does. */
  hold<T extends Float32Array | Float64Array | Int32Array | Uint8Array | null>(array: T): T {
    if (array === null || this.holds(array)) return array;
    const bytes = this.bytes(array.byteLength);
    copyBytes(bytesOf(array), bytes);
    if (array instanceof Uint8Array) return bytes as T;
    return new (array.constructor as Float64ArrayConstructor)(bytes.buffer, bytes.byteOffset, array.length) as T;
  }

  /** One uniform for each position from `first`, fixed by the key and the position alone. */
  uniforms(key: number, first: number, count: number): Float64Array {
    const values = this.doubles(count);
    this.run.fillUniforms({ key, first, count, out: values });
    return values;
  }

  doublesAt(address: number, length: number): Float64Array {
    return new Float64Array(this.buffer, address, length);
  }

  integersAt(address: number, length: number): Int32Array {
    return new Int32Array(this.buffer, address, length);
  }

  private reserve(bytes: number): number {
    const start = this.top;
    const top = start + Math.ceil((bytes + SLACK) / 64) * 64;
    if (top > this.limit)
      throw new InputError(
        `this job needs more than the ${this.limit >>> 20} MiB that one thread can address${this.limit < 2 ** 31 ? '; raise ulimit -v' : ''}`,
      );
    // Untouched pages cost nothing, so grow generously.
    if (top > this.buffer.byteLength)
      this.grow(Math.ceil((Math.min(top + 2 ** 22, this.limit) - this.buffer.byteLength) / PAGE));
    this.top = top;
    return start;
  }

  private grow(pages: number): void {
    this.memory.grow(pages);
    this.buffer = this.memory.buffer;
    this.buffers.add(this.buffer);
  }
}
