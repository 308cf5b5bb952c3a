// Each point's score, for those who ask for it.
import { type Batch, rowNumber } from '../../batch/batch.js';
import type { Kernel } from '../../kernel/kernel.js';
import { powersOfTen } from '../../kernel/powers-of-ten.js';
import type { LabelCells } from '../../output/csv.js';
import type { Sink } from '../../output/sink.js';
import { type Link, step } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { release } from '../../runtime/shared.js';
import type { Accuracy } from '../interval/gaps.js';
import type { PointScore } from '../options.js';
import type { ScoredBatch } from './finish.js';

/** Who takes what pass 2 finds of each point. */
export interface PointOutputs {
  perPoint?: Sink;
  rawText?: boolean;
  onPoints?: (points: PointScore[]) => unknown;
  /** The same as `onPoints`, without an object for each. */
  onArrays?: (points: PointArrays) => unknown;
  /** Keep histograms and the worst rows, for pictures. */
  detailed?: boolean;
}

export interface PointArrays extends Pick<Batch, 'start' | 'rowNumbers' | 'labels'> {
  neighbors: Int32Array;
  scores: Float64Array;
}

export function pointScores(points: PointArrays, names: readonly string[]): PointScore[] {
  const { labels, neighbors, scores } = points;
  return Array.from(scores, (silhouette, i) => ({
    row: rowNumber(points, i),
    label: names[labels[i]],
    neighbor: names[neighbors[i]] ?? null,
    silhouette,
  })).filter(({ silhouette }) => !Number.isNaN(silhouette));
}

export function csvWriter(cells: LabelCells, kernel: Kernel): (points: PointArrays) => Uint8Array {
  const [bytes, ends] = [kernel.hold(cells.bytes), kernel.hold(cells.ends)];
  const powers = kernel.hold(powersOfTen());
  return ({ start, ...points }) => {
    const rows = points.scores.length;
    const out = kernel.bytes(rows * (2 * cells.longest + 48));
    const end = kernel.run.writeScoreRows({ ...points, first: start + 1, rows, names: bytes, ends, powers, out });
    return out.slice(0, end - out.byteOffset);
  };
}

/** Hands each batch's points to their takers, waits for them, and passes the batch on. */
export function pointsLink(
  labels: readonly string[],
  { perPoint, onPoints, onArrays }: PointOutputs,
  heading = 'silhouette',
): Link<ScoredBatch, ScoredBatch> {
  let header = `row,label,neighbor,${heading}\n`;
  return step<ScoredBatch, ScoredBatch>(async (scored) => {
    const { csv, arrays } = scored;
    if (header) await perPoint?.write(header);
    header = '';
    if (csv) {
      await perPoint?.write(csv);
      release(csv);
    }
    if (arrays && arrays.scores.length > 0) await onPoints?.(pointScores(arrays, labels));
    if (arrays) await onArrays?.(arrays);
    return scored;
  });
}

/** Scores that are off by more than this could be misread at two decimals. */
const ROUGH = 0.01;

export function noticeRoughness({ pointError = 0 }: Accuracy, outputs: PointOutputs, scope: Scope): void {
  if (pointError > ROUGH && (outputs.perPoint ?? outputs.onPoints ?? outputs.onArrays))
    scope.notice(`the scores of single rows are rough: 95% of them are within ± ${pointError.toPrecision(2)}`);
}
