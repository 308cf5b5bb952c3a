// Numbers to decimal text. Each writer returns its end, and may write up to 32 bytes past it.
import { multiplyHigh, powerAt } from './wide';

const SCRATCH = memory.data(64);

/** @inline */
export function writeByte(out: usize, byte: i32): usize {
  store<u8>(out, byte);
  return out + 1;
}

// Eight digits in reading order, split into fours, pairs and ones.
/** @inline */
export function eightDigits(value: u64): u64 {
  const upper = (value * 109951163) >> 40;
  const fours = upper + ((value - upper * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const pairs = hundreds + ((fours - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens + ((pairs - tens * 10) << 8);
}

export function writeDigits(out: usize, digits: u64): void {
  store<u64>(out, digits | 0x3030303030303030);
}

export function writeInteger(out: usize, value: u64): usize {
  if (value >= 100000000) {
    const upper = value / 100000000;
    out = writeInteger(out, upper);
    writeDigits(out, eightDigits(value - upper * 100000000));
    return out + 8;
  }
  const digits = eightDigits(value);
  const zeros = min<u64>(ctz(digits) >> 3, 7);
  writeDigits(out, digits >> (zeros << 3));
  return out + 8 - (zeros as usize);
}

// The top 64 bits of a 192-bit product, made odd if it is inexact.
/** @inline */
function roundToOdd(high: u64, low: u64, factor: u64): u64 {
  const partial = high * factor;
  const middle = partial + multiplyHigh(low, factor);
  return (multiplyHigh(high, factor) + ((middle < partial) as u64)) | ((middle > 1) as u64);
}

/** @inline */
function copyDigits(out: usize, from: usize, count: i32): usize {
  v128.store(out, v128.load(from));
  store<u64>(out, load<u64>(from, 16), 16);
  return out + (count as usize);
}

// digits × 10^power, spelled as JavaScript would.
function writeDecimal(out: usize, digits: u64, power: i32): usize {
  let count = (writeInteger(SCRATCH, digits) - SCRATCH) as i32;
  const point = count + power;
  while (load<u8>(SCRATCH + (count as usize) - 1) === 48) count--;
  if (point > 21 || point <= -6) {
    out = writeByte(out, load<u8>(SCRATCH));
    if (count > 1) out = copyDigits(writeByte(out, 46), SCRATCH + 1, count - 1);
    return writeInteger(writeByte(writeByte(out, 101), point > 0 ? 43 : 45), abs(point - 1) as u64);
  }
  if (point <= 0) {
    // "0.000000"
    store<u64>(out, 0x3030303030302e30);
    return copyDigits(out + ((2 - point) as usize), SCRATCH, count);
  }
  if (count > point)
    return copyDigits(writeByte(copyDigits(out, SCRATCH, point), 46), SCRATCH + (point as usize), count - point);
  out = copyDigits(out, SCRATCH, count);
  for (; count < point; count++) out = writeByte(out, 48);
  return out;
}

/** The shortest decimal that reads back as this finite value, by Giulietti's Schubfach method. */
export function writeDouble(out: usize, value: f64, powers: usize): usize {
  if (value === 0) return writeByte(out, 48);
  store<u8>(out, 45);
  out += (value < 0) as usize;
  const bits = reinterpret<u64>(abs(value));
  const fraction = bits & 0xfffffffffffff;
  const biased = (bits >> 52) as i32;
  const mantissa = biased === 0 ? fraction : fraction | 0x10000000000000;
  const exponent = max(biased, 1) - 1075;
  // At a power of two the neighbour below is half as far away.
  const lopsided = fraction === 0 && biased > 1;
  const power = (exponent * 1262611 - (lopsided ? 524031 : 0)) >> 22;
  const shift = (exponent + ((-power * 1741647) >> 19) + 1) as u64;
  // The method wants the power rounded up; those from 10^0 to 10^55 are exact.
  const high = load<u64>(powerAt(powers, -power));
  const low = load<u64>(powerAt(powers, -power), 8) + (((-power as u32) > 55) as u64);
  // Four times the value and the ends of its rounding interval, in units of 10^power.
  const scaled = roundToOdd(high, low, (4 * mantissa) << shift);
  const lower = roundToOdd(high, low, (4 * mantissa - 2 + (lopsided as u64)) << shift) + (mantissa & 1);
  const upper = roundToOdd(high, low, (4 * mantissa + 2) << shift) - (mantissa & 1);
  const units = scaled >> 2;
  const tens = units / 10;
  const tenAbove = 40 * tens + 40 <= upper;
  if (units >= 10 && lower <= 40 * tens !== tenAbove) return writeDecimal(out, tens + (tenAbove as u64), power + 1);
  const above = 4 * units + 4 <= upper;
  const nearerAbove = scaled + (units & 1) > 4 * units + 2;
  return writeDecimal(out, units + ((lower <= 4 * units !== above ? above : nearerAbove) as u64), power);
}
