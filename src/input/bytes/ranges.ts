// Parts of a binary file, and the memory that they are read into.

import { readSync } from 'node:fs';
import { causeOf, InputError } from '../../errors.js';
import type { OpenFile } from './byte-stream.js';

/** Gives room for so many bytes. */
export type Allocate = (length: number) => Uint8Array;

/** Gives the same memory each time, if that is large enough. */
export function reusedRoom(): Allocate {
  let room = new Uint8Array(0);
  return (length) => {
    if (length > room.length) room = new Uint8Array(Math.ceil(1.25 * length));
    return room.subarray(0, length);
  };
}

export function readRange(
  file: OpenFile,
  start: number,
  length: number,
  allocate: Allocate = () => new Uint8Array(length),
): Uint8Array {
  if (!(start >= 0 && length >= 0 && start + length <= file.size)) throw new Error('it points outside itself');
  const bytes = allocate(length);
  for (let done = 0; done < length; ) {
    const count = readSync(file.descriptor, bytes, done, length - done, start + done);
    if (count === 0) throw new Error('it ends early');
    done += count;
  }
  return bytes;
}

/** For what a decoder throws. A sound file may use a part of its format that the decoder lacks. */
export function corruptError(name: string, what: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const cause = causeOf(error);
  return new InputError(
    /unsupported|not (yet )?(supported|implemented)/i.test(cause)
      ? `${name}: the ${what} uses something that is not read here (${cause}).\nSave it again with the writer's default settings.`
      : `${name}: the ${what} is truncated or corrupt (${cause})`,
  );
}
