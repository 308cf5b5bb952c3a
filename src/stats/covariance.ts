// The covariance of all rows, and its triangular factors.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { tooLargeError } from '../errors.js';
import { addScaled, dot, sum } from '../kernel/matrix.js';
import { release } from '../runtime/shared.js';

/** The mean is origin + offset, where the origin is a row; that keeps large offsets harmless. */
export interface Covariance {
  weight: number;
  origin: Float64Array;
  offset: Float64Array;
  /** Σw·(x − mean)(x − mean)ᵀ, row-major. Only its lower triangle holds. */
  scatter: Float64Array;
}

export const covarianceJob = defineBatchJob('covariance', (_: null, kernel) => (batch: Batch): Covariance => {
  const { points, weights, rows, dimensions: d } = batch;
  const weight = weights ? sum(weights) : rows;
  const first = Math.max(0, weights?.findIndex((each) => each > 0) ?? 0);
  const origin = points.slice(first * d, (first + 1) * d);
  const [offset, scatter] = [kernel.doubles(d), kernel.doubles(d * d)];
  kernel.run.scatterMatrix({ points, weights, rows, d, origin, weight, offset, scatter });
  return { weight, origin, offset: offset.slice(), scatter: scatter.slice() };
});

/** Chan's formula. */
function mergeInto(whole: Covariance, part: Covariance): void {
  const d = whole.origin.length;
  const share = part.weight / (whole.weight + part.weight);
  const gap = whole.origin.map((origin, j) => part.origin[j] - origin + (part.offset[j] - whole.offset[j]));
  addScaled(whole.scatter, 1, part.scatter);
  for (let i = 0; i < d; i++)
    addScaled(whole.scatter.subarray(i * d, i * d + i + 1), gap[i] * whole.weight * share, gap);
  addScaled(whole.offset, share, gap);
  whole.weight += part.weight;
  release(part.scatter);
}

/** One pass. */
export async function covarianceOf(source: BatchSource): Promise<Covariance> {
  let whole: Covariance | undefined;
  for await (const part of mapBatches(source, covarianceJob, null, { stage: 'statistics' })) {
    if (whole?.weight) mergeInto(whole, part);
    else whole = part;
  }
  if (!whole?.scatter.every(Number.isFinite)) throw tooLargeError(source.name);
  return whole;
}

/** With a smaller share of its variance unexplained by the others, a column would keep under six digits. */
const LEAST_PIVOT = 1e-10;

/** The rows of L, where L·Lᵀ is the matrix. A column that depends on earlier ones is left out, and has 0 on the diagonal. */
function cholesky(d: number, entry: (i: number, j: number) => number): Float64Array[] {
  const rows: Float64Array[] = [];
  for (let i = 0; i < d; i++) {
    const row = new Float64Array(i + 1);
    for (let j = 0; j < i; j++) if (rows[j][j] > 0) row[j] = (entry(i, j) - dot(rows[j], row)) / rows[j][j];
    const pivot = entry(i, i) - dot(row, row);
    if (pivot > 0 && pivot > LEAST_PIVOT * entry(i, i)) row[i] = Math.sqrt(pivot);
    rows.push(row);
  }
  return rows;
}

/**
 * The upper triangular U for which U·Uᵀ is the inverse of the matrix, of which the lower triangle is read. There is none
 * if any columns are `dependent` on earlier ones.
 */
export function inverseFactor(lower: Float64Array, d: number): { matrix: Float64Array; dependent: number[] } {
  const factor = cholesky(d, (i, j) => lower[i * d + j]);
  const matrix = new Float64Array(d * d);
  // Row i of U is column i of the inverse of L.
  for (let i = 0; i < d; i++) {
    const row = matrix.subarray(i * d, (i + 1) * d);
    for (let j = i; j < d; j++) row[j] = (Number(i === j) - dot(factor[j].subarray(i), row.subarray(i))) / factor[j][j];
  }
  return { matrix, dependent: [...factor.keys()].filter((j) => factor[j][j] === 0) };
}

/** The upper triangular U for which U·Uᵀ is the matrix's symmetric part, if that is positive definite. */
export function upperFactor(rows: number[][]): Float64Array | undefined {
  const d = rows.length;
  const last = d - 1;
  // With the order of rows and columns reversed, a lower factor is an upper one.
  const factor = cholesky(d, (i, j) => (rows[last - i][last - j] + rows[last - j][last - i]) / 2);
  if (factor.some((row, i) => row[i] === 0)) return undefined;
  return new Float64Array(d * d).map((_, at) => factor[last - Math.floor(at / d)][last - (at % d)] ?? 0);
}
