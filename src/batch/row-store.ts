import { bytesOf, copyBytes } from '../bytes.js';
import { gatherRows } from '../kernel/matrix.js';
import { copyRow, emptyRows, gatherEntries, HEAP, SHARED, type SparseRows } from '../kernel/sparse/rows.js';
import { sharedDoubles, sharedIntegers } from '../runtime/shared.js';
import type { Batch, Floats, StoredBatch } from './batch.js';
import { ENTRY_BYTES } from './sparse.js';

/** Rows drawn from a data set, with what their drawing depended on. */
export interface DrawnRows<Points extends Floats = Float64Array> {
  count: number;
  d: number;
  points: Points;
  labels: Int32Array;
  weights: Float64Array;
  uniforms: Float64Array;
  /** One more number a row, whose meaning is up to the sampler. */
  auxiliaries: Float64Array;
  /** As in `Batch`. */
  entries?: SparseRows;
}

export const bytesPerRow = (d: number, entries = 0): number => 8 * d + ENTRY_BYTES * entries + 28;

/** The chosen rows of a batch, copied out of the kernel's memory. Their points may have been `gathered` already. */
export function drawRows<Points extends Floats = Float64Array>(
  batch: StoredBatch,
  chosen: Int32Array,
  uniforms: Float64Array,
  auxiliaries?: Float64Array,
  gathered?: Points,
): DrawnRows<Points> {
  const count = chosen.length;
  const d = batch.dimensions;
  const pick = (values: Float64Array): Float64Array => gatherRows(values, 1, chosen, new Float64Array(count));
  return {
    count,
    d,
    points: gathered ?? (gatherRows(batch.points, d, chosen, new Float64Array(count * d)) as Points),
    labels: chosen.map((row) => batch.labels[row]),
    weights: batch.weights ? pick(batch.weights) : new Float64Array(count).fill(1),
    uniforms: pick(uniforms),
    auxiliaries: auxiliaries ? pick(auxiliaries) : new Float64Array(count),
    entries: batch.entries && gatherEntries(batch.entries, chosen, HEAP),
  };
}

/** The chosen rows as a batch, in shared memory or in a kernel's. */
export function batchOf(
  rows: Pick<DrawnRows<Floats>, 'd' | 'points' | 'labels' | 'weights' | 'entries'>,
  chosen: Int32Array,
  memory = SHARED,
): Batch & { weights: Float64Array } {
  const { d } = rows;
  const count = chosen.length;
  const labels = memory.integers(count);
  for (let i = 0; i < count; i++) labels[i] = rows.labels[chosen[i]];
  const points = gatherRows(rows.points, d, chosen, memory.doubles(count * d));
  const weights = gatherRows(rows.weights, 1, chosen, memory.doubles(count));
  const entries = rows.entries && gatherEntries(rows.entries, chosen, memory);
  return { start: 0, rows: count, dimensions: d, points, labels, weights, entries, rowNumbers: null, text: null };
}

/** The same from a batch that has weights. */
export const rowsOfBatch = (batch: Batch, chosen: Int32Array, memory = SHARED): ReturnType<typeof batchOf> =>
  batchOf({ ...batch, d: batch.dimensions, weights: batch.weights as Float64Array }, chosen, memory);

/** Up to this many values, a loop copies a row faster than a call does. */
const SHORT_ROW = 128;

/** A larger store is thinned more often, to save memory. */
const LARGE_BYTES = 2 ** 24;

/**
 * Drawn rows in shared memory, which are added to and thinned as a pass goes on. Their points are float32 for as long
 * as all that come are, which leaves half of their room untouched.
 */
export class RowStore<Points extends Floats = Float64Array> implements DrawnRows<Points> {
  count = 0;
  points = sharedDoubles(0) as Points;
  labels = sharedIntegers(0);
  weights = sharedDoubles(0);
  uniforms = sharedDoubles(0);
  auxiliaries = sharedDoubles(0);
  entries: SparseRows | undefined;
  private countWhenThinned = 0;

  /** Unless they stay few, room for `expected` rows is reserved at once: untouched pages are free, and growing is not. */
  constructor(
    public d: number,
    private readonly expected: number,
  ) {}

