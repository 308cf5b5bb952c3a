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
import type { Scope } from '../runtime/scope.js';
import { isNullDevice, isReservedName } from '../system/devices.js';
import { isTerminal } from '../system/terminal.js';
import { printable } from '../text.js';

/** Where output goes. `write` settles when the bytes may be reused, which is the back-pressure. */
export interface Sink {
  write(data: Uint8Array | string): Promise<void>;
}

/** A path (`-` is standard output) or a stream, which is left open. */
export type Output = string | Writable;

/** The reader has gone, which is no fault. */
export class ClosedPipeError extends Error {}

function writeError(name: string, error: unknown): Error {
  // Windows says EOF.
  const closed = ['EPIPE', 'ECONNRESET', 'EOF'].includes(errorCode(error));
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
  };
}

/** CSV carries the user's text as it is, which must not drive a terminal. Every write is of whole lines. */
function terminalSink(sink: Sink): Sink {
  return { write: (data) => sink.write(Buffer.from(data).toString().split('\n').map(printable).join('\n')) };
}

const writeSome = promisify(write);

/** Unlike process.stdout on a file, this notices a write that a full disk cuts short. */
function descriptorSink(descriptor: number, name: string, scope: Scope): Sink {
  return {
    async write(data) {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      for (let done = 0; done < bytes.length; ) {
        scope.check();
        const writing = writeSome(descriptor, bytes, done, bytes.length - done);
        done += (await writing.catch((error) => Promise.reject(writeError(name, error)))).bytesWritten;
      }
    },
  };
}

/** A regular file has a temporary name until the job succeeds. A device or a named pipe cannot be renamed over. */
function fileSink(path: string, existing: Stats | undefined, scope: Scope): Sink {
  const name = printable(path);
  const direct = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? realpathSync(path) : path;
  if (existing) accessSync(target, constants.W_OK);
  const temporary = join(
    dirname(target),
    `.${basename(target).slice(0, 100)}.${process.pid}-${process.hrtime.bigint()}.tmp`,
  );
  const descriptor = direct ? openSync(path, 'w') : openSync(temporary, 'wx', existing ? existing.mode & 0o777 : 0o666);
  const sink = descriptorSink(descriptor, name, scope);
  let writing = Promise.resolve();
  // A write that is queued would land in whatever file takes the descriptor next. One to a pipe may never end.
  scope.defer(() => {
    const closing = writing.catch(ignore).then(() => closeSync(descriptor));
    return direct ? undefined : closing;
  });
  if (!direct) {
    scope.watch(() => rmSync(temporary, { force: true }));
    scope.onSuccess(() => {
      try {
        fsyncSync(descriptor);
        renameSync(temporary, target);
      } catch (error) {
        throw writeError(name, error);
      }
    });
  }
  return { write: (data) => (writing = sink.write(data)) };
}

export const isStandardOutput = (output: Output | undefined): boolean => output === '-' || output === '/dev/stdout';

/** An output is never one of the files that the scope reads. */
export function openSink(output: Output, scope: Scope): Sink {
  if (typeof output !== 'string') return streamSink(output, 'the output', true);
  if (isNullDevice(output)) return { write: async () => {} };
  if (isReservedName(output))
    throw new UsageError(
      `${printable(output)} names a device on Windows. Choose another name, or - for standard output.`,
    );
  const standard = isStandardOutput(output);
  const name = standard ? 'standard output' : printable(output);
  try {
    const existing = standard ? fstatSync(1) : statSync(output, { throwIfNoEntry: false });
    scope.files.addOutput(standard ? 1 : output, name);
    if (!standard) return fileSink(output, existing, scope);
    if (isTerminal(1)) return terminalSink(streamSink(process.stdout, name));
    return existing?.isFile() ? descriptorSink(1, name, scope) : streamSink(process.stdout, name);
  } catch (error) {
    throw error instanceof UsageError || error instanceof InputError ? error : writeError(name, error);
  }
}

/**
 * Opens those of a job's outputs that are given. When the reader of one goes, the job goes on for the others, and ends
 * once none is left; unless it is `needed` for its exit status.
 */
export function openSinks<Key extends string>(
  outputs: Record<Key, Output | undefined>,
  scope: Scope,
  needed = false,
): Partial<Record<Key, Sink>> {
  const given = Object.entries<Output | undefined>(outputs).filter(
    (entry): entry is [string, Output] => entry[1] !== undefined,
  );
  const paths = given.flatMap(([, output]) =>
    typeof output === 'string' && !isNullDevice(output) ? absolute(output) : [],
  );
  if (new Set(paths).size < paths.length) throw new UsageError('two outputs go to the same place');
  const closed = new Set<string>();
  const sinks = given.map(([key, output]): [string, Sink] => {
    const sink = openSink(output, scope);
    const survive = (error: unknown): void => {
      const gone = error instanceof ClosedPipeError && typeof output === 'string';
      if (!gone || (closed.add(key).size === given.length && !needed)) throw error;
    };
    return [key, { write: async (data) => (closed.has(key) ? undefined : sink.write(data).catch(survive)) }];
  });
  return Object.fromEntries(sinks) as Partial<Record<Key, Sink>>;
}
