import type { Kernel } from './kernel.js';

/** A centroid is origin + offset; see assembly/geometry/moments.ts. */
export interface Centroids {
  d: number;
  origins: Float64Array;
  offsets: Float64Array;
}

/** In a kernel's memory. */
export interface HeldCentroids extends Centroids {
  /** From one centroid's offset to the next: d, or 0 where the origins are the centroids and one row of zeros serves all. */
  offsetStep: number;
}

/** Centroids with fewer values than this stay in the processor's cache, offsets and all. */
const CACHED_VALUES = 2 ** 15;
/** The share of a cluster's radius by which rounding may move its centroid. */
const TOLERANCE = 1e-13;

/** Writes each origin + offset to `out`. False if one of those sums is rounded by too much. */
function addOffsets({ d, origins, offsets }: Centroids, variances: Float64Array, out: Float64Array): boolean {
  for (let cluster = 0, at = 0; cluster < variances.length; cluster++) {
    let squared = 0;
    for (const end = at + d; at < end; at++) {
      out[at] = origins[at] + offsets[at];
      const error = out[at] - origins[at] - offsets[at];
      squared += error * error;
    }
    if (!(squared <= TOLERANCE ** 2 * variances[cluster])) return false;
  }
  return true;
}

/** Measuring against large centroids waits for memory, so they lose their offsets unless they lie far from zero. */
export function holdCentroids(centroids: Centroids, variances: Float64Array, kernel: Kernel): HeldCentroids {
  const { d } = centroids;
  const origins = kernel.doubles(centroids.origins.length);
  if (origins.length >= CACHED_VALUES && addOffsets(centroids, variances, origins))
    return { d, origins, offsets: kernel.doubles(d).fill(0), offsetStep: 0 };
  origins.set(centroids.origins);
  return { d, origins, offsets: kernel.hold(centroids.offsets), offsetStep: d };
}
