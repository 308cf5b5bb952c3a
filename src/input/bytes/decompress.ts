import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import type { ByteStream } from './byte-stream.js';
import { corruptError } from './ranges.js';
import { chunkStream } from './readers.js';

export type Decompress = (stream: ByteStream, scope: Scope) => AsyncIterable<Uint8Array>;

const CODECS: { name: string; magic: RegExp; load: () => Promise<{ decompress: Decompress }> }[] = [
  { name: 'gzip', magic: /^1f8b/, load: () => import('./gzip.js') },
  { name: 'bzip2', magic: /^425a683[1-9](314159|177245)/, load: () => import('./bzip2.js') },
  { name: 'zstd', magic: /^(28b52ffd|5.2a4d18)/, load: () => import('./zstd.js') },
];

const MOST_LAYERS = 3;

/** The stream's content: itself, or what it unpacks to. Call after a first `peek`. */
export async function decompressed(stream: ByteStream, scope: Scope, layers = 0): Promise<ByteStream> {
  const head = bytesOf(stream.peeked.subarray(0, 8)).toString('hex');
  const codec = CODECS.find(({ magic }) => magic.test(head));
  if (!codec) return stream;
  if (layers === MOST_LAYERS) throw new InputError(`${stream.name} is compressed more than ${MOST_LAYERS} times over`);
  const { decompress } = await codec.load();
  const { name } = codec;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      yield* decompress(stream, scope);
    } catch (error) {
      throw corruptError(stream.name, `${name} data`, error);
    }
  }
  const inner = chunkStream(stream.name, chunks(), scope);
  await inner.peek(4096);
  return decompressed(inner, scope, layers + 1);
}
