import { type Batch, rowNumber } from '../../input/batch.js';
import { MAX_LABELS } from '../../input/limits.js';
import { addScaled } from '../../kernel/matrix.js';

/** The sums kept for each cluster. */
export const Sum = {
  rows: 0,
  weight: 1,
  /** Σw·s */
  silhouette: 2,
  /** The weight of the rows with s < 0. */
  negative: 3,
  /** Σw·r, with r the Euclidean distance to the centroid. */
  radius: 4,
} as const;
export const SUMS = 5;

/** Histograms have this many bins from −1 to 1. */
export const BINS = 200;
const WORST_ROWS = 20;

export interface ScoredRow {
  row: number;
  label: number;
  neighbor: number;
  silhouette: number;
}

export interface SummaryData {
  sums: Float64Array;
  /** How many rows have each pair of label and neighbour, keyed by `pairKey`. */
  neighbors: Map<number, number>;
  /** For pictures: the weight in each bin that has any, keyed by label · BINS + bin. */
  histogram: Map<number, number>;
  worst: ScoredRow[];
}

export const pairKey = (label: number, neighbor: number): number => label * MAX_LABELS + neighbor;
export const pairOf = (key: number): [number, number] => [Math.floor(key / MAX_LABELS), key % MAX_LABELS];

/** Adds up weights by row and column: in an array if that is small, since a map is ten times slower. */
function tally(
  rows: Int32Array,
  columns: Int32Array,
  weights: Float64Array | null,
  height: number,
  width: number,
  stride: number,
): Map<number, number> {
  const counts = new Map<number, number>();
  const dense = height * width <= 2 ** 16 ? new Float64Array(height * width) : undefined;
  for (let i = 0; i < rows.length; i++) {
    if (columns[i] < 0) continue;
    const weight = weights ? weights[i] : 1;
    if (dense) dense[rows[i] * width + columns[i]] += weight;
    else counts.set(rows[i] * stride + columns[i], (counts.get(rows[i] * stride + columns[i]) ?? 0) + weight);
  }
  for (let i = 0; dense && i < dense.length; i++) {
    if (dense[i] > 0) counts.set(Math.floor(i / width) * stride + (i % width), dense[i]);
  }
  return counts;
}

const worstFirst = (a: ScoredRow, b: ScoredRow): number => a.silhouette - b.silhouette || a.row - b.row;

function worstOf(batch: Batch, scores: Float64Array, neighbors: Int32Array): ScoredRow[] {
  let worst: ScoredRow[] = [];
  let bar = Infinity;
  for (let i = 0; i < batch.rows; i++) {
    if (!(scores[i] < bar)) continue;
    worst.push({ row: rowNumber(batch, i), label: batch.labels[i], neighbor: neighbors[i], silhouette: scores[i] });
    if (worst.length < 2 * WORST_ROWS) continue;
    worst = worst.sort(worstFirst).slice(0, WORST_ROWS);
    bar = worst[WORST_ROWS - 1].silhouette;
  }
  return worst;
}

function sumsOf(
  { rows, labels, weights }: Batch,
  scores: Float64Array,
  squaredRadii: Float64Array | undefined,
  k: number,
): Float64Array {
  const sums = new Float64Array(SUMS * k);
  for (let row = 0; row < rows; row++) {
    const score = scores[row];
    if (Number.isNaN(score)) continue;
    const at = SUMS * labels[row];
    const weight = weights ? weights[row] : 1;
    sums[at + Sum.rows]++;
    sums[at + Sum.weight] += weight;
    sums[at + Sum.silhouette] += weight * score;
    sums[at + Sum.negative] += weight * Number(score < 0);
    if (squaredRadii) sums[at + Sum.radius] += weight * Math.sqrt(squaredRadii[row]);
  }
  return sums;
}

export interface Scores {
  scores: Float64Array;
  neighbors: Int32Array;
  squaredRadii?: Float64Array;
}

export function summarize(
  batch: Batch,
  { scores, neighbors, squaredRadii }: Scores,
  k: number,
  counts: boolean,
  detailed: boolean,
): SummaryData {
  const { labels, weights } = batch;
  const bins =
    detailed &&
    Int32Array.from(scores, (score) => (Number.isNaN(score) ? -1 : Math.min(BINS - 1, ((score + 1) * BINS) / 2)));
  return {
    sums: sumsOf(batch, scores, squaredRadii, k),
    // Whole numbers add up the same in any order.
    neighbors: tally(labels, neighbors, counts ? weights : null, k, k, MAX_LABELS),
    histogram: bins ? tally(labels, bins, weights, k, BINS, BINS) : new Map(),
    worst: detailed ? worstOf(batch, scores, neighbors) : [],
  };
}

export function addCounts(into: Map<number, number>, from: Iterable<[number, number]>): void {
  for (const [key, count] of from) into.set(key, (into.get(key) ?? 0) + count);
}

/** Per-cluster sums of silhouettes: the state of the reduce stage. */
export class Summary implements SummaryData {
  readonly sums: Float64Array;
  readonly neighbors = new Map<number, number>();
  readonly histogram = new Map<number, number>();
  worst: ScoredRow[] = [];

  constructor(k: number) {
    this.sums = new Float64Array(SUMS * k);
  }

  merge(part: SummaryData): void {
    addScaled(this.sums, 1, part.sums);
    addCounts(this.neighbors, part.neighbors);
    addCounts(this.histogram, part.histogram);
    this.worst = [...this.worst, ...part.worst].sort(worstFirst).slice(0, WORST_ROWS);
  }
}
