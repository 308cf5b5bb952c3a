// 128-bit arithmetic, for decimals in both directions.
import { LARGEST_POWER } from '../../layout';

/** The leading 128 bits of 10^power, rounded down, high word first (see ../../powers-of-ten.ts). */
export function powerAt(powers: usize, power: i32): usize {
  return powers + (((power + LARGEST_POWER) as usize) << 4);
}

/** @inline */
export function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const carry = aLow * (b >> 32) + (middle & 0xffffffff);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (carry >> 32);
}
