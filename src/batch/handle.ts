// A batch travels down a chain as a handle, so that the main thread moves no rows.

import { bytesOf, copyBytes } from '../bytes.js';
import type { Centres } from '../kernel/centres.js';
import { type Extent, type FileExtent, readExtent } from '../runtime/spool.js';
import { type Floats, type Layout, type StoredBatch, textStart, viewStored } from './batch.js';

/** Some rows of a piece, with what turns its local ids and numbers into the data set's. */
export interface Span {
  bytes: Uint8Array;
  layout: Layout;
  from: number;
  to: number;
  labelIds: Int32Array;
  recordsBefore: number;
  /** As in `Piece`. */
  pointsInFile?: FileExtent;
}

/** The points of some rows of a piece. Those that it has left in the file are read into `room`, or else into the piece. */
export function pointsOf(
  { bytes, layout, pointsInFile }: Pick<Span, 'bytes' | 'layout' | 'pointsInFile'>,
  from: number,
  to: number,
  room?: Floats,
): Floats {
  const d = layout.dimensions;
  const own = viewStored(bytes, layout).points.subarray(from * d, to * d);
  if (!pointsInFile) return own;
  const size = own.BYTES_PER_ELEMENT;
  const points = room?.BYTES_PER_ELEMENT === size ? room : own;
  readExtent({ ...pointsInFile, offset: pointsInFile.offset + from * d * size }, bytesOf(points));
  return points;
}

/** Where a batch's rows lie, in a form that any thread can be sent. */
export interface BatchAddress {
  start: number;
  layout: Layout;
  /** With spans the batch is gathered, and saved if there is an extent. Without, it is read from the extent. */
  spans?: Span[];
  extent?: Extent;
  /** If given, the points are read again from here, and the extent holds only the rest. */
  pointsInFile?: FileExtent;
  /** Whether `done` wants the digest of what came from the input and is not in the extent. */
  checksummed?: boolean;
  /** For rows that are read again: the digest that they had in the first pass, and what to say if it differs. */
  expected?: { digest: number; message: string };
  /** Whether the rows are to be scaled to length 1. */
  unit?: boolean;
  /** If given, these take the place of the rows' labels. */
  labels?: Int32Array;
  /** If given, the rows lie so, and `layout` counts only those whose place in `labels` is not negative. */
  storedLayout?: Layout;
  /** If given, each row's label becomes the index of its nearest centre. */
  centres?: Centres;
  /**
   * When rows flow, those that wait for their batch to fill are shown early in a `preview`. They come again in the
   * full batch, whose first `previewed` rows they are.
   */
  preview?: boolean;
  previewed?: number;
}

export interface BatchHandle extends BatchAddress {
  /** Call in order, when the rows are no longer needed. */
  done(digest?: number): void;
}

function renumber(labels: Int32Array, ids: Int32Array): void {
  for (let row = 0; row < labels.length; row++) labels[row] = ids[labels[row]];
}

export function gather(spans: Span[], batch: StoredBatch): void {
  const { dimensions: d, labels, rowNumbers, text } = batch;
  let row = 0;
  for (const span of spans) {
    const { bytes, layout, from, to, labelIds, recordsBefore } = span;
    const piece = viewStored(bytes, layout);
    const shift = row - from;
    const room = batch.points.subarray(row * d, (to + shift) * d);
    const points = pointsOf(span, from, to, room);
    if (points.BYTES_PER_ELEMENT !== room.BYTES_PER_ELEMENT) room.set(points);
    else if (points !== room) copyBytes(bytesOf(points), bytesOf(room));
    if (piece.weights) batch.weights?.set(piece.weights.subarray(from, to), row);
    copyBytes(bytesOf(piece.labels.subarray(from, to)), bytesOf(labels), 4 * row);
    if (labelIds.some((id, local) => id !== local)) renumber(labels.subarray(row, to + shift), labelIds);
    if (rowNumbers && piece.rowNumbers) {
      for (let i = from; i < to; i++) rowNumbers[i + shift] = piece.rowNumbers[i] + recordsBefore;
    }
    if (text && piece.text) {
      const { ends } = piece.text;
      const [source, target] = [textStart(ends, from), textStart(text.ends, row)];
      copyBytes(piece.text.bytes.subarray(source, ends[to - 1]), text.bytes, target);
      for (let i = from; i < to; i++) text.ends[i + shift] = ends[i] + target - source;
    }
    row = to + shift;
  }
}
