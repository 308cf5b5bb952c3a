// The members of a zip archive. yauzl reads its directory; it checks no content, so that is done here.

import { pipeline } from 'node:stream';
import zlib from 'node:zlib';
import type { Entry } from 'yauzl';
import { InputError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import { packages } from '../../system/installation.js';
import { grouped, printable } from '../../text.js';
import { ByteStream, type ReadBytes } from './byte-stream.js';
import { corruptError } from './ranges.js';
import { chunkStream, fileReader } from './readers.js';

const MAX_MEMBERS = 10_000;

export interface ZipMember {
  /** Unpacked. */
  size: number;
  open(): Promise<ByteStream>;
}

async function* inflated(packed: ByteStream, scope: Scope): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(packed.chunks(2 ** 18), scope.own(zlib.createInflateRaw({ chunkSize: 2 ** 18 })), () => {});
  } catch (error) {
    throw corruptError(packed.name, 'zip archive', error);
  }
}

function memberStream(name: string, read: ReadBytes, entry: Entry, scope: Scope): ByteStream {
  if (entry.isEncrypted() || ![0, 8].includes(entry.compressionMethod))
    throw new InputError(`${name} is encrypted, or packed by an unusual method. Save it again without either.`);
  let [left, size, checksum] = [entry.compressedSize, 0, 0];
  const packed = new ByteStream(name, async (target) => {
    const count = left > 0 ? await read(target.subarray(0, left), false) : 0;
    left -= count;
    return count;
  });
  const content = entry.compressionMethod === 0 ? packed : chunkStream(name, inflated(packed, scope), scope);
  return new ByteStream(name, async (target) => {
    const count = await content.read(target);
    size += count;
    // zlib has crc32 from Node 20.15.
    checksum = 'crc32' in zlib ? (count > 0 ? zlib.crc32(target.subarray(0, count), checksum) : checksum) : entry.crc32;
    if (size > entry.uncompressedSize || (count === 0 && (size < entry.uncompressedSize || checksum !== entry.crc32)))
      throw corruptError(name, 'zip archive', 'its checksum does not match');
    return count;
  });
}

/** By their paths. A member is checked when it has been read to its end. */
export async function openZip(stream: ByteStream, scope: Scope): Promise<Map<string, ZipMember>> {
  const yauzl: typeof import('yauzl') = packages()('yauzl');
  const { descriptor } = await stream.seekable(scope);
  const members = new Map<string, ZipMember>();
  const guarded = <T>(work: Promise<T>): Promise<T> =>
    scope.drain(work).catch((error) => Promise.reject(corruptError(stream.name, 'zip archive', error)));
  const archive = await guarded(yauzl.fromFdPromise(descriptor, { autoClose: false, lazyEntries: true }));
  if (archive.entryCount > MAX_MEMBERS)
    throw new InputError(`${stream.name} has more than the limit of ${grouped(MAX_MEMBERS)} members`);
  const add = (entry: Entry): void => {
    const open = async (): Promise<ByteStream> => {
      const name = `${stream.name}, ${printable(entry.fileName)}`;
      const { fileDataStart } = await guarded(archive.readLocalFileHeaderPromise(entry, { minimal: true }));
      return memberStream(name, fileReader(name, descriptor, fileDataStart, scope), entry, scope);
    };
    members.set(entry.fileName, { size: entry.uncompressedSize, open });
    archive.readEntry();
  };
  await guarded(
    new Promise((resolve, reject) => archive.on('entry', add).on('end', resolve).on('error', reject).readEntry()),
  );
  return members;
}
