import { coordinateNames } from '../input/columns/schema.js';
import type { Input, InputOptions } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import type { RunOptions } from '../runtime/scope.js';
import { columnMoments, leastDeviations } from '../stats/columns.js';

export interface ColumnStats {
  name: string;
  count: number;
  sum: number;
  mean: number;
  /** Of the population, as is `stdev`. */
  variance: number;
  stdev: number;
  min: number;
  max: number;
  /** From the mean. */
  minAbsDeviation: number;
  maxAbsDeviation: number;
}

/** Statistics of every numeric column, in two passes. */
export function stats(input: Input, options: InputOptions & RunOptions = {}): Promise<{ columns: ColumnStats[] }> {
  return withDataset(input, options, { label: 'none' }, async (dataset) => {
    const moments = await columnMoments(dataset);
    const least = await leastDeviations(dataset, moments);
    const { count, origins, offsets, scatters, minima, maxima, sums, remainders } = moments;
    const columns = coordinateNames(dataset.schema).map((name, j) => ({
      name,
      count,
      sum: sums[j] + remainders[j],
      mean: minima[j] === maxima[j] ? minima[j] : (sums[j] + remainders[j]) / count,
      variance: scatters[j] / count,
      stdev: Math.sqrt(scatters[j] / count),
      min: minima[j],
      max: maxima[j],
      minAbsDeviation: least[j],
      maxAbsDeviation: Math.max(maxima[j] - origins[j] - offsets[j], origins[j] - minima[j] + offsets[j]),
    }));
    return { columns };
  });
}
