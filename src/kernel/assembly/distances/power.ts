// Powers of two doubles at once, to about 15 digits.

const LN_2: f64 = Math.LN2;
/** Added to a small whole number, this leaves the number in the low bits of the sum. */
const SHIFTER: f64 = 6755399441055744;
const LEAST_EXPONENT: f64 = -1022;

/** @inline */
function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

// With x = m · 2^e and m within √2 of 1: ln m = 2 · artanh((m − 1) / (m + 1)).
/** @inline */
function log2(x: v128): v128 {
  const one = f64x2.splat(1);
  const exponent = i64x2.shr_s(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), 52);
  const m = i64x2.sub(x, i64x2.shl(exponent, 52));
  const z = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
  const square = f64x2.mul(z, z);
  let series = horner(horner(horner(f64x2.splat(1.0 / 19), square, 1.0 / 17), square, 1.0 / 15), square, 1.0 / 13);
  series = horner(horner(horner(series, square, 1.0 / 11), square, 1.0 / 9), square, 1.0 / 7);
  series = horner(horner(horner(series, square, 1.0 / 5), square, 1.0 / 3), square, 1);
  const whole = f64x2.sub(i64x2.add(exponent, f64x2.splat(SHIFTER)), f64x2.splat(SHIFTER));
  return f64x2.add(whole, f64x2.mul(f64x2.mul(z, series), f64x2.splat(2 / LN_2)));
}

// Taylor's series for the fraction, and the whole part as the exponent's bits. `y` is below 1024.
/** @inline */
function exp2(y: v128): v128 {
  const shifted = f64x2.add(y, f64x2.splat(SHIFTER));
  const x = f64x2.mul(f64x2.sub(y, f64x2.sub(shifted, f64x2.splat(SHIFTER))), f64x2.splat(LN_2));
  let series = horner(horner(f64x2.splat(1.0 / 479001600), x, 1.0 / 39916800), x, 1.0 / 3628800);
  series = horner(horner(horner(series, x, 1.0 / 362880), x, 1.0 / 40320), x, 1.0 / 5040);
  series = horner(horner(horner(series, x, 1.0 / 720), x, 1.0 / 120), x, 1.0 / 24);
  series = horner(horner(horner(horner(series, x, 1.0 / 6), x, 0.5), x, 1), x, 1);
  const power = i64x2.add(series, i64x2.shl(shifted, 52));
  return v128.and(power, f64x2.gt(y, f64x2.splat(LEAST_EXPONENT)));
}

/** x to the power p, for x from 0 to 1 and p above 0. */
/** @inline */
export function power(x: v128, p: f64): v128 {
  return v128.and(exp2(f64x2.mul(log2(x), f64x2.splat(p))), f64x2.gt(x, f64x2.splat(0)));
}

/** The same for a whole power, by squaring. */
/** @inline */
export function wholePower(x: v128, p: i32): v128 {
  let result = x;
  for (let bit = (1 << (31 - clz(p))) >> 1; bit > 0; bit >>= 1) {
    result = f64x2.mul(result, result);
    if (p & bit) result = f64x2.mul(result, x);
  }
  return result;
}
