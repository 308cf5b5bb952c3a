// A vector of f32 as small integers times a step. Fine integers have 16 bits, and their products are summed in 32.
// Coarse ones have 8 bits, and their products are summed in 16, a block of dimensions at a time.
import { LENGTH, toIntegers } from '../distances/quantized';
import { addLanes } from '../distances/tiles';

/** The pairs of dimensions in a block. */
export const BLOCK_PAIRS: usize = 64;
// Rounding adds at most 0.5 · √128 to a block's length, and 181² fits in 16 bits.
const COARSE_BLOCK_LENGTH: f32 = 175;

/** Of the vector that was last rounded. */
export let step: f32 = 0;
/** In steps: at least the distance between the vector and its integers, and at least the length of either. */
export let error: f32 = 0;
export let length: f32 = 0;

function largestLane(values: v128): f32 {
  const pairs = f32x4.pmax(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

function coarseStep(values: usize, end: usize, most: f32): f32 {
  let largest = f32x4.splat(0);
  let longest: f32 = 0;
  while (values < end) {
    let squares = f32x4.splat(0);
    for (const stop = min(end, values + 8 * BLOCK_PAIRS); values < stop; values += 16) {
      const four = v128.load(values);
      largest = f32x4.pmax(largest, f32x4.abs(four));
      squares = f32x4.add(squares, f32x4.mul(four, four));
    }
    longest = max(longest, addLanes<f32>(squares) as f32);
  }
  return max(largestLane(largest) / most, sqrt(longest) / COARSE_BLOCK_LENGTH);
}

/**
 * Writes 16-bit integers to `out`: coarse ones of at most `most` in size, or fine ones if that is 0. `values` have the
 * squared length `norm`, and zeros after them to a multiple of 4.
 */
export function roundVector(values: usize, d: i32, norm: f64, most: f32, out: usize): void {
  const end = values + ((d as usize) << 2);
  const size = sqrt(norm) as f32;
  step = norm <= 1e-30 ? 0 : most > 0 ? coarseStep(values, end, most) : size / LENGTH;
  const inverse: f32 = step > 0 ? 1 / step : 0;
  const factor = f32x4.splat(inverse);
  let squares = f32x4.splat(0);
  for (; values < end; values += 16, out += 8) {
    const four = v128.load(values);
    const integers = toIntegers(four, factor);
    const miss = f32x4.sub(f32x4.mul(four, factor), f32x4.convert_i32x4_s(integers));
    squares = f32x4.add(squares, f32x4.mul(miss, miss));
    v128.store64_lane(out, i16x8.narrow_i32x4_s(integers, integers), 0);
  }
  // The two factors cover rounding in f32.
  error = 1.002 * (sqrt(addLanes<f32>(squares)) as f32) + 1e-6 * size * inverse;
  length = size * inverse + error;
}
