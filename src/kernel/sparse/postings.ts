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

/** Writes the row's products with the owners from `from` up to `to`. */
export function multiply(
  { slots, starts, owners, values }: Postings,
  rows: SparseRows,
  row: number,
  from: number,
  to: number,
  out: Float64Array,
): void {
  for (let i = 0; i < to - from; i++) out[i] = 0;
  for (let i = rows.starts[row]; i < rows.starts[row + 1]; i++) {
    const slot = slotOf(slots, rows.indices[i]);
    const end = starts[slot + 1];
    let at = starts[slot];
    for (let high = from > 0 ? end : at; at < high; ) {
      const middle = (at + high) >>> 1;
      if (owners[middle] < from) at = middle + 1;
      else high = middle;
    }
    const value = rows.values[i];
    for (; at < end && owners[at] < to; at++) out[owners[at] - from] += value * values[at];
  }
}

/** Below this share of ‖x‖² + ‖y‖², the expansion of a squared distance has lost four of its sixteen digits. */
const CANCELLED = 1e-4;

/** As `multiply`, for squared distances. */
export function squaredDistances(
  postings: Postings,
  rows: SparseRows,
  row: number,
  from: number,
  to: number,
  out: Float64Array,
): void {
  multiply(postings, rows, row, from, to, out);
  const own = squaredLength(rows, row);
  for (let owner = from; owner < to; owner++) {
    const both = own + postings.squaredLengths[owner];
    const squared = both - 2 * out[owner - from];
    out[owner - from] =
      squared >= CANCELLED * both ? squared : squaredDistance(rows, row, postings.rows, postings.chosen[owner]);
  }
}
