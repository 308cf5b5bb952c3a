// The module that multiplies 8-bit integers. It needs relaxed SIMD, which Node 20 has behind a flag of V8.
import { readFileSync } from 'node:fs';
import { builtFile, packages } from '../system/installation.js';

let ownsProcess = false;
let compiled: { module?: WebAssembly.Module } | undefined;

/** For the threads of the command. The library never calls it, since V8's flags belong to the program that hosts it. */
export function allowV8Flags(): void {
  ownsProcess = true;
}

export const areV8FlagsAllowed = (): boolean => ownsProcess;

function compile(): WebAssembly.Module | undefined {
  const bytes = readFileSync(builtFile('kernel/coarse.wasm'));
  // With a changed flag V8 rejects every code cache, Node's own too, so it is set only once a job needs the module.
  // It is never cleared: V8 compiles functions at their first call, and on Windows it dies if the flag is off by then.
  if (ownsProcess && process.versions.node.startsWith('20.') && !WebAssembly.validate(bytes)) {
    const { setFlagsFromString }: typeof import('node:v8') = packages()('node:v8');
    setFlagsFromString('--experimental-wasm-relaxed-simd');
  }
  return WebAssembly.validate(bytes) ? new WebAssembly.Module(bytes) : undefined;
}

/** Undefined where V8 lacks relaxed SIMD. */
export function coarseModule(): WebAssembly.Module | undefined {
  compiled ??= { module: compile() };
  return compiled.module;
}
