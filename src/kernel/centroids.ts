import type { Kernel } from './kernel.js';

/** A centroid is origin + offset; see assembly/geometry/moments.ts. */
export interface Centroids {
  d: number;
  origins: Float64Array;
  offsets: Float64Array;
}

/** The centroids in the kernel's memory. */
export function holdCentroids({ d, origins, offsets }: Centroids, kernel: Kernel): Centroids {
  return { d, origins: kernel.hold(origins), offsets: kernel.hold(offsets) };
}