  get bytes(): number {
    return this.count * bytesPerRow(this.d) + ENTRY_BYTES * (this.entries?.starts[this.count] ?? 0);
  }

  /** Whether enough has been added since the last thinning to make another worth its time. */
  get crowded(): boolean {
    return this.count > (this.bytes > LARGE_BYTES ? 1.2 * this.countWhenThinned : 2 * this.countWhenThinned + 1024);
  }

  /** Takes over the memory of a store that is done with. */
  inherit({ d, points, labels, weights, uniforms, auxiliaries }: RowStore<Points>): void {
    if (d === this.d) Object.assign(this, { points, labels, weights, uniforms, auxiliaries });
  }

  append(rows: DrawnRows<Points>): void {
    const { count, d } = this;
    if (count + rows.count > this.labels.length) this.grow(count + rows.count);
    this.appendPoints(rows.points.subarray(0, rows.count * d));
    for (const key of ['labels', 'weights', 'uniforms', 'auxiliaries'] as const) {
      this[key].set(rows[key].subarray(0, rows.count), count);
    }
    if (rows.entries) this.appendEntries(rows.entries, rows.count);
    this.count += rows.count;
  }

  thin(keeps: (row: number) => boolean): void {
    const { d, points, labels, weights, uniforms, auxiliaries, entries } = this;
    const [bytes, rowBytes] = [bytesOf(points), d * points.BYTES_PER_ELEMENT];
    let kept = 0;
    for (let row = 0; row < this.count; row++) {
      if (!keeps(row)) continue;
      if (kept < row) {
        if (d > SHORT_ROW) copyBytes(bytes.subarray(row * rowBytes, (row + 1) * rowBytes), bytes, kept * rowBytes);
        else for (let j = 0; j < d; j++) points[kept * d + j] = points[row * d + j];
        if (entries) copyRow(entries, row, entries, kept);
        labels[kept] = labels[row];
        weights[kept] = weights[row];
        uniforms[kept] = uniforms[row];
        auxiliaries[kept] = auxiliaries[row];
      }
      kept++;
    }
    this.count = this.countWhenThinned = kept;
  }

  private appendPoints(added: Floats): void {
    const old = this.points;
    const used = this.count * this.d;
    const isSingle = added instanceof Float32Array && (used === 0 || old instanceof Float32Array);
    const points = new (isSingle ? Float32Array : Float64Array)(old.buffer as ArrayBuffer);
    // From the end, since both views share their memory.
    for (let i = used - 1; old instanceof Float32Array && !isSingle && i >= 0; i--) points[i] = old[i];
    if (added.BYTES_PER_ELEMENT !== points.BYTES_PER_ELEMENT) points.set(added, used);
    else copyBytes(bytesOf(added), bytesOf(points), used * points.BYTES_PER_ELEMENT);
    this.points = points as Points;
  }

  private appendEntries(added: SparseRows, rows: number): void {
    const { count, entries: old = emptyRows(0, 0, HEAP) } = this;
    const needed = old.starts[count] + added.starts[rows];
    let entries = old;
    if (count + rows >= old.starts.length || needed > old.indices.length || !this.entries) {
      entries = emptyRows(this.labels.length, Math.min(2 ** 28, 8 * needed), SHARED);
      for (let row = 0; row < count; row++) copyRow(old, row, entries, row);
    }
    for (let row = 0; row < rows; row++) copyRow(added, row, entries, count + row);
    this.entries = entries;
  }

  private grow(needed: number): void {
    const small = needed * (this.d || 1) < 2 ** 14;
    const capacity = small ? 2 * needed : Math.max(this.expected, Math.ceil(1.25 * needed));
    const old: DrawnRows<Points> = { ...this, entries: undefined };
    this.points = sharedDoubles(capacity * this.d) as Points;
    this.labels = sharedIntegers(capacity);
    [this.weights, this.uniforms, this.auxiliaries] = [capacity, capacity, capacity].map(sharedDoubles);
    this.count = 0;
    this.append(old);
  }
}
