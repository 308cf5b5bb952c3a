// Several clusterings of the same rows: each one's score, and their agreement.
import type { BatchSource } from '../batch/source.js';
import { type DensityResult, isOneGiant } from '../density/density.js';
import type { RANKINGS } from '../density/settings.js';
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
import { type Agreement, agreementOf, type Overlap, sizesAlong } from './agreement.js';
import { matchedRows } from './matching.js';

/** What is null does not exist for this clustering, and `note` says why. */
export type ComparedClustering = {
  name: string;
  /** How many labels it has, that of the noise too. */
  labelCount: number;
  /** The shares of the rows that are closer to another cluster, and that have the noise label. */
  negativeShare: number | null;
  noiseShare: number;
  /** Under `by: 'density'`, unless no label is known. */
  disco?: number;
  macroDisco?: number | null;
  /** These six are against `truth`. */
  homogeneity?: number;
  completeness?: number;
  adjustedRand?: number;
  normalizedMutualInformation?: number;
  adjustedMutualInformation?: number;
  /** The share of the rows that agree, under the best one-to-one matching of clusters to classes. */
  accuracy?: number;
  note?: string;
} & (SilhouetteResult | { silhouette: null; interval: null });

export interface Comparison {
  /** In the order of their columns. */
  clusterings: ComparedClustering[];
  /** The score that ranks them. */
  by: (typeof RANKINGS)[number];
  /** Null if none has that score. */
  best: string | null;
  /** The others whose intervals reach that of the best. */
  tied: string[];
  /** Sentences on what speaks against the best. */
  doubts: string[];
  agreement: ({ a: string; b: string } & Omit<Agreement, 'homogeneity' | 'completeness'>)[];
}

const NO_COORDINATES = 'no coordinates';

/** Whether the input had labels alone. */
export const isAgreementOnly = ({ clusterings }: Comparison): boolean => clusterings[0].note === NO_COORDINATES;

export const scoreOf = (each: ComparedClustering, by: Comparison['by']): number | null =>
  by === 'density' ? (each.disco ?? null) : each.silhouette;

/** The highest score first. */
export const ranked = ({ clusterings, by }: Pick<Comparison, 'clusterings' | 'by'>): ComparedClustering[] =>
  clusterings.toSorted((a, b) => (scoreOf(b, by) ?? -2) - (scoreOf(a, by) ?? -2));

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

/** Scores a clustering on the one tree of all rows. */
export type DensityScorer = (column: LabelColumn) => Promise<Omit<DensityResult, 'milliseconds'>>;

function againstTruth(overlaps: Overlap[]) {
  return { ...agreementOf(overlaps), accuracy: matchedRows(overlaps) / sum(overlaps.map(({ rows }) => rows)) };
}

/** Equal clusterings under other names add up in another order. */
const ROUNDING = 1e-12;

function bySilhouette(clusterings: ComparedClustering[]): Pick<Comparison, 'best' | 'tied'> {
  const [best, ...others] = ranked({ clusterings, by: 'silhouette' });
  const tied = others.filter(({ interval }) => interval && best.interval && interval[1] >= best.interval[0] - ROUNDING);
  return { best: best.interval ? best.name : null, tied: tied.map(({ name }) => name) };
}

/** `giants` are the names of those that are one cluster beside a few points. */
function byDensity(
  clusterings: ComparedClustering[],
  giants: Set<string>,
): Pick<Comparison, 'best' | 'tied' | 'doubts'> {
  const [{ name: best, disco }, ...others] = ranked({ clusterings, by: 'density' });
  if (disco === undefined) return { best: null, tied: [], doubts: [] };
  const tied = others.filter((other) => (other.disco ?? -2) >= disco - ROUNDING).map(({ name }) => name);
  const round = bySilhouette(clusterings);
  const doubts: string[] = [];
  if (round.best !== null && ![round.best, ...round.tied].some((name) => name === best || tied.includes(name)))
    doubts.push(
      `The silhouette prefers ${quote(round.best)}. It suits round clusters, even if they touch; DISCO suits any shape with a gap around it.`,
    );
  if (giants.has(best))
    doubts.push(`${quote(best)} is one giant cluster beside a few points, which scores high whatever lies inside it.`);
  return { best, tied, doubts };
}

