// Decimal text to the nearest double. Whatever cannot be rounded with certainty is declined, for `Number` to read.
import { getF64 } from '../arrays';
import { multiplyHigh, powerAt } from './wide';

const EXACT_POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const SIGNED_POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, -1, -1e1, -1e2, -1e3, -1e4, -1e5, -1e6, -1e7,
]);
const INTEGER_POWERS = memory.data<u64>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

// Eisel-Lemire: digits × 10^power.
/** @inline */
function roundProduct(digits: u64, power: i32, powers: usize): f64 {
  if (digits === 0) return 0;
  // Beyond this the result could be subnormal or infinite.
  if (abs(power) > 288) return NaN;
  const zeros = clz(digits);
  const normal = digits << zeros;
  const entry = powerAt(powers, power);
  let high = multiplyHigh(normal, load<u64>(entry));
  // `high` is short by at most 1, which matters only beside a rounding boundary.
  if (((high + 1) & 0x1ff) <= 1) {
    const partial = normal * load<u64>(entry);
    const low = partial + multiplyHigh(normal, load<u64>(entry, 8));
    high += (low < partial) as u64;
    const half = (0x200 as u64) << (high >> 63);
    const rest = high & ((half << 1) - 1);
    if ((rest === half && low === 0) || (rest === half - 1 && low + 2 < 2)) return NaN;
  }
  const top = high >> 63;
  const mantissa = ((high >> (top + 9)) + 1) >> 1;
  // 217706 / 2^16 is log2(10). The mantissa's leading bit, and any carry from rounding, add into the exponent.
  const exponent = ((((217706 * power) >> 16) + 1085) as u64) - zeros + top;
  return reinterpret<f64>((exponent << 52) + mantissa);
}

// More than 19 digits: the first 19 that count bracket the value, and settle it if both ends round alike.
function roundLong(start: usize, end: usize, power: i32, powers: usize): f64 {
  let digits: u64 = 0;
  let kept = 0;
  let inexact = false;
  for (let at = start; at < end; at++) {
    const digit = (load<u8>(at) as u32) - 48;
    if (digit > 9) continue;
    if (kept < 19) {
      digits = digits * 10 + digit;
      if (digits !== 0) kept++;
    } else {
      power++;
      if (digit !== 0) inexact = true;
    }
  }
  const value = roundProduct(digits, power, powers);
  return inexact && value !== roundProduct(digits + 1, power, powers) ? NaN : value;
}

// Eight bytes are handled at once, after XOR with this has turned digits into their values.
const ZEROS: u64 = 0x3030303030303030;

function leadingDigits(word: u64): i32 {
  return (ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080) as i32) >> 3;
}

// The value of the first 1 to 8 digits, folded in pairs, fours and eights.
/** @inline */
function foldDigits(word: u64, count: i32): u64 {
  word <<= (64 - (count << 3)) as u64;
  word = ((word * 2561) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * 6553601) >> 16) & 0x0000ffff0000ffff;
  return (word * 42949672960001) >> 32;
}

let lastRun = 0;

// The commonest numbers: at most 7 digits on each side of the mark, then the separator. Otherwise as `scanNumber`.
/** @inline */
export function scanShort(at: usize, target: usize, decimalMark: u32, separator: u32): usize {
  const negative = load<u8>(at) === 45;
  at += negative as usize;
  const start = at;
  let digits = ((load<u8>(at) as u32) - 48) as u64;
  if (digits > 9) return 0;
  let byte = load<u8>(++at) as u32;
  while (byte - 48 <= 9) {
    digits = digits * 10 + ((byte - 48) as u64);
    byte = load<u8>(++at) as u32;
  }
  if (at - start > 7) return 0;
  let run = 0;
  if (byte === decimalMark) {
    const word = load<u64>(at, 1) ^ ZEROS;
    run = leadingDigits(word);
    if ((run & 7) === 0) return 0;
    digits = digits * load<u64>(INTEGER_POWERS + ((run as usize) << 3)) + foldDigits(word, run);
    // The processor guesses this branch, and so starts on the next number before these digits are counted.
    if (run !== lastRun) lastRun = run;
    at += (lastRun + 1) as usize;
    byte = load<u8>(at) as u32;
  }
  if (byte !== separator) return 0;
  store<f64>(target, (digits as i64 as f64) / getF64(SIGNED_POWERS, run + ((negative as i32) << 3)));
  return at;
}

