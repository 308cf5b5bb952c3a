// Exact sums and products of doubles, so that merging sketches is associative to the last bit.

/** mantissa · 2^exponent */
export type Dyadic = readonly [mantissa: bigint, exponent: number];

export const ZERO: Dyadic = [0n, 0];

export function dyadic(value: number): Dyadic {
  const [bits] = new BigInt64Array(Float64Array.of(Math.abs(value)).buffer);
  const biased = Number(bits >> 52n);
  const mantissa = BigInt.asUintN(52, bits) + (biased > 0 ? 1n << 52n : 0n);
  return value === 0 ? ZERO : [value < 0 ? -mantissa : mantissa, Math.max(biased, 1) - 1075];
}

export function plus([a, x]: Dyadic, [b, y]: Dyadic): Dyadic {
  return x < y ? [a + (b << BigInt(y - x)), x] : [(a << BigInt(x - y)) + b, y];
}

export const minus = (a: Dyadic, [b, y]: Dyadic): Dyadic => plus(a, [-b, y]);
export const times = ([a, x]: Dyadic, [b, y]: Dyadic): Dyadic => [a * b, x + y];

const bitLength = (value: bigint): number => (value < 0n ? -value : value).toString(2).length;

/** a / b as a double, which depends only on the two values; 0 if either is 0. */
export function ratio([a, x]: Dyadic, [b, y]: Dyadic = [1n, 0]): number {
  if (a === 0n || b === 0n) return 0;
  const shift = 80 + bitLength(b) - bitLength(a);
  const quotient = shift > 0 ? (a << BigInt(shift)) / b : a / (b << BigInt(-shift));
  const exponent = x - y - shift;
  return Number(quotient) * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1));
}

/** Such as `-1bp-3` for −27 / 8. The mantissa is odd, so each value has one spelling. */
export function formatDyadic([mantissa, exponent]: Dyadic): string {
  if (mantissa === 0n) return '0p0';
  const zeros = bitLength(mantissa & -mantissa) - 1;
  return `${(mantissa >> BigInt(zeros)).toString(16)}p${exponent + zeros}`;
}

export function parseDyadic(text: string): Dyadic {
  const match = /^(-?)([\da-f]{1,3000})p(-?\d{1,4})$/.exec(text);
  if (!match) throw new Error('a sum is malformed');
  return [BigInt(`0x${match[2]}`) * (match[1] ? -1n : 1n), Number(match[3])];
}
