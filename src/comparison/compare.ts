// Several clusterings of the same rows: each one's score, and their agreement.
import type { BatchSource } from '../batch/source.js';
import { type LabelColumn, withLabelColumn } from '../input/passes/groupings.js';
import { Sum } from '../kernel/layout.js';
import { sum } from '../kernel/matrix.js';
import { plusMinus, significant } from '../output/table.js';
import { TooFewClustersError } from '../silhouette/clusters.js';
import { type SilhouetteOptions, settle } from '../silhouette/options.js';
import type { SilhouetteResult } from '../silhouette/reduce/result.js';
import { scoreSource } from '../silhouette/silhouette.js';
import { fixed, grouped, listed, quote } from '../text.js';
import { agreementOf, type Overlap, sizesAlong } from './agreement.js';

/** What is null does not exist for this clustering, and `note` says why. */
export type ComparedClustering = {
  name: string;
  /** The shares of the rows that are closer to another cluster, and that have the noise label. */
  negativeShare: number | null;
  noiseShare: number;
  /** These four are against `truth`. */
  homogeneity?: number;
  completeness?: number;
  adjustedRand?: number;
  normalizedMutualInformation?: number;
  note?: string;
} & (SilhouetteResult | { silhouette: null; interval: null });

export interface Comparison {
  /** In the order of their columns. */
  clusterings: ComparedClustering[];
  /** Null if none has a silhouette. */
  best: string | null;
  /** The others whose intervals reach that of the best. */
  tied: string[];
  agreement: { a: string; b: string; adjustedRand: number; normalizedMutualInformation: number }[];
}

/** The highest silhouette first. */
export const ranked = (clusterings: ComparedClustering[]): ComparedClustering[] =>
  clusterings.toSorted((a, b) => (b.silhouette ?? -2) - (a.silhouette ?? -2));

async function scored(source: BatchSource, options: SilhouetteOptions) {
  try {
    const { result, summary } = await scoreSource(source, options);
    return { ...result, negativeShare: summary.totalOf(Sum.negative) / summary.totalOf(Sum.weight) };
  } catch (error) {
    if (!(error instanceof TooFewClustersError)) throw error;
    return { silhouette: null, interval: null, negativeShare: null, note: 'fewer than two clusters' };
  }
}

export type OverlapCounter = (a: LabelColumn, b: LabelColumn) => Overlap[];

/** The source must have been passed over once. */
export async function compareColumns(
  source: BatchSource,
  columns: LabelColumn[],
  truth: LabelColumn | undefined,
  count: OverlapCounter,
  options: SilhouetteOptions,
): Promise<Comparison> {
  const clusterings: ComparedClustering[] = [];
  const agreement: Comparison['agreement'] = [];
  for (const [i, column] of columns.entries()) {
    const sizes = sizesAlong(count(column, column), 'a');
    const noiseShare = (sizes[column.labels.names.indexOf(settle(options).noiseLabel)] ?? 0) / (sum(sizes) || 1);
    const score = await scored(withLabelColumn(source, column), options);
    clusterings.push({ name: column.name, ...score, noiseShare, ...(truth && agreementOf(count(column, truth))) });
    for (const other of columns.slice(i + 1)) {
      const { adjustedRand, normalizedMutualInformation } = agreementOf(count(column, other));
      agreement.push({ a: column.name, b: other.name, adjustedRand, normalizedMutualInformation });
      await source.scope.pause();
    }
  }
  const [best, ...others] = ranked(clusterings);
  // Equal clusterings under other names add up in another order.
  const tied = others
    .filter(({ interval }) => interval && best.interval && interval[1] >= best.interval[0] - 1e-12)
    .map(({ name }) => name);
  return { clusterings, best: best.interval ? best.name : null, tied, agreement };
}

/** The ranked table: its headings, and then a row for each clustering. */
export function comparisonRows({ clusterings }: Comparison): string[][] {
  const hasTruth = clusterings[0].homogeneity !== undefined;
  const percent = (share: number): string => `${fixed(100 * share, 1)}%`;
  const rows = ranked(clusterings).map((each) => {
    const againstTruth = hasTruth ? [each.homogeneity, each.completeness].map((value) => fixed(value ?? 0, 3)) : [];
    if (each.silhouette === null)
      return [each.name, '', 'n/a', each.note ?? '', '', percent(each.noiseShare), '', '', ...againstTruth];
    const interval = each.exact ? 'exact' : plusMinus(each.silhouette, each.interval);
    const indices = [each.calinskiHarabasz, each.daviesBouldin].map(significant);
    return [
      each.name,
      grouped(each.clusters.length),
      fixed(each.silhouette, 5),
      interval,
      percent(each.negativeShare ?? 0),
      percent(each.noiseShare),
      ...indices,
      ...againstTruth,
    ];
  });
  const headings = [
    'clustering',
    'clusters',
    'silhouette',
    '95% interval',
    'negative',
    'noise',
    'Calinski-Harabasz',
    'Davies-Bouldin',
  ];
  return [[...headings, ...(hasTruth ? ['homogeneity', 'completeness'] : [])], ...rows];
}

export function verdictOf({ best, tied, clusterings }: Comparison): string {
  if (best === null) return 'No clustering has a silhouette.';
  const isExact = clusterings.every(
    (each) => each.silhouette === null || each.exact || ![best, ...tied].includes(each.name),
  );
  const doubt = isExact
    ? `${listed(tied.map(quote))} scored the same.`
    : `${listed(tied.map(quote))} ${tied.length > 1 ? 'are' : 'is'} too close to call; --tolerance narrows the intervals.`;
  return `The best by silhouette is ${quote(best)}.${tied.length > 0 ? ` But ${doubt}` : ''}`;
}
