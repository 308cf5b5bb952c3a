import { createGunzip } from 'node:zlib';
import type { Decompress } from './decompress.js';

export const decompress: Decompress = async function* (stream, scope) {
  const gunzip = createGunzip({ chunkSize: 2 ** 18 });
  scope.defer(() => gunzip.destroy());
  let fed = 0;
  let strayBytes = false;
  const feeding = (async () => {
    for await (const chunk of stream.chunks(2 ** 18)) {
      // zlib stops without a word at a zero byte after a member, and whatever follows would be lost.
      if (gunzip.bytesWritten === fed) await new Promise((resolve) => gunzip.write(chunk, resolve));
      strayBytes ||= chunk.subarray(Math.max(0, gunzip.bytesWritten - fed)).some((byte) => byte !== 0);
      fed += chunk.length;
    }
    gunzip.end();
  })();
  feeding.catch((error) => gunzip.destroy(error));
  yield* gunzip.iterator({ destroyOnReturn: false });
  await feeding;
  if (strayBytes) throw new Error('other data follows the last whole member');
};
