// Sparse rows have no points. Each row's entries lie where its text would: an int32 index and a float64 value each,
// with rising indices and no zeros. So they are gathered, spooled and dropped as text is.
import { emptyRows, HEAP, type Memory, type SparseRows } from '../kernel/sparse/rows.js';
import type { Batch, StoredBatch } from './batch.js';

export const ENTRY_BYTES = 12;

export const isSparse = ({ dimensions, text }: StoredBatch): boolean => dimensions === 0 && text !== null;

export function sparseRowsOf({ rows, text }: StoredBatch, memory: Memory = HEAP): SparseRows {
  const { bytes, ends } = text as NonNullable<Batch['text']>;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { starts, indices, values } = emptyRows(rows, (ends[rows - 1] ?? 0) / ENTRY_BYTES, memory);
  starts[0] = 0;
  for (let row = 0; row < rows; row++) starts[row + 1] = ends[row] / ENTRY_BYTES;
  for (let i = 0; i < indices.length; i++) {
    indices[i] = view.getInt32(ENTRY_BYTES * i, true);
    values[i] = view.getFloat64(ENTRY_BYTES * i + 4, true);
  }
  return { starts, indices, values };
}

/** Where a batch of sparse rows ends, which like `batchRows` depends on the rows alone. */
export const isFullSparseBatch = (rows: number, bytes: number): boolean => rows >= 4096 || bytes >= 2 ** 20;

/** Of a folded batch's rows, and at least 1; 0 for dense rows. The few rows that end a data set say too little to count. */
export function meanEntries({ entries, start, rows }: StoredBatch): number {
  if (!entries) return 0;
  const count = entries.starts[rows];
  return start === 0 || isFullSparseBatch(rows, ENTRY_BYTES * count) ? Math.ceil(count / rows) || 1 : 1;
}

/** The rows in `d` dense dimensions. Each column is added to one of them with a random sign, which roughly keeps distances. */
export function foldRows({ starts, indices, values }: SparseRows, d: number, memory: Memory = HEAP): Float64Array {
  const points = memory.doubles((starts.length - 1) * d).fill(0);
  for (let row = 0; row + 1 < starts.length; row++) {
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      const mixed = Math.imul(indices[i], 0x9e3779b1);
      const hash = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8;
      points[row * d + ((hash >> 1) % d)] += hash & 1 ? values[i] : -values[i];
    }
  }
  return points;
}

export const folded = (batch: Batch, d: number): Batch => ({
  ...batch,
  dimensions: d,
  points: foldRows(sparseRowsOf(batch), d),
  text: null,
});
