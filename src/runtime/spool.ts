import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { copyBytes } from '../bytes.js';
import { causeOf, InputError } from '../errors.js';
import type { Scope } from './scope.js';
import { sharedBytes } from './shared.js';

/** The first bytes of a spool stay in memory, so a small input needs no disk. */
const MEMORY_BYTES = 8 * 2 ** 20;

export interface TemporaryFile {
  descriptor: number;
  folder: string;
}

/** A place in an input file. */
export interface FileExtent {
  descriptor: number;
  name: string;
  offset: number;
}

/** Room in a spool, which any thread may read or write. */
export type Extent = { memory: Uint8Array } | (TemporaryFile & { offset: number });

function spoolError(folder: string, error: unknown): InputError {
  const wayOut = 'Choose another folder with --tmp-dir, or give a file and --no-spool.';
  return new InputError(`cannot write temporary data in ${folder}: ${causeOf(error)}\n${wayOut}`);
}

/** A private file that loses its name at once, so the system frees it however the process ends. */
export function openTemporaryFile(scope: Scope): TemporaryFile {
  const folder = scope.options.tmpDir ?? tmpdir();
  const path = join(folder, `silh-stream-${process.pid}-${process.hrtime.bigint()}`);
  try {
    const descriptor = openSync(path, 'wx+', 0o600);
    scope.defer(() => closeSync(descriptor));
    unlinkSync(path);
    return { descriptor, folder };
  } catch (error) {
    throw spoolError(folder, error);
  }
}

/** Writes to one file wait for each other, so consecutive extents go to different files. */
const FILES = 8;

/** Temporary space, handed out in extents. */
export class Spool {
  private readonly files: (TemporaryFile & { size: number })[] = [];
  private inMemory = 0;
  private turn = 0;

  constructor(
    private readonly scope: Scope,
    private readonly memoryBytes = MEMORY_BYTES,
  ) {
    // A folder that the user named is tried now, not after minutes of reading.
    if (scope.options.tmpDir !== undefined) this.fileAt(0);
  }

  reserve(bytes: number): Extent {
    if (this.inMemory + bytes <= this.memoryBytes) {
      this.inMemory += bytes;
      return { memory: sharedBytes(bytes) };
    }
    const file = this.fileAt(this.turn++ % FILES);
    const offset = file.size;
    file.size += Math.ceil(bytes / 4096) * 4096;
    return { descriptor: file.descriptor, folder: file.folder, offset };
  }

  private fileAt(index: number): TemporaryFile & { size: number } {
    this.files[index] ??= { ...openTemporaryFile(this.scope), size: 0 };
    return this.files[index];
  }
}

/** The part of an extent after so many bytes. */
export const extentFrom = (extent: Extent, bytes: number): Extent =>
  'memory' in extent ? { memory: extent.memory.subarray(bytes) } : { ...extent, offset: extent.offset + bytes };

export function writeExtent(extent: Extent, bytes: Uint8Array): void {
  if ('memory' in extent) {
    copyBytes(bytes, extent.memory);
    return;
  }
  try {
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(extent.descriptor, bytes, done, bytes.length - done, extent.offset + done);
    }
  } catch (error) {
    throw spoolError(extent.folder, error);
  }
}

/** Fills `bytes` from the start of the extent. */
export function readExtent(extent: Extent | FileExtent, bytes: Uint8Array): void {
  if ('memory' in extent) {
    copyBytes(extent.memory.subarray(0, bytes.length), bytes);
    return;
  }
  for (let done = 0; done < bytes.length; ) {
    const count = readSync(extent.descriptor, bytes, done, bytes.length - done, extent.offset + done);
    if (count === 0)
      throw new InputError(`${'name' in extent ? extent.name : `temporary data in ${extent.folder}`} was cut short`);
    done += count;
  }
}