/** The source must have been passed over once. With `densityOf`, that ranks them. */
export async function compareColumns(
  source: BatchSource,
  columns: LabelColumn[],
  truth: LabelColumn | undefined,
  count: OverlapCounter,
  options: SilhouetteOptions,
  densityOf?: DensityScorer,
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
      ...(truth && againstTruth(count(column, truth))),
      labelCount: column.labels.names.length,
    });
    for (const other of columns.slice(i + 1)) {
      const { homogeneity: _, completeness: __, ...both } = agreementOf(count(column, other));
      agreement.push({ a: column.name, b: other.name, ...both });
      await source.scope.pause();
    }
  }
  const labels = columns.flatMap((column) => column.labels.names);
  const idle = idleNoiseNotice(labels, settings, options);
  if (idle) source.scope.notice(idle);
  if (densityOf && options.noise === undefined && labels.includes(settings.noiseLabel))
    source.scope.notice(
      `${quote(settings.noiseLabel)} is noise to DISCO, but a cluster to the silhouette; see --noise`,
    );
  // A given `noise` draws no notice of its own.
  const scoring = densityOf ? { ...options, noise: settings.noise } : options;
  const clusterings: ComparedClustering[] = [];
  for (const [i, column] of columns.entries())
    clusterings.push({ name: column.name, ...(await scored(source, column, scoring)), ...figures[i] });
  if (!densityOf) return { clusterings, by: 'silhouette', ...bySilhouette(clusterings), doubts: [], agreement };
  const giants = new Set<string>();
  for (const [i, column] of columns.entries()) {
    if (column.labels.names.length === 0) continue;
    const found = await densityOf(column);
    Object.assign(clusterings[i], { disco: found.disco, macroDisco: found.macroDisco });
    if (isOneGiant(found)) giants.add(column.name);
  }
  return { clusterings, by: 'density', ...byDensity(clusterings, giants), agreement };
}

/** A figure of agreement. */
export const shownShare = (value: number | undefined, decimals: number): string =>
  value === undefined || Number.isNaN(value) ? 'n/a' : fixed(value, decimals);

/** The ranked table: its headings, and then a row for each clustering. */
export function comparisonRows(comparison: Comparison): string[][] {
  const { clusterings } = comparison;
  const truthHeadings =
    clusterings[0].homogeneity === undefined ? [] : ['homogeneity', 'completeness', 'adjusted Rand', 'AMI', 'accuracy'];
  const truthCells = (each: ComparedClustering): string[] =>
    [each.homogeneity, each.completeness, each.adjustedRand, each.adjustedMutualInformation, each.accuracy]
      .slice(0, truthHeadings.length)
      .map((value) => shownShare(value, 3));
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
  const rows = ranked(comparison).map((each) => {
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
  const table = [[...headings, ...truthHeadings], ...rows];
  if (comparison.by === 'silhouette') return table;
  const discos = ['DISCO', ...ranked(comparison).map(({ disco }) => shownShare(disco, 5))];
  return table.map((row, i) => row.toSpliced(2, 0, discos[i]));
}

/** The columns of `comparisonRows` that hold text. */
export const textColumns = (comparison: Comparison): number[] =>
  isAgreementOnly(comparison) ? [0] : [0, comparison.by === 'density' ? 4 : 3];

export function verdictOf(comparison: Comparison): string {
  const { by, best, tied, doubts, clusterings } = comparison;
  if (isAgreementOnly(comparison)) return 'There are no coordinates, so there is agreement but no silhouette.';
  if (best === null) return `No clustering has a ${by === 'density' ? 'score' : by}.`;
  const isExact = clusterings.every(
    (each) => each.silhouette === null || each.exact || ![best, ...tied].includes(each.name),
  );
  const doubt =
    isExact || by === 'density'
      ? `${listed(tied.map(quote))} scored the same.`
      : `${listed(tied.map(quote))} ${tied.length > 1 ? 'are' : 'is'} too close to call; --tolerance narrows the intervals.`;
  return [`The best by ${by} is ${quote(best)}.${tied.length > 0 ? ` But ${doubt}` : ''}`, ...doubts].join('\n');
}
