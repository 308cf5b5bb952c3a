// The sums of some coordinates of a piece, by which a row of totals is known; see passes/totals.ts.

import type { Floats } from '../../batch/batch.js';
import type { ReadPlan } from '../columns/schema.js';
import { firstCategory } from './categories.js';

/** More would add to the time of wide tables, and nothing to the certainty. */
const MOST_SUMMED = 8;

export interface ColumnSums {
  /** Which coordinates were summed. */
  dimensions: number[];
  sums: number[];
  /** The sums of the absolute values. */
  sizes: number[];
}

/** `skipped` has, for each coordinate, the sum in the rows that were not kept. A missing value counts as 0. */
export function columnSums(points: Floats, plan: ReadPlan, skipped?: Float64Array): ColumnSums {
  const [d, numbers] = [plan.dimensions, firstCategory(plan)];
  const found: ColumnSums = { dimensions: [], sums: [], sizes: [] };
  for (let j = 0; j < numbers; j += Math.ceil(numbers / MOST_SUMMED)) {
    let sum = skipped?.[j] ?? 0;
    let size = 0;
    for (let at = j; at < points.length; at += d) {
      if (Number.isNaN(points[at])) continue;
      sum += points[at];
      size += Math.abs(points[at]);
    }
    found.dimensions.push(j);
    found.sums.push(sum);
    found.sizes.push(size);
  }
  return found;
}
