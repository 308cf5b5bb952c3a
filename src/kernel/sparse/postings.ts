// An inverted index: some sparse rows, listed column by column. Products with them cost only the columns in common.
import { entryCount, SHARED, type SparseRows, squaredDistance, squaredLength } from './rows.js';

export interface Postings {
  /** A hash table of the columns in use, each plus 1. */
  slots: Int32Array;
  /** The column in slot s has the postings from `starts[s]` up to `starts[s + 1]`, with rising owners. */
  starts: Int32Array;
  /** Positions in `chosen`. */
  owners: Int32Array;
  values: Float64Array;
  rows: SparseRows;
  chosen: Int32Array;
  /** Of each owner. */
  squaredLengths: Float64Array;
}

/** The column's slot, or the empty one that it would take. */
function slotOf(slots: Int32Array, column: number): number {
  const mask = slots.length - 1;
  let slot = Math.imul(column, 0x9e3779b1) >>> Math.clz32(mask);
  while (slots[slot] !== 0 && slots[slot] !== column + 1) slot = (slot + 1) & mask;
  return slot;
}

/** In shared memory, where `rows` and `chosen` should lie too. */
export function postingsOf(rows: SparseRows, chosen: Int32Array): Postings {
  const { indices, starts: rowStarts } = rows;
  const count = entryCount(rows, chosen);
  const lastColumn = chosen.reduce((last, row) => Math.max(last, indices[rowStarts[row + 1] - 1] ?? 0), 0);
  const slots = SHARED.integers(2 ** Math.ceil(Math.log2(1.5 * Math.min(count, lastColumn + 1) + 2)));
  const starts = SHARED.integers(slots.length + 1);
  for (const row of chosen) {
    for (let i = rowStarts[row]; i < rowStarts[row + 1]; i++) {
      const slot = slotOf(slots, indices[i]);
      slots[slot] = indices[i] + 1;
      starts[slot]++;
    }
  }
  for (let slot = 0; slot < slots.length; slot++) starts[slot + 1] += starts[slot];
  const owners = SHARED.integers(count);
  const values = SHARED.doubles(count);
  const squaredLengths = SHARED.doubles(chosen.length);
  // Each list fills from its end, which leaves its start in `starts`.
  for (let owner = chosen.length - 1; owner >= 0; owner--) {
    const row = chosen[owner];
    squaredLengths[owner] = squaredLength(rows, row);
    for (let i = rowStarts[row]; i < rowStarts[row + 1]; i++) {
      const at = --starts[slotOf(slots, indices[i])];
      owners[at] = owner;
      values[at] = rows.values[i];
    }
  }
  return { slots, starts, owners, values, rows, chosen, squaredLengths };
}

/** Below this share of ‖x‖² + ‖y‖², the expansion of a squared distance has lost four of its sixteen digits. */
const CANCELLED = 1e-4;

/** One row against stretches of an index's owners. Stretches that follow one another need no search. */
export class Query {
  squaredLength = 0;
  private rows: SparseRows;
  private row = 0;
  /** For each of the row's columns that the index has: its value, and its first, next and last posting. */
  private count = 0;
  private values = new Float64Array(0);
  private places = new Int32Array(0);
  /** No owner from here on has been passed. */
  private reached = 0;

  constructor(private readonly postings: Postings) {
    this.rows = postings.rows;
  }

  load(rows: SparseRows, row: number): this {
    const { slots, starts } = this.postings;
    const { indices, values } = rows;
    const end = rows.starts[row + 1];
    if (end - rows.starts[row] > this.values.length) {
      this.values = new Float64Array(2 * (end - rows.starts[row]));
      this.places = new Int32Array(3 * this.values.length);
    }
    const { places } = this;
    let count = 0;
    for (let i = rows.starts[row]; i < end; i++) {
      const slot = slotOf(slots, indices[i]);
      if (slots[slot] === 0) continue;
      this.values[count] = values[i];
      places[3 * count] = places[3 * count + 1] = starts[slot];
      places[3 * count++ + 2] = starts[slot + 1];
    }
    this.rows = rows;
    this.row = row;
    this.count = count;
    this.reached = 0;
    this.squaredLength = squaredLength(rows, row);
    return this;
  }

  /** Writes the products with the owners from `from` up to `to`. */
  multiply(from: number, to: number, out: Float64Array): void {
    const { owners, values } = this.postings;
    const { places, count, values: own } = this;
    const start = from < this.reached ? 0 : 1;
    for (let i = 0; i < to - from; i++) out[i] = 0;
    for (let i = 0; i < count; i++) {
      const end = places[3 * i + 2];
      let at = places[3 * i + start];
      for (let high = at < end && owners[at] < from ? end : at; at < high; ) {
        const middle = (at + high) >>> 1;
        if (owners[middle] < from) at = middle + 1;
        else high = middle;
      }
      const value = own[i];
      for (; at < end; at++) {
        const owner = owners[at];
        if (owner >= to) break;
        out[owner - from] += value * values[at];
      }
      places[3 * i + 1] = at;
    }
    this.reached = to;
  }

  /** As `multiply`, for squared distances. */
  squaredDistances(from: number, to: number, out: Float64Array): void {
    const { squaredLengths, rows: others, chosen } = this.postings;
    const { rows, row, squaredLength: own } = this;
    this.multiply(from, to, out);
    for (let owner = from; owner < to; owner++) {
      const both = own + squaredLengths[owner];
      const squared = both - 2 * out[owner - from];
      out[owner - from] = squared >= CANCELLED * both ? squared : squaredDistance(rows, row, others, chosen[owner]);
    }
  }
}
