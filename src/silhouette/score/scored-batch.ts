// What pass 2 hands back for a batch: its summary, and each point's score if that is wanted.
import { type Batch, rowNumber } from '../../batch/batch.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { powersOfTen } from '../../kernel/powers-of-ten.js';
import type { LabelCells } from '../../output/csv.js';
import { clusterCount, type Moments, radiusMeter } from '../../stats/moments.js';
import type { PointScore } from '../options.js';
import { type SummaryData, summarize } from '../reduce/summary.js';
import { type Definition, silhouetteMeter } from './definition.js';

export const PER_POINT_HEADER = 'row,label,neighbor,silhouette\n';

export interface Reporting {
  definition: Definition;
  /** For the Davies-Bouldin index. */
  rawMoments?: Moments;
  /** Whether to keep histograms and the worst rows. */
  detailed: boolean;
  /** Set to get lines of CSV. */
  labelCells?: LabelCells;
  arrays: boolean;
}

interface PointArrays {
  rows: Float64Array;
  labels: Int32Array;
  neighbors: Int32Array;
  scores: Float64Array;
}

export interface Report {
  summary: SummaryData;
  csv?: Uint8Array;
  arrays?: PointArrays;
}

export function pointScores({ rows, labels, neighbors, scores }: PointArrays, names: readonly string[]): PointScore[] {
  return Array.from(scores, (silhouette, i) => ({
    row: rows[i],
    label: names[labels[i]],
    neighbor: names[neighbors[i]] ?? null,
    silhouette,
  })).filter(({ silhouette }) => !Number.isNaN(silhouette));
}

function csvWriter(cells: LabelCells, kernel: Kernel): (points: PointArrays) => Uint8Array {
  const [bytes, ends] = [kernel.hold(cells.bytes), kernel.hold(cells.ends)];
  const powers = kernel.hold(powersOfTen());
  return ({ rows, labels, neighbors, scores }) => {
    const out = kernel.bytes(rows.length * (2 * cells.longest + 48));
    const end = kernel.run.writeScoreRows({
      rowNumbers: rows,
      labels,
      neighbors,
      scores,
      rows: rows.length,
      names: bytes,
      ends,
      powers,
      out,
    });
    return out.slice(0, end - out.byteOffset);
  };
}

/** The returned function takes a batch as read and as embedded. Rows before `from` get no per-point output. */
export function batchReporter(
  reporting: Reporting,
  kernel: Kernel,
): (raw: Batch, batch: Batch, distances: MeanDistances, from?: number) => Report {
  const { definition, rawMoments, labelCells } = reporting;
  const silhouettes = silhouetteMeter(definition, kernel);
  const measureRadii = rawMoments && radiusMeter(rawMoments, kernel);
  const writeCsv = labelCells && csvWriter(labelCells, kernel);
  const wanted = {
    k: clusterCount(definition),
    counts: definition.settings.weighting === 'count',
    detailed: reporting.detailed,
  };
  return (raw, batch, distances, from = 0) => {
    const scores = silhouettes(batch, distances);
    const { neighbors } = distances;
    const squaredRadii = measureRadii?.(raw.points, raw.labels);
    const summary = summarize(raw, { scores, neighbors, squaredRadii }, wanted, kernel);
    if (!writeCsv && !reporting.arrays) return { summary };
    const rows = kernel.doubles(raw.rows - from);
    for (let row = from; row < raw.rows; row++) rows[row - from] = rowNumber(raw, row);
    const points = {
      rows,
      labels: raw.labels.subarray(from),
      neighbors: neighbors.subarray(from),
      scores: scores.subarray(from),
    };
    const arrays = reporting.arrays
      ? {
          rows: rows.slice(),
          labels: points.labels.slice(),
          neighbors: points.neighbors.slice(),
          scores: points.scores.slice(),
        }
      : undefined;
    return { summary, csv: writeCsv?.(points), arrays };
  };
}
