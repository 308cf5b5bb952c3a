import { flushable, type Many, many, none } from 'stream-chain/defs.js';
import { batchRows, type Layout, type Shape, textStart, viewBatch } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import type { LabelTable } from '../parse/labels.js';
import type { PlacedPiece } from './reader.js';

/** Some rows of a piece, with what turns its local ids and numbers into the data set's. */
export interface Span {
  bytes: Uint8Array;
  layout: Layout;
  from: number;
  to: number;
  labelIds: Int32Array;
  recordsBefore: number;
}

/** A batch that has yet to be gathered, which a worker does. */
export interface BatchPlan {
  start: number;
  layout: Layout;
  spans: Span[];
  /**
   * When rows flow, those that wait for their batch to fill are shown early in a `preview`. They come again in the
   * full batch, whose first `previewed` rows they are.
   */
  preview: boolean;
  previewed: number;
}

function labelIdsOf(piece: PlacedPiece, labels: LabelTable): Int32Array {
  return Int32Array.from(piece.labelNames, (name, id) => {
    try {
      return labels.idOf(name);
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`${piece.place(piece.labelLines[id])}: ${error.message}`)
        : error;
    }
  });
}

function textBytesOf({ bytes, layout, from, to }: Span): number {
  const ends = layout.withText && viewBatch(bytes, layout, 0).text?.ends;
  return ends ? textStart(ends, to) - textStart(ends, from) : 0;
}

/** A stream-chain link that recuts pieces into batches of a fixed number of rows. It moves no data itself. */
export function batcher(shape: Shape, labels: LabelTable): (piece: PlacedPiece | typeof none) => Many<BatchPlan> {
  const size = batchRows(shape.dimensions);
  let waiting: Span[] = [];
  let start = 0;
  let rows = 0;
  let previewedSpans = 0;
  let previewed = 0;

  const plan = (spans: Span[], first: number, preview: boolean): BatchPlan => {
    const textBytes = spans.reduce((sum, span) => sum + textBytesOf(span), 0);
    const layout = { ...shape, rows: rows - first, textBytes };
    return { start: start + first, layout, spans, preview, previewed: preview ? 0 : previewed };
  };
  const cut = (): BatchPlan => {
    const full = plan(waiting, 0, false);
    start += rows;
    waiting = [];
    rows = previewed = previewedSpans = 0;
    return full;
  };

  return flushable((piece: PlacedPiece | typeof none) => {
    if (piece === none) return many(rows > 0 ? [cut()] : []);
    const { bytes, layout, recordsBefore } = piece;
    const labelIds = labelIdsOf(piece, labels);
    const plans: BatchPlan[] = [];
    for (let from = 0; from < layout.rows; ) {
      const to = Math.min(layout.rows, from + size - rows);
      waiting.push({ bytes, layout, from, to, labelIds, recordsBefore });
      rows += to - from;
      from = to;
      if (rows === size) plans.push(cut());
    }
    if (piece.paused && rows > previewed) {
      plans.push(plan(waiting.slice(previewedSpans), previewed, true));
      previewed = rows;
      previewedSpans = waiting.length;
    }
    return many(plans);
  }) as (piece: PlacedPiece | typeof none) => Many<BatchPlan>;
}
