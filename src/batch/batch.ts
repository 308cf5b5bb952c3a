import { bytesOf, copyBytes } from '../bytes.js';
import type { Kernel } from '../kernel/kernel.js';
import type { SparseRows } from '../kernel/sparse/rows.js';
/** Which arrays the batches of a data set have. */
export interface Shape {
  dimensions: number;
  weighted: boolean;
  /** Bad rows may have been skipped, so each row carries its number. */
  numbered: boolean;
  withText: boolean;
  /** For sparse rows, their number of columns. They have no `dimensions`; see sparse.ts. */
  sparse?: number;
  /** Set for a mixed table: how many of the last coordinates are categories. NaN is then a missing value. */
  categories?: number;
}

/** Some thousands of rows in flat arrays: the unit of every stream. */
export interface Batch {
  /** How many rows came before this batch. */
  start: number;
  rows: number;
  dimensions: number;
  /** Row-major coordinates. */
  points: Float64Array;
  /** Cluster ids from 0, in order of first appearance; all 0 for data without labels. */
  labels: Int32Array;
  weights: Float64Array | null;
  /** Each row's number in the input, from 1; null where that is its position. */
  rowNumbers: Float64Array | null;
  /** Each row as a line of CSV without its line break. Row i ends at `ends[i]`. */
  text: { bytes: Uint8Array; ends: Int32Array } | null;
  /** Set where `points` are sparse rows that have been folded: the rows themselves. */
  entries?: SparseRows;
}

export interface Layout extends Shape {
  rows: number;
  textBytes: number;
  /** Whether the coordinates are stored as float32. See `widened`. */
  single?: boolean;
}

export type Floats = Float32Array | Float64Array;

/** A batch as it lies in a piece or in the spool. */
export type StoredBatch = Omit<Batch, 'points'> & { points: Floats };

const BATCH_VALUES = 2 ** 18;
/** Each task has a fixed cost, so wide rows get this many to a batch, in up to 4 times the values. See `bench -- embeddings`. */
const WIDE_ROWS = 1024;

/**
 * Rows in a full batch. Batches are cut by row count alone, never by bytes, so that sums round the same way whatever
 * the format, read size or worker count.
 */
export function batchRows(dimensions: number): number {
  const fitting = BATCH_VALUES / dimensions;
  return Math.ceil(Math.min(65_536, Math.max(fitting, Math.min(WIDE_ROWS, 4 * fitting))));
}

export const pointBytes = ({ rows, dimensions, single }: Layout): number =>
  8 * Math.ceil((rows * dimensions) / (single ? 2 : 1));

export function byteLength(layout: Layout): number {
  const { rows, weighted, numbered, withText, textBytes } = layout;
  return (
    pointBytes(layout) + rows * (8 * (Number(weighted) + Number(numbered)) + 4) + (withText ? 4 * rows + textBytes : 0)
  );
}

/** The batch whose arrays lie one after another in `bytes`. The text comes last, so a pass may leave it unread. */
export function viewStored(bytes: Uint8Array, layout: Layout, start = 0): StoredBatch {
  const { rows, dimensions } = layout;
  const { buffer } = bytes;
  let end = bytes.byteOffset;
  const take = (size: number): number => {
    end += size;
    return end - size;
  };
  const doubles = (length: number): Float64Array => new Float64Array(buffer, take(8 * length), length);
  const integers = (): Int32Array => new Int32Array(buffer, take(4 * rows), rows);
  return {
    start,
    rows,
    dimensions,
    points: new (layout.single ? Float32Array : Float64Array)(
      buffer as ArrayBuffer,
      take(pointBytes(layout)),
      rows * dimensions,
    ),
    weights: layout.weighted ? doubles(rows) : null,
    rowNumbers: layout.numbered ? doubles(rows) : null,
    labels: integers(),
    text: layout.withText ? { ends: integers(), bytes: new Uint8Array(buffer, end, layout.textBytes) } : null,
  };
}