// Full precision, as pandas and numpy write it: a digit, the mark, 9 to 18 digits, perhaps e±dd, then the separator.
/** @inline */
export function scanLong(at: usize, target: usize, decimalMark: u32, separator: u32, powers: usize): usize {
  const negative = load<u8>(at) === 45;
  at += negative as usize;
  const whole = ((load<u8>(at) as u32) - 48) as u64;
  const digitMask = i8x16.bitmask(i8x16.lt_u(v128.xor(v128.load(at, 2), i8x16.splat(48)), i8x16.splat(10)));
  const third = load<u64>(at, 18) ^ ZEROS;
  const run = digitMask === 0xffff ? 16 + leadingDigits(third) : ctz(~digitMask);
  if (whole > 9 || (load<u8>(at, 1) as u32) !== decimalMark || ((run - 9) as u32) > 9) return 0;
  const middle = min(run - 8, 8);
  let digits = whole * 100000000 + foldDigits(load<u64>(at, 2) ^ ZEROS, 8);
  digits =
    digits * load<u64>(INTEGER_POWERS + ((middle as usize) << 3)) + foldDigits(load<u64>(at, 10) ^ ZEROS, middle);
  // Up to two more digits, without a branch.
  const rest = run - 8 - middle;
  const ones = third & 0xff;
  digits =
    digits * load<u64>(INTEGER_POWERS + ((rest as usize) << 3)) +
    select<u64>(ones * 10 + ((third >> 8) & 0xff), ones * (rest as u64), rest === 2);
  at += (run + 2) as usize;
  let power = -run;
  if (load<u8>(at) === 101) {
    const sign = 44 - (load<u8>(at, 1) as i32);
    const tens = (load<u8>(at, 2) as u32) - 48;
    const units = (load<u8>(at, 3) as u32) - 48;
    if (sign * sign !== 1 || tens > 9 || units > 9) return 0;
    power += sign * ((10 * tens + units) as i32);
    at += 4;
  }
  const value = roundProduct(digits, power, powers);
  if ((load<u8>(at) as u32) !== separator || isNaN(value)) return 0;
  store<u64>(target, reinterpret<u64>(value) | ((negative as u64) << 63));
  return at;
}

/** Stores the number at `at` in `target` and returns the position after it, or 0 to decline. Reads 8 bytes ahead. */
export function scanNumber(at: usize, target: usize, decimalMark: u32, powers: usize): usize {
  const lead = load<u8>(at) as u32;
  const negative = lead === 45;
  at += ((negative as i32) | ((lead === 43) as i32)) as usize;
  const start = at;
  let digits: u64 = 0;
  let digit = (load<u8>(at) as u32) - 48;
  while (digit <= 9) {
    digits = digits * 10 + digit;
    digit = (load<u8>(++at) as u32) - 48;
  }
  let count = (at - start) as i32;
  let power = 0;
  if (digit + 48 === decimalMark) {
    at++;
    let run: i32;
    do {
      const word = load<u64>(at) ^ ZEROS;
      run = leadingDigits(word);
      if (run === 0) break;
      digits = digits * load<u64>(INTEGER_POWERS + ((run as usize) << 3)) + foldDigits(word, run);
      at += run as usize;
      power -= run;
    } while (run === 8);
    count -= power;
  }
  if (count === 0) return 0;
  const end = at;
  if (((load<u8>(at) as u32) | 32) === 101) {
    const sign = load<u8>(++at) as u32;
    at += (((sign === 45) as i32) | ((sign === 43) as i32)) as usize;
    const first = at;
    let exponent = 0;
    for (digit = (load<u8>(at) as u32) - 48; digit <= 9; digit = (load<u8>(++at) as u32) - 48) {
      exponent = exponent * 10 + (digit as i32);
    }
    if (at === first || at - first > 4) return 0;
    power += select<i32>(-exponent, exponent, sign === 45);
  }
  let value: f64;
  if (count <= 15 && ((power + 22) as u32) <= 22) {
    // Both operands are exact, so the one division rounds correctly.
    value = (digits as i64 as f64) / getF64(EXACT_POWERS, -power);
  } else {
    value = count <= 19 ? roundProduct(digits, power, powers) : roundLong(start, end, power, powers);
    if (isNaN(value)) return 0;
  }
  store<u64>(target, reinterpret<u64>(value) | ((negative as u64) << 63));
  return at;
}
