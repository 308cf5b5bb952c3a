// The density job: count, hold, span, score.

import type { ColumnsRead } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { Needs } from '../input/columns/schema.js';
import type { Input, InputOptions, Label } from '../input/options.js';
import { type Dataset, withDataset } from '../input/passes/dataset.js';
import type { Kernel } from '../kernel/kernel.js';
import { sum } from '../kernel/matrix.js';
import { labelCellsOf } from '../output/csv.js';
import { from } from '../runtime/link.js';
import { ranges } from '../runtime/ranges.js';
import type { RunOptions, Scope } from '../runtime/scope.js';
import { idleNoiseNotice } from '../silhouette/clusters.js';
import { needsOf } from '../silhouette/options.js';
import { NO_INDICES } from '../silhouette/reduce/indices.js';
import { sumLink } from '../silhouette/reduce/link.js';
import { type Outcome, outcomeOf } from '../silhouette/reduce/result.js';
import { summarize } from '../silhouette/reduce/summary.js';
import type { ScoredBatch } from '../silhouette/score/finish.js';
import { csvWriter, type PointOutputs, pointsLink } from '../silhouette/score/points.js';
import { checkDimensions } from '../silhouette/sketch/link.js';
import { counted } from '../text.js';
import { type Dendrogram, dendrogramJob } from './dendrogram.js';
import { discoJob, type RowScores } from './disco.js';
import { countRows, type HeldRows, holdRows } from './held-rows.js';
import { type DENSITY_METRICS, type DensitySettings, densitySettings } from './settings.js';
import { spanningTree } from './spanning-tree.js';

const ROWS_A_BATCH = 2 ** 16;

export interface DensityPoint {
  /** Counts data rows from 1. */
  row: number;
  label: string;
  /** The nearest other cluster. */
  neighbor: string | null;
  disco: number;
}

export interface DensityOptions extends InputOptions, RunOptions {
  /** `euclidean` by default. */
  metric?: (typeof DENSITY_METRICS)[number];
  /** A row's core distance is that to this many-th nearest row, itself counted; 5 by default. */
  minPoints?: number;
  /** -1 by default. */
  noiseLabel?: Label;
  /** Receives every point's score, some thousands at a time, in input order. The job waits for a returned promise. */
  onPoints?: (points: DensityPoint[]) => unknown;
}

export interface DensityGroup {
  label: string;
  size: number;
  /** The mean over its points. */
  disco: number;
  /** The share of its points that score below 0. */
  negativeShare: number;
  /** The cluster that is nearest for the most of its points. */
  neighbor: string | null;
}

export interface DensityResult extends ColumnsRead {
  /** The mean over all points, the noise too. */
  disco: number;
  /** The mean of the clusters' means, without the noise. Null if all rows are noise. */
  macroDisco: number | null;
  clusters: DensityGroup[];
  /** Null if there is none. */
  noise: DensityGroup | null;
  metric: string;
  minPoints: number;
  points: number;
  dimensions: number;
  skippedRows: number;
  milliseconds: number;
}

export const densityNeeds = (options: DensityOptions): Needs => needsOf(densitySettings(options), {});

/** The rows' labels and numbers, and the tree that serves any clustering of them. */
export interface Paths extends Pick<HeldRows, 'labels' | 'rowNumbers'> {
  tree: Dendrogram;
}

/** It makes the first pass over the data set. */
export async function pathsOf(dataset: Dataset, settings: DensitySettings): Promise<Paths> {
  const { name, scope, dimensions, reader } = dataset;
  checkDimensions(name, dimensions, settings);
  await countRows(dataset, settings, () => reader.fraction);
  if (dataset.rows < 2) throw new InputError(`${name}: one row has no density`);
  if (dataset.rows < settings.minPoints)
    throw new InputError(
      `${name}: there are only ${counted(dataset.rows, 'row')}.\nPass --min-points ${dataset.rows}, or less.`,
    );
  const held = await holdRows(dataset, settings);
  const spanning = await spanningTree(held, settings.minPoints, scope);
  return {
    labels: held.labels,
    rowNumbers: held.rowNumbers,
    tree: await scope.bind(dendrogramJob, settings)(spanning),
  };
}

function* scoredBatches(
  rows: Omit<Paths, 'tree'> & RowScores,
  names: readonly string[],
  outputs: PointOutputs,
  kernel: Kernel,
) {
  const cells = outputs.perPoint && labelCellsOf(names, outputs.rawText === true);
  const wanted = { k: names.length, counts: false, detailed: outputs.detailed === true };
  for (const [start, end] of ranges(rows.labels.length, ROWS_A_BATCH)) {
    const points = {
      start,
      rowNumbers: rows.rowNumbers?.slice(start, end) ?? null,
      // A row without a label has no score and no neighbour, so any label will do for it.
      labels: rows.labels.slice(start, end).map((label) => Math.max(0, label)),
      scores: rows.scores.slice(start, end),
      neighbors: rows.neighbors.slice(start, end),
    };
    const batch = { ...points, rows: end - start, weights: null };
    yield kernel.scoped(
      (): ScoredBatch => ({
        summary: summarize(batch, points, wanted, kernel),
        csv: cells && csvWriter(cells, kernel)(points),
        arrays: (outputs.onPoints ?? outputs.onArrays) && points,
      }),
    );
  }
}

