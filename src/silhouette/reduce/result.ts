import { compareLabels } from '../../batch/labels.js';
import type { ColumnsRead, InputFigures } from '../../batch/source.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Sum } from '../../kernel/layout.js';
import { noiseId } from '../clusters.js';
import type { Accuracy } from '../interval/gaps.js';
import type { MetricParameters } from '../metrics/descriptor.js';
import type { Settings } from '../options.js';
import { daviesBouldin, type IndexInputs } from './indices.js';
import type { Summary } from './summary.js';

export interface ClusterResult {
  label: string;
  size: number;
  /** The mean over its points. */
  silhouette: number;
  /** Holds the exact mean with 95% confidence. Null where saved partial summaries are too old to say. */
  interval: [number, number] | null;
  /** The share of its points that are closer to another cluster. */
  negativeShare: number;
  /** The cluster that is nearest for the most of its points. */
  neighbor: string | null;
}

export interface SilhouetteResult extends ColumnsRead, MetricParameters {
  /** The mean over all points. */
  silhouette: number;
  /** Holds the exact value with 95% confidence. */
  interval: [number, number];
  exact: boolean;
  /** How the mean distances were found. Under `tables` the interval is certain, unless values are missing. */
  method: 'exact' | 'tables' | 'sample';
  /** The mean of the clusters' means. */
  macroSilhouette: number;
  /** The exact silhouette of the uniform sample. It weighs all clusters alike, so it is no estimate of `silhouette`. */
  sampleSilhouette: number;
  metric: string;
  points: number;
  dimensions: number;
  /** The points that each point is measured against. */
  sampleSize: number;
  /** The t that was used, which `tolerance` may have raised. */
  t: number;
  seed: number;
  skippedRows: number;
  clusters: ClusterResult[];
  /** Null where it is not defined, as for a distance matrix. */
  calinskiHarabasz: number | null;
  daviesBouldin: number | null;
  /** For the whole job. */
  milliseconds: number;
}

/** What a result needs besides the sums of pass 2. */
export interface SketchFigures extends IndexInputs, Accuracy {
  settings: Settings;
  labels: readonly string[];
  dimensions: number;
  sampleSize: number;
  sampleSilhouette: number;
  sampleMilliseconds: number;
  /** Set where tables took the place of a sample. */
  tabled?: boolean;
}

/** A result, with what the command shows besides. */
export interface Outcome {
  result: SilhouetteResult;
  summary: Summary;
  figures: SketchFigures;
  /** For pass 2. */
  scoreMilliseconds: number;
  /** Set where the scores are DISCO's. */
  byDensity?: boolean;
}

function usualNeighbors({ neighbors }: Summary, labels: readonly string[]): Map<number, string> {
  const best = new Map<number, { name: string; count: number }>();
  neighbors.forEach((label, neighbor, count) => {
    const known = best.get(label);
    const name = labels[neighbor];
    if (!known || (count - known.count || compareLabels(known.name, name)) > 0) best.set(label, { name, count });
  });
  return new Map([...best].map(([label, { name }]) => [label, name]));
}

const around = (value: number, halfWidth: number): [number, number] => [
  Math.max(-1, value - halfWidth),
  Math.min(1, value + halfWidth),
];

/** The one place where a result is put together. */
export function outcomeOf(
  summary: Summary,
  figures: SketchFigures,
  run: InputFigures & { milliseconds: number; scoreMilliseconds: number },
  kernel: Kernel,
): Outcome {
  const { settings, labels, halfWidth } = figures;
  const sumOf = (cluster: number, field: number): number => summary.sums[Sum.fields * cluster + field];
  const meanOf = (cluster: number, field: number): number => sumOf(cluster, field) / (sumOf(cluster, Sum.weight) || 1);
  const ids = [...labels.keys()]
    .filter((c) => sumOf(c, Sum.rows) > 0)
    .sort((a, b) => compareLabels(labels[a], labels[b]));
  const total = (term: (cluster: number) => number): number => ids.reduce((sum, cluster) => sum + term(cluster), 0);
  const sizeOf = (cluster: number): number => sumOf(cluster, settings.weighting === 'count' ? Sum.weight : Sum.rows);
  const neighbors = usualNeighbors(summary, labels);
  const noise = noiseId(settings, labels);
  const clusterCount = total((c) => (c === noise ? sumOf(c, Sum.rows) : Number(sumOf(c, Sum.weight) > 0)));
  const silhouette = summary.meanOver(ids);
  const intervalOf = (c: number): ClusterResult['interval'] => {
    const own = halfWidth === 0 || c === noise ? 0 : figures.clusterHalfWidths?.[c];
    return own === undefined ? null : around(meanOf(c, Sum.silhouette), own);
  };
  const result: SilhouetteResult = {
    silhouette,
    interval: around(silhouette, halfWidth),
    exact: halfWidth === 0,
    method: halfWidth === 0 ? 'exact' : figures.tabled ? 'tables' : 'sample',
    macroSilhouette: total((c) => meanOf(c, Sum.silhouette)) / (clusterCount || 1),
    sampleSilhouette: figures.sampleSilhouette,
    metric: settings.metric,
    ...settings.parameters,
    points: total(sizeOf),
    dimensions: figures.dimensions + (run.omitted ?? 0),
    labelColumn: run.columnsRead?.labelColumn ?? null,
    coordinateColumns: run.columnsRead?.coordinateColumns ?? null,
    ...(run.columnsRead?.categoricalColumns && { categoricalColumns: run.columnsRead.categoricalColumns }),
    sampleSize: figures.sampleSize,
    t: settings.t,
    seed: settings.seed,
    skippedRows: run.skippedRows,
    clusters: ids.map((c) => ({
      label: labels[c],
      size: sizeOf(c),
      silhouette: meanOf(c, Sum.silhouette),
      interval: intervalOf(c),
      negativeShare: meanOf(c, Sum.negative),
      neighbor: neighbors.get(c) ?? null,
    })),
    calinskiHarabasz: figures.calinskiHarabasz,
    daviesBouldin: daviesBouldin(figures, summary.sums, kernel),
    milliseconds: Math.round(run.milliseconds),
  };
  return { result, summary, figures, scoreMilliseconds: run.scoreMilliseconds };
}

/** As in "minkowski-3". */
export const metricText = ({ metric, p }: SilhouetteResult): string => (p === undefined ? metric : `${metric}-${p}`);
