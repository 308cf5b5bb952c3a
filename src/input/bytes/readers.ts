// Where a ByteStream's bytes come from: a file, a pipe or any stream of chunks.

import { read } from 'node:fs';
import type { SocketConstructorOpts } from 'node:net';
import { copyBytes } from '../../bytes.js';
import { InputError } from '../../errors.js';
import type { Chunks } from '../../runtime/chunks.js';
import type { Scope } from '../../runtime/scope.js';
import { packages } from '../../system/installation.js';
import { readError } from '../../system/paths.js';
import { ByteStream, type OpenFile, PAUSED, type ReadBytes } from './byte-stream.js';

const PAUSE_MILLISECONDS = 100;

async function untilPause<T>(promise: Promise<T>, impatient: boolean): Promise<T | typeof PAUSED> {
  if (!impatient) return promise;
  let timer: NodeJS.Timeout | undefined;
  const pause = new Promise<typeof PAUSED>((resolve) => {
    timer = setTimeout(resolve, PAUSE_MILLISECONDS, PAUSED);
  });
  return Promise.race([promise, pause]).finally(() => clearTimeout(timer));
}

/** Reads from `start`, or from the descriptor's own position if that is null. */
export function fileReader(name: string, descriptor: number, start: number | null, scope: Scope): ReadBytes {
  let position = start;
  return async (target) => {
    scope.check();
    const reading = new Promise<number>((resolve, reject) => {
      read(descriptor, target, 0, target.length, position, (error, count) =>
        error ? reject(readError(name, error)) : resolve(count),
      );
    });
    const count = await scope.guard(scope.drain(reading));
    if (position !== null) position += count;
    return count;
  };
}

export function fileStream(name: string, file: OpenFile, scope: Scope): ByteStream {
  return new ByteStream(name, fileReader(name, file.descriptor, 0, scope), file);
}

export function chunkStream(name: string, iterator: Chunks | Iterator<Uint8Array>, scope: Scope): ByteStream {
  let rest: Uint8Array = new Uint8Array(0);
  let next: Promise<IteratorResult<Uint8Array | string>> | undefined;
  return new ByteStream(name, async (target, impatient) => {
    while (rest.length === 0) {
      next ??= Promise.resolve(iterator.next()).catch((error) => Promise.reject(readError(name, error)));
      const result = await scope.guard(untilPause(next, impatient));
      if (result === PAUSED) return PAUSED;
      next = undefined;
      if (result.done) return 0;
      rest = typeof result.value === 'string' ? Buffer.from(result.value) : result.value;
      if (!(rest instanceof Uint8Array)) throw new InputError(`${name} must deliver bytes or strings`);
    }
    const count = Math.min(rest.length, target.length);
    copyBytes(rest.subarray(0, count), target);
    rest = rest.subarray(count);
    return count;
  });
}

/**
 * A pipe, read without blocking a thread, so that an error can end the process while the writer is silent. A
 * Readable would allocate and announce every 64 KiB; this copies them into the target until it is full.
 */
export function pipeStream(name: string, descriptor: number, scope: Scope): ByteStream {
  const { Socket }: typeof import('node:net') = packages()('node:net');
  const landing = new Uint8Array(2 ** 18);
  let rest = landing.subarray(0, 0);
  let target: Uint8Array = rest;
  let filled = 0;
  let ended = false;
  let failure: Error | undefined;
  let wake = (): void => {};

  const drain = (): void => {
    const count = Math.min(rest.length, target.length - filled);
    copyBytes(rest.subarray(0, count), target, filled);
    rest = rest.subarray(count);
    filled += count;
  };
  const callback = (count: number): boolean => {
    rest = landing.subarray(0, count);
    drain();
    if (filled === target.length) wake();
    return filled < target.length;
  };
  const options = { fd: descriptor, readable: true, writable: false, onread: { buffer: landing, callback } };
  const socket = new Socket(options as SocketConstructorOpts);
  const finish = (error?: Error): void => {
    ended = true;
    failure ??= error && readError(name, error);
    wake();
  };
  socket.on('end', finish).on('error', finish);
  scope.defer(() => socket.destroy());

  return new ByteStream(name, async (into, impatient) => {
    target = into;
    filled = 0;
    drain();
    if (filled < target.length && !ended) {
      const full = new Promise<void>((resolve) => {
        wake = resolve;
      });
      socket.resume();
      // The timer also runs for a patient caller, who may want to look at what has come so far.
      while ((await scope.guard(untilPause(full, true))) === PAUSED && filled === 0 && !impatient);
    }
    if (failure) throw failure;
    const count = filled;
    target = into.subarray(0, 0);
    filled = 0;
    return count === 0 && !ended ? PAUSED : count;
  });
}
