// Distances from sparse rows to sparse centroids. A centroid is split into the few values h that are large for its
// cluster's spread, such as a year, and the rest l. Then ‖x − c‖² = ‖x − h‖² − 2·x·l + ‖l‖². The first term is taken by
// differences, and the others are too small to cancel.
import { type Postings, postingsOf, Query } from './postings.js';
import { emptyRows, HEAP, SHARED, type SparseRows, squaredDistance } from './rows.js';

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

/** Squared distances from rows to centroids. */
export class GapMeter {
  private readonly query: Query;
  private readonly one = new Float64Array(1);

  constructor(private readonly centroids: SparseCentroids) {
    this.query = new Query(centroids.small);
  }

  /** Writes those to the centroids from `from` up to `to`. */
  gaps(rows: SparseRows, row: number, from: number, to: number, out: Float64Array): void {
    const { large, offsets, small } = this.centroids;
    this.query.load(rows, row).multiply(from, to, out);
    const own = this.query.squaredLength;
    for (let c = from; c < to; c++) {
      const first = large.starts[c] === large.starts[c + 1] ? own : squaredDistance(rows, row, large, c, offsets);
      const both = first + small.squaredLengths[c];
      const gap = both - 2 * out[c - from];
      // What is left of a row that is the centroid is rounding.
      out[c - from] = gap > 1e-14 * both ? gap : 0;
    }
  }

  gap(rows: SparseRows, row: number, cluster: number): number {
    this.gaps(rows, row, cluster, cluster + 1, this.one);
    return this.one[0];
  }
}
