import { compareLabels } from '../batch/labels.js';
import { coordinateNames } from '../input/columns/schema.js';
import type { Input, InputOptions } from '../input/options.js';
import { type Dataset, withDataset } from '../input/passes/dataset.js';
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

export interface StatsOptions extends InputOptions, RunOptions {
  /** Adds the statistics of each cluster. */
  perCluster?: boolean;
}

export interface StatsResult {
  columns: ColumnStats[];
  clusters?: { label: string; size: number; columns: ColumnStats[] }[];
}

async function statsOfGroups(dataset: Dataset, perCluster: boolean): Promise<ColumnStats[][]> {
  const groups = await columnMoments(dataset, perCluster);
  const least = await leastDeviations(dataset, groups);
  const names = coordinateNames(dataset.schema);
  return groups.map(({ count, origins, offsets, scatters, minima, maxima, sums, remainders }, group) =>
    names.map((name, j) => ({
      name,
      count,
      sum: sums[j] + remainders[j],
      mean: minima[j] === maxima[j] ? minima[j] : (sums[j] + remainders[j]) / count,
      variance: scatters[j] / count,
      stdev: Math.sqrt(scatters[j] / count),
      min: minima[j],
      max: maxima[j],
      minAbsDeviation: least[group * names.length + j],
      maxAbsDeviation: Math.max(maxima[j] - origins[j] - offsets[j], origins[j] - minima[j] + offsets[j]),
    })),
  );
}

/** Statistics of every numeric column, in two passes; and two more for the clusters. */
export function stats(input: Input, options: StatsOptions = {}): Promise<StatsResult> {
  return withDataset(input, options, { label: options.perCluster ? 'required' : 'none' }, async (dataset) => {
    const groups = options.perCluster ? await statsOfGroups(dataset, true) : undefined;
    const [columns] = await statsOfGroups(dataset, false);
    const clusters = groups?.map((own, id) => ({ label: dataset.labels.names[id], size: own[0].count, columns: own }));
    return { columns, ...(clusters && { clusters: clusters.sort((a, b) => compareLabels(a.label, b.label)) }) };
  });
}
