import { Readable } from 'node:stream';
import type { FileReference } from '../system/job-files.js';

/** The bytes or text of an input that is a stream. */
export type Chunks = AsyncIterator<Uint8Array | string>;

export type ChunkStream = AsyncIterable<Uint8Array | string>;

export const isChunkStream = (input: unknown): input is ChunkStream => Symbol.asyncIterator in Object(input);

/** The file that a stream of `fs.createReadStream`, or `process.stdin`, reads. */
export function fileBehind(stream: ChunkStream): FileReference | undefined {
  const { path, fd } = stream as { path?: unknown; fd?: unknown };
  if (typeof path === 'string' || Buffer.isBuffer(path)) return String(path);
  return typeof fd === 'number' ? fd : undefined;
}

const RELEASE_MILLISECONDS = 100;

/** An iterator whose `return` releases the stream, even while a read is waiting. */
export function openChunks(stream: ChunkStream): Chunks {
  if ('getReader' in stream) {
    const reader = (stream as unknown as ReadableStream<Uint8Array>).getReader();
    const cancel = () => reader.cancel().finally(() => reader.releaseLock());
    return { next: () => reader.read(), return: cancel } as unknown as Chunks;
  }
  const iterator = stream[Symbol.asyncIterator]();
  if (!(stream instanceof Readable)) return iterator;
  // An error that comes before the first read is kept for that read.
  stream.on('error', () => {});
  return { next: () => iterator.next(), return: async () => ({ done: true, value: stream.destroy() }) };
}

/** A generator that is stuck in an `await` returns only after it, so the wait is short. */
export function releaseChunks(chunks: Chunks): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, RELEASE_MILLISECONDS);
    const done = (): void => resolve(clearTimeout(timer));
    (async () => chunks.return?.())().then(done, done);
  });
}
