import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  write,
} from 'node:fs';
import { resolve as absolute, basename, dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { causeOf, errorCode, InputError, UsageError } from '../errors.js';
import { expandPath } from '../input/bytes/sources.js';
import { printable } from '../text.js';
import { isTerminal } from './terminal.js';

/** Where output goes. `write` settles when the bytes may be reused, which is the back-pressure. */
export interface Sink {
  write(data: Uint8Array | string): Promise<void>;
  /** Call when the output is whole. */
  commit(): void;
  /** Removes an unfinished file. It does nothing after `commit`. */
  discard(): void;
}

/** A path (`-` is standard output) or a stream, which is left open. */
export type Output = string | Writable;

/** The reader has gone, which is no fault. */
export class ClosedPipeError extends Error {}

function writeError(name: string, error: unknown): Error {
  const closed = ['EPIPE', 'ECONNRESET'].includes(errorCode(error));
  return closed ? new ClosedPipeError(`${name} was closed`) : new InputError(`cannot write ${name}: ${causeOf(error)}`);
}

const ignore = (): void => {};

/** `keeps` says that the stream may hold on to a chunk after its callback, so that it needs its own copy. */
function streamSink(stream: Writable, name: string, keeps = false): Sink {
  // The callback of `write` gets the error; the event comes later and must not go unhandled.
  if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
  return {
    write: (data) =>
      new Promise((resolve, reject) => {
        stream.write(keeps && typeof data !== 'string' ? Buffer.from(data) : data, (error) =>
          error ? reject(writeError(name, error)) : resolve(),
        );
      }),
    commit: ignore,
    discard: ignore,
  };
}

/** CSV carries the user's text as it is, which must not drive a terminal. Every write is of whole lines. */
function terminalSink(sink: Sink): Sink {
  return { ...sink, write: (data) => sink.write(Buffer.from(data).toString().split('\n').map(printable).join('\n')) };
}

const writeSome = promisify(write);

/** Unlike process.stdout on a file, this notices a write that a full disk cuts short. */
function descriptorWriter(descriptor: number, name: string): Sink['write'] {
  return async (data) => {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    try {
      for (let done = 0; done < bytes.length; )
        done += (await writeSome(descriptor, bytes, done, bytes.length - done)).bytesWritten;
    } catch (error) {
      throw writeError(name, error);
    }
  };
}

const unfinished = new Set<Sink>();

/** For a signal handler. */
export function discardUnfinished(): void {
  for (const sink of unfinished) sink.discard();
}

function fileSink(path: string, existing: Stats | undefined): Sink {
  const name = printable(path);
  // A device or a named pipe cannot be renamed over.
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? realpathSync(path) : path;
  if (existing) accessSync(target, constants.W_OK);
  const temporary = join(
    dirname(target),
    `.${basename(target).slice(0, 100)}.${process.pid}-${process.hrtime.bigint()}.tmp`,
  );
  const descriptor = direct ? openSync(path, 'w') : openSync(temporary, 'wx', existing ? existing.mode & 0o777 : 0o666);
  const sink: Sink = {
    write: descriptorWriter(descriptor, name),
    commit() {
      try {
        if (!direct) {
          fsyncSync(descriptor);
          renameSync(temporary, target);
        }
      } catch (error) {
        throw writeError(name, error);
      } finally {
        sink.discard();
      }
    },
    discard() {
      if (!unfinished.delete(sink)) return;
      closeSync(descriptor);
      if (!direct) rmSync(temporary, { force: true });
    },
  };
  unfinished.add(sink);
  return sink;
}

function isAmong(stats: Stats | undefined, inputs: readonly unknown[]): boolean {
  if (!stats?.isFile()) return false;
  const paths = inputs.flat().filter((input) => typeof input === 'string');
  const files = paths.flatMap((path) => (path === '-' ? [fstatSync(0)] : expandPath(path).map((file) => file.stats)));
  return files.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino);
}

/** A file is written under a temporary name until it is whole, and is never one of `inputs`. */
export function openSink(output: Output, inputs: readonly unknown[] = []): Sink {
  if (typeof output !== 'string') return streamSink(output, 'the output', true);
  const standard = output === '-' || output === '/dev/stdout';
  const name = standard ? 'standard output' : printable(output);
  try {
    const existing = standard ? fstatSync(1) : statSync(output, { throwIfNoEntry: false });
    if (isAmong(existing, inputs)) throw new UsageError(`${name} is also an input, and would be overwritten`);
    if (!standard) return fileSink(output, existing);
    if (isTerminal(1)) return terminalSink(streamSink(process.stdout, name));
    return existing?.isFile()
      ? { write: descriptorWriter(1, name), commit: ignore, discard: ignore }
      : streamSink(process.stdout, name);
  } catch (error) {
    throw error instanceof UsageError || error instanceof InputError ? error : writeError(name, error);
  }
}

export function checkDistinct(outputs: readonly (Output | undefined)[]): void {
  const paths = outputs.flatMap((output) =>
    typeof output === 'string' && output !== '/dev/null' ? absolute(output) : [],
  );
  if (new Set(paths).size < paths.length) throw new UsageError('two outputs go to the same place');
}

/** Opens the outputs that are given, runs `work`, and keeps the files only if it succeeds. */
export async function withSinks<Key extends string, T>(
  outputs: Record<Key, Output | undefined>,
  inputs: readonly unknown[],
  work: (sinks: Partial<Record<Key, Sink>>) => Promise<T>,
): Promise<T> {
  const given = Object.entries<Output | undefined>(outputs).filter(
    (entry): entry is [string, Output] => entry[1] !== undefined,
  );
  checkDistinct(Object.values(outputs));
  const sinks: Record<string, Sink> = {};
  try {
    for (const [key, output] of given) sinks[key] = openSink(output, inputs);
    const result = await work(sinks as Partial<Record<Key, Sink>>);
    for (const sink of Object.values(sinks)) sink.commit();
    return result;
  } finally {
    for (const sink of Object.values(sinks)) sink.discard();
  }
}