/** The points as the kernel's functions take them. */
export const floatsOf = ({ points }: Pick<StoredBatch, 'points'>) => ({ points, size: points.BYTES_PER_ELEMENT });

/** The batch in f64, with each row times its scale if there are any. New points lie in the kernel's memory. */
export function widened(batch: StoredBatch, kernel: Kernel, scales?: Float64Array): Batch {
  if (batch.points instanceof Float64Array && !scales) return batch as Batch;
  const points = kernel.doubles(batch.points.length);
  const shape = scales ? { d: batch.dimensions, count: batch.rows } : { d: points.length, count: 1 };
  kernel.run.widenRows({ ...floatsOf(batch), ...shape, scales, out: points });
  return { ...batch, points };
}

export const viewBatch = (bytes: Uint8Array, layout: Omit<Layout, 'single'>, start: number): Batch =>
  viewStored(bytes, { ...layout, single: false }, start) as Batch;

export const rowNumber = (batch: Pick<Batch, 'start' | 'rowNumbers'>, row: number): number =>
  batch.rowNumbers?.[row] ?? batch.start + row + 1;

/** Where a row's text starts, which is also where the row before it ends. */
export const textStart = (ends: Int32Array, row: number): number => (row === 0 ? 0 : ends[row - 1]);

export const pointAt = (points: Float64Array, row: number, d: number): Float64Array =>
  points.subarray(row * d, (row + 1) * d);

/** Rows `from` up to `to`, without their text and without copying. */
export function sliceBatch(batch: Batch, from: number, to: number): Batch {
  const { dimensions } = batch;
  return {
    start: batch.start + from,
    rows: to - from,
    dimensions,
    points: batch.points.subarray(from * dimensions, to * dimensions),
    labels: batch.labels.subarray(from, to),
    weights: batch.weights?.subarray(from, to) ?? null,
    rowNumbers: batch.rowNumbers?.subarray(from, to) ?? null,
    text: null,
  };
}

/** One more than the largest label. */
export function labelCount(labels: Int32Array): number {
  let largest = 0;
  for (let row = 0; row < labels.length; row++) if (labels[row] > largest) largest = labels[row];
  return largest + 1;
}

/** Copies all but the text to the rows of `target` from `row`. */
export function copyRows(source: Batch, target: Batch, row: number): void {
  const { rows, dimensions: d } = source;
  copyBytes(bytesOf(source.points.subarray(0, rows * d)), bytesOf(target.points), 8 * row * d);
  target.labels.set(source.labels.subarray(0, rows), row);
  if (source.weights) target.weights?.set(source.weights.subarray(0, rows), row);
  if (source.rowNumbers) target.rowNumbers?.set(source.rowNumbers.subarray(0, rows), row);
}

/** Removes the rows whose label is negative, in place, and gives the new layout. Every array only moves to the front. */
export function dropUnlabelled(bytes: Uint8Array, layout: Layout): Layout {
  const old = viewStored(bytes, layout);
  const kept = Int32Array.from(old.labels.keys()).filter((row) => old.labels[row] >= 0);
  const ends = old.text?.ends.slice() ?? new Int32Array(layout.rows);
  const smaller = {
    ...layout,
    rows: kept.length,
    textBytes: kept.reduce((total, row) => total + ends[row] - textStart(ends, row), 0),
  };
  const batch = viewStored(bytes, smaller);
  const d = layout.dimensions;
  for (let row = 0; row < kept.length; row++) old.points.copyWithin(row * d, kept[row] * d, (kept[row] + 1) * d);
  for (const key of ['weights', 'rowNumbers', 'labels'] as const) {
    const [source, target] = [old[key], batch[key]];
    if (source && target) for (let row = 0; row < kept.length; row++) target[row] = source[kept[row]];
  }
  for (let row = 0; old.text && batch.text && row < kept.length; row++) {
    const line = old.text.bytes.subarray(textStart(ends, kept[row]), ends[kept[row]]);
    batch.text.bytes.set(line, textStart(batch.text.ends, row));
    batch.text.ends[row] = textStart(batch.text.ends, row) + line.length;
  }
  return smaller;
}
