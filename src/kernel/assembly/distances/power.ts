// Powers of two doubles at once, to about 15 digits.

const LN_2: f64 = Math.LN2;
/** Added to a small whole number, this leaves the number in the low bits of the sum. */
const SHIFTER: f64 = 6755399441055744;
const LEAST_EXPONENT: f64 = -1022;

// V8 builds a vector constant anew at each use, so these lie in memory: the series of artanh(z) / z in z², and of (eˣ − 1) / x.
const ARTANH = memory.data<f64>([
  1,
  1.0 / 3,
  1.0 / 5,
  1.0 / 7,
  1.0 / 9,
  1.0 / 11,
  1.0 / 13,
  1.0 / 15,
  1.0 / 17,
  1.0 / 19,
  1.0 / 21,
  1.0 / 23,
]);
const EXP = memory.data<f64>([
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
]);

/** @inline */
function plusProduct(a: v128, x: v128, b: v128): v128 {
  return f64x2.add(a, f64x2.mul(x, b));
}

/** @inline */
function cubic(terms: usize, x: v128, square: v128): v128 {
  const low = plusProduct(v128.load_splat<f64>(terms), x, v128.load_splat<f64>(terms, 8));
  return plusProduct(low, square, plusProduct(v128.load_splat<f64>(terms, 16), x, v128.load_splat<f64>(terms, 24)));
}

// Twelve terms by Estrin's scheme, whose steps do not wait for one another as Horner's do.
/** @inline */
function polynomial(terms: usize, x: v128): v128 {
  const square = f64x2.mul(x, x);
  const fourth = f64x2.mul(square, square);
  const high = plusProduct(cubic(terms + 32, x, square), fourth, cubic(terms + 64, x, square));
  return plusProduct(cubic(terms, x, square), fourth, high);
}

// With x = m · 2^e and m within √2 of 1: ln m = 2 · artanh((m − 1) / (m + 1)).
/** @inline */
function log2(x: v128): v128 {
  const one = f64x2.splat(1);
  const exponent = i64x2.shr_s(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), 52);
  const m = i64x2.sub(x, i64x2.shl(exponent, 52));
  const z = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
  const series = polynomial(ARTANH, f64x2.mul(z, z));
  const whole = f64x2.sub(i64x2.add(exponent, f64x2.splat(SHIFTER)), f64x2.splat(SHIFTER));
  return f64x2.add(whole, f64x2.mul(f64x2.mul(z, series), f64x2.splat(2 / LN_2)));
}

// Taylor's series for the fraction, and the whole part as the exponent's bits. `y` is below 1024.
/** @inline */
function exp2(y: v128): v128 {
  const shifted = f64x2.add(y, f64x2.splat(SHIFTER));
  const x = f64x2.mul(f64x2.sub(y, f64x2.sub(shifted, f64x2.splat(SHIFTER))), f64x2.splat(LN_2));
  const series = plusProduct(f64x2.splat(1), x, polynomial(EXP, x));
  const power = i64x2.add(series, i64x2.shl(shifted, 52));
  return v128.and(power, f64x2.gt(y, f64x2.splat(LEAST_EXPONENT)));
}

/** x to the power p, for p above 0, where that does not overflow. */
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
