import { closeSync, constants, createReadStream, fstatSync, openSync, type Stats, statSync } from 'node:fs';
import { InputError, UsageError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import { attempt, type DataFile, expandPaths, type Partition, swappedFiles } from '../../system/paths.js';
import { printable } from '../../text.js';
import { ByteStream } from './byte-stream.js';
import { chunkStream, fileReader, fileStream, pipeStream } from './readers.js';

/** One file or stream of a data set. */
export interface Source {
  name: string;
  size?: number;
  partition?: Partition;
  /** Only a regular file can be read twice. */
  rereadable: boolean;
  open(): Promise<ByteStream>;
  /** Call after reading, to be sure that what was read is one version of the file. */
  close(keepsDescriptor?: boolean): void;
}

const STANDARD_INPUT = 'standard input';

export const changedError = (name: string): InputError =>
  new InputError(`${name} changed while it was being read. Run again when nothing writes to it.`);

const version = (stats?: Stats): string => `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;

function regularFile(path: string, stats: Stats, scope: Scope): Source {
  const name = printable(path);
  let descriptor: number | undefined;
  const release = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
  const verify = (): void => {
    if (version(statSync(path, { throwIfNoEntry: false })) !== version(stats)) throw changedError(name);
  };
  scope.files.addInput(path);
  scope.defer(release);
  return {
    name,
    size: stats.size,
    rereadable: true,
    async open() {
      verify();
      descriptor ??= attempt(name, () => openSync(path, 'r'));
      return fileStream(name, { descriptor, size: stats.size }, scope);
    },
    close(keepsDescriptor) {
      if (!keepsDescriptor) release();
      verify();
    },
  };
}

function readOnce(name: string, open: () => ByteStream | Promise<ByteStream>, size?: number): Source {
  return { name, size, rereadable: false, open: async () => open(), close() {} };
}

function streamSource(name: string, chunks: AsyncIterable<Uint8Array | string>, scope: Scope): Source {
  const iterator = scope.chunksOf(chunks);
  return readOnce(name, () => chunkStream(name, iterator, scope));
}

function standardInput(scope: Scope): Source {
  const name = STANDARD_INPUT;
  const stats = attempt(name, () => fstatSync(0));
  scope.files.addInput(0);
  if (stats.isFIFO() || stats.isSocket()) return readOnce(name, () => pipeStream(name, 0, scope));
  if (stats.isCharacterDevice()) return streamSource(name, process.stdin, scope);
  return readOnce(name, () => new ByteStream(name, fileReader(name, 0, null, scope)), stats.size);
}

/** A named pipe or a device, such as the shell makes of `<(command)`. */
function specialFile(path: string, stats: Stats, scope: Scope): Source {
  const name = printable(path);
  return readOnce(name, async () => {
    // A blocking open would wait for a writer, deaf to signals.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK;
    if (stats.isFIFO())
      return pipeStream(
        name,
        attempt(name, () => openSync(path, flags)),
        scope,
      );
    return streamSource(name, createReadStream(path), scope).open();
  });
}

const isStandard = (path: string): boolean => path === '-' || path === '/dev/stdin';

/** Every file that a job reads is listed here, which is what keeps the job's outputs from replacing it. */
export function listSources(
  input: string | readonly string[] | AsyncIterable<Uint8Array | string>,
  scope: Scope,
): Source[] {
  if (typeof input !== 'string' && Symbol.asyncIterator in input) return [streamSource('the stream', input, scope)];
  const paths = typeof input === 'string' ? [input] : input;
  if (paths.length === 0) throw new UsageError('no input was given');
  if (paths.indexOf('-') !== paths.lastIndexOf('-')) throw new UsageError('standard input (-) can be read only once');
  const listing = { order: scope.options.fileOrder, onRead: (path: string) => scope.files.addInput(path) };
  const files = expandPaths(
    paths.filter((path) => !isStandard(path)),
    listing,
  ).values();
  return paths.flatMap((given) => {
    if (isStandard(given)) return [standardInput(scope)];
    return (files.next().value as DataFile[]).map(({ path, stats, partition }) => ({
      ...(stats.isFile() ? regularFile : specialFile)(path, stats, scope),
      partition,
    }));
  });
}

/**
 * Tools differ on whether part-10 follows part-2. Where the rows' positions matter and no order was chosen, this names
 * the order of each folder among `paths` for which it makes a difference. `reason` says what goes by position.
 */
export function noticeFileOrder(paths: readonly string[], reason: string, scope: Scope): void {
  if (scope.options.fileOrder !== undefined) return;
  for (const path of paths.filter((path) => !isStandard(path))) {
    const swapped = swappedFiles(path)?.map(printable);
    if (!swapped) continue;
    scope.notice(
      `${printable(path)}: ${reason}, and the files are read in natural order, ${swapped[0]} before ${swapped[1]}; for plain name order, set --file-order to plain`,
    );
  }
}
