import { LARGEST_POWER } from './layout.js';

let table: BigUint64Array | undefined;

/** For reading and writing decimals: the leading 128 bits of each power of ten, rounded down, high word first. */
export function powersOfTen(): Uint8Array {
  if (!table) {
    table = new BigUint64Array(2 * (2 * LARGEST_POWER + 1));
    for (let size = 0, magnitude = 1n; size <= LARGEST_POWER; size++, magnitude *= 10n) {
      const bits = BigInt(Math.floor(size * Math.log2(10)));
      const [reciprocal, power] = [(1n << (bits + 128n)) / magnitude, (magnitude << 127n) >> bits];
      table.set([reciprocal >> 64n, reciprocal], 2 * (LARGEST_POWER - size));
      table.set([power >> 64n, power], 2 * (LARGEST_POWER + size));
    }
  }
  return new Uint8Array(table.buffer);
}
