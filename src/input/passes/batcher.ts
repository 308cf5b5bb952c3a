import { many } from 'stream-chain/defs.js';
import { batchRows, type Shape, textStart, viewStored } from '../../batch/batch.js';
import type { BatchAddress, Span } from '../../batch/handle.js';
import type { LabelTable } from '../../batch/labels.js';
import { isFullSparseBatch } from '../../batch/sparse.js';
import { InputError } from '../../errors.js';
import { type Link, step } from '../../runtime/link.js';
import type { FileExtent } from '../../runtime/spool.js';
import type { PlacedPiece } from './reader.js';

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
  const ends = layout.withText && viewStored(bytes, layout).text?.ends;
  return ends ? textStart(ends, to) - textStart(ends, from) : 0;
}

/** A link that recuts pieces into batches of a fixed number of rows. It moves no data itself. */
export function batcher(shape: Shape, labels: LabelTable): Link<PlacedPiece, BatchAddress> {
  const size = batchRows(shape.dimensions);
  let waiting: Span[] = [];
  /** Where the points of the waiting spans start, while they all lie side by side in the input. */
  let pointsInFile: FileExtent | undefined;
  let start = 0;
  let rows = 0;
  let entryBytes = 0;
  let previewedSpans = 0;
  let previewed = 0;

  const plan = (spans: Span[], first: number, preview: boolean): BatchAddress => {
    const textBytes = spans.reduce((sum, span) => sum + textBytesOf(span), 0);
    const layout = { ...shape, rows: rows - first, textBytes, single: spans.every((span) => span.layout.single) };
    return { start: start + first, layout, spans, preview, previewed: preview ? 0 : previewed };
  };
  const cut = (): BatchAddress => {
    const full = { ...plan(waiting, 0, false), pointsInFile };
    start += rows;
    waiting = [];
    rows = entryBytes = previewed = previewedSpans = 0;
    return full;
  };

  const take = (piece: PlacedPiece) => {
    const { bytes, layout, recordsBefore } = piece;
    const labelIds = labelIdsOf(piece, labels);
    const plans: BatchAddress[] = [];
    const ends = shape.sparse && viewStored(bytes, layout).text?.ends;
    const endOf = (from: number): number => {
      if (!ends) return Math.min(layout.rows, from + size - rows);
      let to = from;
      for (; to < layout.rows && !isFullSparseBatch(rows + to - from, entryBytes); to++)
        entryBytes += ends[to] - textStart(ends, to);
      return to;
    };
    for (let from = 0; from < layout.rows; ) {
      const to = endOf(from);
      const place = piece.pointsInFile;
      const rowBytes = layout.dimensions * (layout.single ? 4 : 8);
      const here = place && { ...place, offset: place.offset + from * rowBytes };
      // Skipped rows, or the start of a record batch, may lie between two pieces.
      if (rows === 0) pointsInFile = here;
      else if (pointsInFile && here?.offset !== pointsInFile.offset + rows * rowBytes) pointsInFile = undefined;
      waiting.push({ bytes, layout, from, to, labelIds, recordsBefore, pointsInFile: place });
      rows += to - from;
      from = to;
      if (ends ? isFullSparseBatch(rows, entryBytes) : rows === size) plans.push(cut());
    }
    if (piece.paused && rows > previewed) {
      plans.push(plan(waiting.slice(previewedSpans), previewed, true));
      previewed = rows;
      previewedSpans = waiting.length;
    }
    return many(plans);
  };
  return step<PlacedPiece, BatchAddress>(take, () => many(rows > 0 ? [cut()] : []));
}
