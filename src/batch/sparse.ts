// Sparse rows have no points. Each row's entries lie where its text would: an int32 index and a float64 value each,
// with rising indices and no zeros. So they are gathered, spooled and dropped as text is.
import type { Batch } from './batch.js';

export const ENTRY_BYTES = 12;

/** Row i has the entries from `starts[i]` up to `starts[i + 1]`. */
export interface SparseRows {
  starts: Int32Array;
  indices: Int32Array;
  values: Float64Array;
}

export function sparseRowsOf({ rows, text }: Batch): SparseRows {
  const { bytes, ends } = text as NonNullable<Batch['text']>;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const starts = new Int32Array(rows + 1);
  for (let row = 0; row < rows; row++) starts[row + 1] = ends[row] / ENTRY_BYTES;
  const [indices, values] = [new Int32Array(starts[rows]), new Float64Array(starts[rows])];
  for (let i = 0; i < indices.length; i++) {
    indices[i] = view.getInt32(ENTRY_BYTES * i, true);
    values[i] = view.getFloat64(ENTRY_BYTES * i + 4, true);
  }
  return { starts, indices, values };
}

/** Where a batch of sparse rows ends, which like `batchRows` depends on the rows alone. */
export const isFullSparseBatch = (rows: number, bytes: number): boolean => rows >= 4096 || bytes >= 2 ** 20;

/** The rows in `d` dense dimensions. Each column is added to one of them with a random sign, which roughly keeps distances. */
export function folded(batch: Batch, d: number): Batch {
  const { starts, indices, values } = sparseRowsOf(batch);
  const points = new Float64Array(batch.rows * d);
  for (let row = 0; row < batch.rows; row++) {
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      const mixed = Math.imul(indices[i], 0x9e3779b1);
      const hash = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8;
      points[row * d + ((hash >> 1) % d)] += hash & 1 ? values[i] : -values[i];
    }
  }
  return { ...batch, dimensions: d, points, text: null };
}
