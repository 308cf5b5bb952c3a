// Sparse rows in the metric's own space.

import type { Batch } from '../../batch/batch.js';
import { ENTRY_BYTES, type SparseRows, sparseRowsOf } from '../../batch/sparse.js';
import { dot, normalize, sum } from '../../kernel/matrix.js';
import { share, sharedDoubles, sharedIntegers } from '../../runtime/shared.js';
import type { Settings } from '../options.js';

export interface EmbeddedRows extends SparseRows, Pick<Batch, 'labels' | 'weights'> {
  /** Squared lengths. */
  squares: Float64Array;
  /** Under `cosine`, the length that each row had. */
  lengths?: Float64Array;
}

export function embeddedRows(batch: Batch, { metric }: Settings): EmbeddedRows {
  const { starts, indices, values } = sparseRowsOf(batch);
  const squares = new Float64Array(batch.rows);
  const lengths = metric === 'cosine' ? new Float64Array(batch.rows) : undefined;
  for (let row = 0; row < batch.rows; row++) {
    const entries = values.subarray(starts[row], starts[row + 1]);
    if (lengths) lengths[row] = normalize(entries);
    squares[row] = dot(entries, entries);
  }
  return {
    starts,
    indices,
    values,
    squares,
    lengths,
    labels: batch.labels.slice(),
    weights: batch.weights?.slice() ?? null,
  };
}

/** A row that a sketch keeps. */
export interface KeptRow {
  label: number;
  weight: number;
  uniform: number;
  squared: number;
  indices: Int32Array;
  values: Float64Array;
}

export function keptRow(
  { starts, indices, values, labels, weights, squares }: EmbeddedRows,
  row: number,
  uniform: number,
): KeptRow {
  const range = [starts[row], starts[row + 1]];
  return {
    label: labels[row],
    weight: weights?.[row] ?? 1,
    uniform,
    squared: squares[row],
    indices: indices.slice(...range),
    values: values.slice(...range),
  };
}

/** The second term is about what the objects take. */
export const keptBytes = (entries: number): number => ENTRY_BYTES * entries + 400;

/** In shared memory. */
export function joinRows(rows: readonly KeptRow[]): EmbeddedRows & { weights: Float64Array } {
  const starts = sharedIntegers(rows.length + 1);
  for (const [i, row] of rows.entries()) starts[i + 1] = starts[i] + row.indices.length;
  const [indices, values] = [sharedIntegers(starts[rows.length]), sharedDoubles(starts[rows.length])];
  for (const [i, row] of rows.entries()) {
    indices.set(row.indices, starts[i]);
    values.set(row.values, starts[i]);
  }
  const [weights, squares] = (['weight', 'squared'] as const).map((key) =>
    share(Float64Array.from(rows, (row) => row[key])),
  );
  return { starts, indices, values, weights, squares, labels: share(Int32Array.from(rows, ({ label }) => label)) };
}

/** Rows drawn evenly from all that are added, on which the interval is measured. */
export class SparseProbes {
  rows: KeptRow[] = [];
  /** Of all rows seen. */
  weight = 0;

  probability(weight: number): number {
    return weight > 0 ? Math.min(1, (400 * weight) / this.weight) : 0;
  }

  add(rows: EmbeddedRows, uniforms: Float64Array): void {
    this.weight += rows.weights ? sum(rows.weights) : uniforms.length;
    for (const [row, uniform] of uniforms.entries())
      if (uniform < this.probability(rows.weights?.[row] ?? 1)) this.rows.push(keptRow(rows, row, uniform));
    this.thin();
  }

  thin(): void {
    this.rows = this.rows.filter(({ uniform, weight }) => uniform < this.probability(weight));
  }
}
