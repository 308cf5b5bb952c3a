// Rows as a metric that has learned from them sees them, so that a picture shows the distances that were scored.

import type { Kernel } from '../kernel/kernel.js';
import { GAP } from '../kernel/layout.js';
import { sum } from '../kernel/matrix.js';
import { type Learned, mapBy } from '../silhouette/metrics/descriptor.js';
import type { Sample } from '../stats/draw.js';

/** The commonest categories of all columns get at most so many axes, and those of one column at most `MOST_OF_A_COLUMN`. */
const MOST_AXES = 1024;
const MOST_OF_A_COLUMN = 32;

/** A missing value, which is NaN here, becomes the mean of the others. */
function filled(axis: Float64Array): Float64Array {
  const present = axis.filter((value) => !Number.isNaN(value));
  const mean = sum(present) / (present.length || 1);
  return axis.map((value) => (Number.isNaN(value) ? mean : value));
}

/** An axis for each of the commonest categories. Two of them are 1 apart, as the extremes of a number are. */
function indicators(column: Float64Array, most: number): Float64Array[] {
  const counts = new Map<number, number>();
  for (const value of column) if (!Number.isNaN(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, most);
  if (commonest.length === 0) return [column];
  return commonest.map(([category]) =>
    column.map((value) => (Number.isNaN(value) ? value : Math.SQRT1_2 * Number(value === category))),
  );
}

export function inMetricSpace({ points, weights, d }: Sample, learned: Learned, kernel: Kernel): Sample {
  const rows = weights.length;
  const mapped = kernel.scoped(() => {
    const out = kernel.doubles(points.length);
    mapBy(learned)({ points, rows, dimensions: d }, out, kernel);
    return out.slice();
  });
  if (!learned.categories) return { points: mapped, weights, d };
  const { length: categories } = learned.categories;
  const most = Math.max(1, Math.min(MOST_OF_A_COLUMN, Math.floor(MOST_AXES / categories)));
  const axes = Array.from({ length: d }, (_, j) => j).flatMap((j) => {
    const column = weights.map((_, row) => (mapped[row * d + j] === GAP ? Number.NaN : mapped[row * d + j]));
    return (j < d - categories ? [column] : indicators(column, most)).map(filled);
  });
  const { length: width } = axes;
  const joined = new Float64Array(rows * width).map((_, at) => axes[at % width][Math.floor(at / width)]);
  return { points: joined, weights, d: width };
}
