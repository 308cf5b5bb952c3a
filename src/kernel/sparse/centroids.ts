// Distances from sparse rows to sparse centroids. A centroid is split into the few values h that are large for its
// cluster's spread, such as a year, and the rest l. Then ‖x − c‖² = ‖x − h‖² − 2·x·l + ‖l‖². The first term is taken by
// differences, and the others are too small to cancel.
import { multiply, type Postings, postingsOf } from './postings.js';
import { emptyRows, HEAP, SHARED, type SparseRows, squaredDistance, squaredLength } from './rows.js';

/** A row for each cluster. A centroid is its value plus its offset, as a dense one is its origin plus its offset. */
export interface CentroidRows extends SparseRows {
  offsets: Float64Array;
  variances: Float64Array;
}

export interface SparseCentroids {
  large: SparseRows;
  offsets: Float64Array;
  small: Postings;
  variances: Float64Array;
}

/** A value is large if its square is over this many times the cluster's variance. */
const LARGE = 16;

/** In shared memory. */
export function indexCentroids({ starts, indices, values, offsets, variances }: CentroidRows): SparseCentroids {
  const k = variances.length;
  // Untouched pages are free.
  const large = emptyRows(k, starts[k], SHARED);
  const largeOffsets = SHARED.doubles(starts[k]);
  const small = emptyRows(k, starts[k], HEAP);
  const all = SHARED.integers(k);
  for (let c = 0, inLarge = 0, inSmall = 0; c < k; c++) {
    for (let i = starts[c]; i < starts[c + 1]; i++) {
      const value = values[i] + offsets[i];
      if (value * value > LARGE * variances[c]) {
        large.indices[inLarge] = indices[i];
        large.values[inLarge] = values[i];
        largeOffsets[inLarge++] = offsets[i];
      } else {
        small.indices[inSmall] = indices[i];
        small.values[inSmall++] = value;
      }
    }
    large.starts[c + 1] = inLarge;
    small.starts[c + 1] = inSmall;
    all[c] = c;
  }
  // Only products are taken with these, so their rows need not travel.
  return { large, offsets: largeOffsets, small: { ...postingsOf(small, all), rows: large }, variances };
}

/** Writes the squared distances from a row to the centroids from `from` up to `to`. */
export function squaredGaps(
  { large, offsets, small }: SparseCentroids,
  rows: SparseRows,
  row: number,
  from: number,
  to: number,
  out: Float64Array,
): void {
  multiply(small, rows, row, from, to, out);
  const own = squaredLength(rows, row);
  for (let c = from; c < to; c++) {
    const first = large.starts[c] === large.starts[c + 1] ? own : squaredDistance(rows, row, large, c, offsets);
    const both = first + small.squaredLengths[c];
    const gap = both - 2 * out[c - from];
    // What is left of a row that is the centroid is rounding.
    out[c - from] = gap > 1e-14 * both ? gap : 0;
  }
}

const one = new Float64Array(1);

export function squaredGap(centroids: SparseCentroids, rows: SparseRows, row: number, cluster: number): number {
  squaredGaps(centroids, rows, row, cluster, cluster + 1, one);
  return one[0];
}
