const LARGEST_POWER = 100;

let table: BigUint64Array | undefined;

/** For the number parser: the leading 128 bits of 10^-100 … 10^100, rounded down, high word first. */
export function powersOfTen(): Uint8Array {
  if (!table) {
    table = new BigUint64Array(2 * (2 * LARGEST_POWER + 1));
    for (let power = -LARGEST_POWER; power <= LARGEST_POWER; power++) {
      const magnitude = 10n ** BigInt(Math.abs(power));
      const wide = power < 0 ? (1n << 512n) / magnitude : magnitude << 512n;
      const leading = wide >> BigInt(Math.floor(power * Math.log2(10)) + 513 - 128);
      table[2 * (power + LARGEST_POWER)] = leading >> 64n;
      table[2 * (power + LARGEST_POWER) + 1] = leading;
    }
  }
  return new Uint8Array(table.buffer);
}
