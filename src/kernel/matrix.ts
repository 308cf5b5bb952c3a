import type { Kernel } from './kernel.js';

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const median = (values: ArrayLike<number>): number => Float64Array.from(values).sort()[values.length >> 1];

/** target += factor · source */
export function addScaled(target: Float64Array, factor: number, source: Float32Array | Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** target = target · factor + addend, element by element. */
export function rescale(target: Float64Array, factor: number | Float64Array, addend = 0): Float64Array {
  if (typeof factor === 'number') for (let i = 0; i < target.length; i++) target[i] = target[i] * factor + addend;
  else for (let i = 0; i < target.length; i++) target[i] = target[i] * factor[i] + addend;
  return target;
}

/** Scales to length 1, unless it is 0, and returns the length it had. */
export function normalize(vector: Float64Array): number {
  const length = Math.sqrt(dot(vector, vector));
  if (length > 0) for (let i = 0; i < vector.length; i++) vector[i] /= length;
  return length;
}

/** A row-major matrix in a kernel's memory. Every vector given to it must lie in that memory too. */
export class Matrix {
  readonly values: Float64Array;
  /** 0, 1, … rows − 1 */
  readonly all: Int32Array;

  constructor(
    readonly kernel: Kernel,
    readonly rows: number,
    readonly columns: number,
  ) {
    this.values = kernel.doubles(rows * columns);
    this.all = kernel.indices(rows);
  }

  row(index: number): Float64Array {
    return this.values.subarray(index * this.columns, (index + 1) * this.columns);
  }

  /** out[i] = row(chosen[i]) · direction */
  project(direction: Float64Array, out: Float64Array, chosen = this.all): Float64Array {
    this.kernel.run.projectRows({ matrix: this.values, d: this.columns, chosen, count: chosen.length, direction, out });
    return out;
  }

  /** out = Σ factors[i] · row(chosen[i]) */
  combine(factors: Float64Array, out: Float64Array, chosen = this.all): Float64Array {
    this.kernel.run.combineRows({ matrix: this.values, d: this.columns, chosen, count: chosen.length, factors, out });
    return out;
  }
}

/** Copies the chosen rows of `points` to the start of `out`, one every `stride` values. */
export function gatherRows<Out extends Float32Array | Float64Array>(
  points: Float32Array | Float64Array,
  d: number,
  chosen: Int32Array,
  out: Out,
  stride = d,
): Out {
  for (let i = 0; i < chosen.length; i++) {
    const from = chosen[i] * d;
    if (d > 24) out.set(points.subarray(from, from + d), i * stride);
    else for (let j = 0; j < d; j++) out[i * stride + j] = points[from + j];
  }
  return out;
}
