// Several clusterings of the same rows: each one's score, and their agreement.
import type { BatchSource } from '../batch/source.js';
import { InputError } from '../errors.js';
import { type LabelColumn, withLabelColumn } from '../input/passes/groupings.js';
import { Sum } from '../kernel/layout.js';
import { sum } from '../kernel/matrix.js';
import { plusMinus, significant } from '../output/table.js';
import { type Comparing, idleNoiseNotice, TooFewClustersError } from '../silhouette/clusters.js';
import { type SilhouetteOptions, settle } from '../silhouette/options.js';
import type { SilhouetteResult } from '../silhouette/reduce/result.js';
import { scoreSource } from '../silhouette/silhouette.js';
import { fixed, grouped, listed, quote } from '../text.js';
import { agreementOf, type Overlap, sizesAlong } from './agreement.js';

/** What is null does not exist for this clustering, and `note` says why. */
export type ComparedClustering = {
  name: string;
  /** How many labels it has, that of the noise too. */
  labelCount: number;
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

const NO_COORDINATES = 'no coordinates';

/** Whether the input had labels alone. */
export const isAgreementOnly = ({ clusterings }: Comparison): boolean => clusterings[0].note === NO_COORDINATES;

/** The highest silhouette first. */
export const ranked = (clusterings: ComparedClustering[]): ComparedClustering[] =>
  clusterings.toSorted((a, b) => (b.silhouette ?? -2) - (a.silhouette ?? -2));

const unscored = (note: string) => ({ silhouette: null, interval: null, negativeShare: null, note });

async function scored(source: BatchSource, column: LabelColumn, options: SilhouetteOptions) {
  if (source.dimensions === 0) return unscored(NO_COORDINATES);
  if (column.labels.names.length === 0) return unscored('no label is known');
  const scoring: SilhouetteOptions & Comparing = { ...options, besideOthers: true };
  try {
    const { result, summary } = await scoreSource(withLabelColumn(source, column), scoring);
    return { ...result, negativeShare: summary.totalOf(Sum.negative) / summary.totalOf(Sum.weight) };
  } catch (error) {
    if (!(error instanceof TooFewClustersError)) throw error;
    return unscored('fewer than two clusters');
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
  const settings = settle(options);
  const gapped = columns.find(({ unknown }) => unknown > 0);
  if (gapped && settings.metric === 'precomputed')
    throw new InputError(
      `${source.name}: ${quote(gapped.name)} has rows without a label, which cannot be left out of a distance matrix.\nGive them a label of their own, and pass it as --noise-label with --noise drop.`,
    );
  // Agreement comes first, since it takes moments and may be past its limit.
  const agreement: Comparison['agreement'] = [];
  const figures = [];
  for (const [i, column] of columns.entries()) {
    const sizes = sizesAlong(count(column, column), 'a');
    const noiseShare = (sizes[column.labels.names.indexOf(settings.noiseLabel)] ?? 0) / (sum(sizes) || 1);
    figures.push({
      noiseShare,
      ...(truth && agreementOf(count(column, truth))),
      labelCount: column.labels.names.length,
    });
    for (const other of columns.slice(i + 1)) {
      const { adjustedRand, normalizedMutualInformation } = agreementOf(count(column, other));
      agreement.push({ a: column.name, b: other.name, adjustedRand, normalizedMutualInformation });
      await source.scope.pause();
    }
  }
  const labels = columns.flatMap((column) => column.labels.names);
  const idle = idleNoiseNotice(labels, settings, options);
  if (idle) source.scope.notice(idle);
  const clusterings: ComparedClustering[] = [];
  for (const [i, column] of columns.entries())
    clusterings.push({ name: column.name, ...(await scored(source, column, options)), ...figures[i] });
  const [best, ...others] = ranked(clusterings);
  // Equal clusterings under other names add up in another order.
  const tied = others
    .filter(({ interval }) => interval && best.interval && interval[1] >= best.interval[0] - 1e-12)
    .map(({ name }) => name);
  return { clusterings, best: best.interval ? best.name : null, tied, agreement };
}

/** A figure of agreement. */
export const shownShare = (value: number | undefined, decimals: number): string =>
  value === undefined || Number.isNaN(value) ? 'n/a' : fixed(value, decimals);

/** The ranked table: its headings, and then a row for each clustering. */
export function comparisonRows(comparison: Comparison): string[][] {
  const { clusterings } = comparison;
  const truthHeadings =
    clusterings[0].homogeneity === undefined ? [] : ['homogeneity', 'completeness', 'adjusted Rand'];
  const truthCells = ({ homogeneity, completeness, adjustedRand }: ComparedClustering): string[] =>
    [homogeneity, completeness, adjustedRand].slice(0, truthHeadings.length).map((value) => shownShare(value, 3));
  const percent = (share: number): string => `${fixed(100 * share, 1)}%`;
  if (isAgreementOnly(comparison))
    return [
      ['clustering', 'clusters', 'noise', ...truthHeadings],
      ...clusterings.map((each) => [
        each.name,
        grouped(each.labelCount),
        percent(each.noiseShare),
        ...truthCells(each),
      ]),
    ];
  const rows = ranked(clusterings).map((each) => {
    const againstTruth = truthCells(each);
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
  return [[...headings, ...truthHeadings], ...rows];
}

/** The columns of `comparisonRows` that hold text. */
export const textColumns = (comparison: Comparison): number[] => (isAgreementOnly(comparison) ? [0] : [0, 3]);

export function verdictOf(comparison: Comparison): string {
  const { best, tied, clusterings } = comparison;
  if (isAgreementOnly(comparison)) return 'There are no coordinates, so there is agreement but no silhouette.';
  if (best === null) return 'No clustering has a silhouette.';
  const isExact = clusterings.every(
    (each) => each.silhouette === null || each.exact || ![best, ...tied].includes(each.name),
  );
  const doubt = isExact
    ? `${listed(tied.map(quote))} scored the same.`
    : `${listed(tied.map(quote))} ${tied.length > 1 ? 'are' : 'is'} too close to call; --tolerance narrows the intervals.`;
  return `The best by silhouette is ${quote(best)}.${tied.length > 0 ? ` But ${doubt}` : ''}`;
}
