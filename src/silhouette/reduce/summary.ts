import { type Batch, rowNumber } from '../../batch/batch.js';
import { addChecksums } from '../../batch/checksums.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Sum } from '../../kernel/layout.js';
import { addScaled, gatherRows, sum } from '../../kernel/matrix.js';
import { MAX_LABELS } from '../../limits.js';
import { addCounts, type Counts, PairCounts } from './pair-counts.js';

/** Histograms have this many bins from −1 to 1. */
export const BINS = 200;
const WORST_ROWS = 20;

export interface ScoredRow {
  row: number;
  label: number;
  neighbor: number;
  silhouette: number;
}

export interface BatchSummary {
  /** A `Sum` for each of `clusters`, or for every cluster. */
  sums: Float64Array;
  clusters?: Int32Array;
  /** How many rows have each pair of label and neighbour, keyed by `pairKey`. */
  neighbors: Counts;
  /** For pictures: the weight in each bin that has any, keyed by label · BINS + bin. */
  histogram: Counts;
  worst: ScoredRow[];
  checksums?: BigUint64Array;
  /** For a measured interval; see `ProbePairs`. */
  pairSums?: Float64Array;
  /** For a proven interval; see `errorSumsOf`. */
  errorSums?: Float64Array;
}

interface Pairs {
  rows: Int32Array;
  /** A negative column is left out. */
  columns: Int32Array;
  weights: Float64Array | null;
}

function listed({ rows, columns, weights }: Pairs, stride: number): Counts {
  const counts = new Float64Array(2 * rows.length);
  let filled = 0;
  for (let i = 0; i < rows.length; i++) {
    if (columns[i] < 0) continue;
    counts[filled++] = rows[i] * stride + columns[i];
    counts[filled++] = weights ? weights[i] : 1;
  }
  return counts.subarray(0, filled);
}

/** Weights by row · stride + column. They are added up here only if the table is small. */
function tally(
  { rows, columns, weights }: Pairs,
  height: number,
  width: number,
  stride: number,
  kernel: Kernel,
): Counts {
  if (height * width > 2 ** 16) return listed({ rows, columns, weights }, stride);
  const counts: number[] = [];
  const table = kernel.doubles(height * width).fill(0);
  kernel.run.tallyPairs({ rows, columns, weights, count: rows.length, width, out: table });
  for (let i = 0; i < table.length; i++)
    if (table[i] > 0) counts.push(Math.floor(i / width) * stride + (i % width), table[i]);
  return counts;
}

const worstFirst = (a: ScoredRow, b: ScoredRow): number => a.silhouette - b.silhouette || a.row - b.row;

type Rows = Pick<Batch, 'start' | 'rows' | 'labels' | 'weights' | 'rowNumbers'>;

function worstOf(batch: Rows, scores: Float64Array, neighbors: Int32Array): ScoredRow[] {
  let worst: ScoredRow[] = [];
  let threshold = Infinity;
  for (let i = 0; i < batch.rows; i++) {
    if (!(scores[i] < threshold)) continue;
    worst.push({ row: rowNumber(batch, i), label: batch.labels[i], neighbor: neighbors[i], silhouette: scores[i] });
    if (worst.length < 2 * WORST_ROWS) continue;
    worst = worst.sort(worstFirst).slice(0, WORST_ROWS);
    threshold = worst[WORST_ROWS - 1].silhouette;
  }
  return worst;
}

interface RowScores {
  scores: Float64Array;
  neighbors: Int32Array;
  squaredRadii?: Float64Array;
}

interface Wanted {
  k: number;
  /** Whether the weights are counts of rows. */
  counts: boolean;
  detailed: boolean;
}

function binsOf(scores: Float64Array): Int32Array {
  const bins = new Int32Array(scores.length);
  for (let i = 0; i < bins.length; i++)
    bins[i] = Number.isNaN(scores[i]) ? -1 : Math.min(BINS - 1, ((scores[i] + 1) * BINS) / 2);
  return bins;
}

export function summarize(
  batch: Rows,
  { scores, neighbors, squaredRadii }: RowScores,
  { k, counts, detailed }: Wanted,
  kernel: Kernel,
): BatchSummary {
  const [rows, weights] = [kernel.hold(batch.labels), kernel.hold(batch.weights)];
  const sums = kernel.doubles(Sum.fields * k).fill(0);
  kernel.run.addScores({ labels: rows, weights, rows: batch.rows, scores, squaredRadii, sums });
  const clusters = k > batch.rows ? Int32Array.from(new Set(batch.labels)) : undefined;
  return {
    sums: clusters
      ? gatherRows(sums, Sum.fields, clusters, new Float64Array(Sum.fields * clusters.length))
      : sums.slice(),
    clusters,
    // Whole numbers add up the same in any order.
    neighbors: tally({ rows, columns: neighbors, weights: counts ? weights : null }, k, k, MAX_LABELS, kernel),
    histogram: detailed ? tally({ rows, columns: binsOf(scores), weights }, k, BINS, BINS, kernel) : [],
    worst: detailed ? worstOf(batch, scores, neighbors) : [],
  };
}

/** Per-cluster sums of silhouettes: the state of the reduce stage. */
export class Summary {
  readonly sums: Float64Array;
  readonly neighbors: PairCounts;
  readonly histogram = new Map<number, number>();
  readonly checksums: bigint[] = [];
  worst: ScoredRow[] = [];
  pairSums: Float64Array | undefined;
  errorSums: Float64Array | undefined;

  constructor(k: number) {
    this.sums = new Float64Array(Sum.fields * k);
    this.neighbors = new PairCounts(k);
  }

  /** One of the sums over some clusters, added up in their order; over all by default. */
  totalOf(
    field: Sum,
    clusters = Array.from({ length: this.sums.length / Sum.fields }, (_, cluster) => cluster),
  ): number {
    return sum(clusters.map((cluster) => this.sums[Sum.fields * cluster + field]));
  }

  /** The mean silhouette. */
  meanOver(clusters?: number[]): number {
    return this.totalOf(Sum.silhouette, clusters) / (this.totalOf(Sum.weight, clusters) || 1);
  }

  merge(part: BatchSummary): void {
    const { clusters, sums } = part;
    if (!clusters) addScaled(this.sums, 1, sums);
    for (let i = 0; clusters && i < sums.length; i++)
      this.sums[Sum.fields * clusters[Math.floor(i / Sum.fields)] + (i % Sum.fields)] += sums[i];
    for (const key of ['pairSums', 'errorSums'] as const) {
      const added = part[key];
      if (!added) continue;
      this[key] ??= new Float64Array(added.length);
      addScaled(this[key], 1, added);
    }
    this.neighbors.add(part.neighbors);
    addCounts(this.histogram, part.histogram);
    addChecksums(this.checksums, part.checksums);
    this.worst = [...this.worst, ...part.worst].sort(worstFirst).slice(0, WORST_ROWS);
  }
}