/** One clustering's score. In the outcome, which the pictures are drawn from, the noise is one more cluster. */
export async function scoreByDensity(
  paths: Paths,
  source: Pick<Dataset, 'skippedRows' | 'dimensions'> & {
    names: readonly string[];
    columnsRead?: ColumnsRead;
    scope: Scope;
  },
  settings: DensitySettings,
  outputs: PointOutputs = {},
): Promise<{ result: Omit<DensityResult, 'milliseconds'>; outcome: Outcome }> {
  const { names, scope, dimensions } = source;
  const clustering = { labels: paths.labels, labelCount: names.length, noise: names.indexOf(settings.noiseLabel) };
  const scores = await scope.bind(discoJob, paths.tree)(clustering);
  const scored = from(scoredBatches({ ...paths, ...scores }, names, outputs, scope.kernel));
  const summary = await scope.run(scored.pipe(pointsLink(names, outputs, 'disco')).pipe(sumLink(names.length)));
  const unsampled = { halfWidth: 0, sampleSize: 0, sampleSilhouette: 0, sampleMilliseconds: 0, ...NO_INDICES };
  const run = { ...source, milliseconds: 0, scoreMilliseconds: 0 };
  const outcome = outcomeOf(summary, { settings, labels: names, dimensions, ...unsampled }, run, scope.kernel);
  const { silhouette: disco, metric, points, labelColumn, coordinateColumns, skippedRows } = outcome.result;
  const groups = outcome.result.clusters.map(({ label, size, silhouette, negativeShare, neighbor }) => ({
    label,
    size,
    disco: silhouette,
    negativeShare,
    neighbor,
  }));
  const clusters = groups.filter(({ label }) => label !== settings.noiseLabel);
  const result = {
    disco,
    macroDisco: clusters.length > 0 ? sum(clusters.map((cluster) => cluster.disco)) / clusters.length : null,
    clusters,
    noise: groups.find(({ label }) => label === settings.noiseLabel) ?? null,
    metric,
    minPoints: settings.minPoints,
    points,
    dimensions,
    labelColumn,
    coordinateColumns,
    skippedRows,
  };
  return { result, outcome: { ...outcome, byDensity: true } };
}

/** What is beside a cluster with this share of the clustered rows is only a few points. */
const GIANT_SHARE = 0.95;

/** Such a clustering scores high wherever a few points lie apart, and says nothing of the rest. */
export function isOneGiant({ clusters, noise }: Pick<DensityResult, 'clusters' | 'noise'>): boolean {
  const sizes = clusters.map(({ size }) => size);
  // Noise is often much, and makes no giant of a lone cluster unless it too is only a few points.
  if (sizes.length === 1 && noise) sizes.push(noise.size);
  return sizes.length > 1 && sizes.reduce((a, b) => Math.max(a, b)) >= GIANT_SHARE * sum(sizes);
}

/** The job on an open data set. */
export async function scoreDataset(
  dataset: Dataset,
  options: Omit<DensityOptions, 'onPoints'> & PointOutputs,
  started: number,
) {
  const { scope, labels, dimensions, columnsRead } = dataset;
  const settings = densitySettings(options);
  const paths = await pathsOf(dataset, settings);
  const idle = idleNoiseNotice(labels.names, settings, { noiseLabel: options.noiseLabel });
  if (idle) scope.notice(idle);
  const source = { scope, names: labels.names, dimensions, columnsRead, skippedRows: dataset.skippedRows };
  const { result, outcome } = await scoreByDensity(paths, source, settings, options);
  if (labels.names.length === 1)
    scope.notice(
      result.noise ? 'all rows are noise, which scores -1' : 'a lone cluster without noise scores 0; see --label',
    );
  if (isOneGiant(result))
    scope.notice('one cluster has nearly all clustered rows, so the score mostly says how far the rest lie from it');
  return { outcome, result: { ...result, milliseconds: Math.round(performance.now() - started) } };
}

/** DISCO: how well clusters of any shape are set apart by low density, and how sparse and remote the noise is. */
export async function density(input: Input, options: DensityOptions = {}): Promise<DensityResult> {
  const started = performance.now();
  const { onPoints } = options;
  const outputs: PointOutputs = {
    perPoint: undefined,
    onPoints:
      onPoints && ((points) => onPoints(points.map(({ silhouette, ...point }) => ({ ...point, disco: silhouette })))),
  };
  const run = async (dataset: Dataset) =>
    (await scoreDataset(dataset, { ...options, onPoints: undefined, ...outputs }, started)).result;
  return withDataset(input, options, densityNeeds(options), run);
}
