// The sums of some coordinates of a piece, by which a row of totals is known; see passes/totals.ts.

import type { Floats } from '../../batch/batch.js';

/** More would add to the time of wide tables, and nothing to the certainty. */
const MOST_SUMMED = 8;

export interface ColumnSums {
  sums: number[];
  /** The sums of the absolute values. */
  sizes: number[];
}

/** Every so many of the `d` coordinates are summed, from the first. */
export const summedStep = (d: number): number => Math.ceil(d / MOST_SUMMED);

/** `skipped` has, for each coordinate, the sum in the rows that were not kept. */
export function columnSums(points: Floats, d: number, skipped?: Float64Array): ColumnSums {
  const found: ColumnSums = { sums: [], sizes: [] };
  for (let j = 0; j < d; j += summedStep(d)) {
    let sum = skipped?.[j] ?? 0;
    let size = 0;
    for (let at = j; at < points.length; at += d) {
      sum += points[at];
      size += Math.abs(points[at]);
    }
    found.sums.push(sum);
    found.sizes.push(size);
  }
  return found;
}
