// The exact nearest rows of some rows among all, in one pass: each batch is searched, and the nearest so far are kept.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import type { BatchAddress } from '../batch/handle.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { type LabelColumn, UNKNOWN } from '../input/passes/groupings.js';
import { joinCentres } from '../kernel/centres.js';
import { gatherRows } from '../kernel/matrix.js';
import { nearestRows } from '../kernel/row-tree.js';
import { ranges } from '../runtime/ranges.js';
import { share, sharedDoubles } from '../runtime/shared.js';

/** So many values stay in the processor's cache while every query passes over them. */
const CACHED_VALUES = 2 ** 16;
const LEAST_CHUNK_ROWS = 256;

/**
 * Of equally near rows, those of least rank count. The ranks scramble the positions, since files are often sorted by label.
 * This is the finaliser of MurmurHash3.
 */
function rankOf(row: number): number {
  const once = Math.imul(row ^ (row >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** For each query, its `count` nearest rows so far, in order. */
export class NearestLists {
  readonly squares: Float64Array;
  /** By their positions in the source; -1 for none. */
  readonly rows: Float64Array;

  /** `limits` has the squared distance that a row must be below, for each query. It is kept up to date. */
  constructor(
    readonly count: number,
    readonly limits: Float64Array,
  ) {
    this.squares = new Float64Array(limits.length * count).fill(Infinity);
    this.rows = new Float64Array(limits.length * count).fill(-1);
  }

  add(query: number, square: number, row: number): void {
    const { count, squares, rows, limits } = this;
    const last = (query + 1) * count - 1;
    if (!this.precedes(square, row, last)) return;
    let at = last;
    for (; at > query * count && this.precedes(square, row, at - 1); at--) {
      squares[at] = squares[at - 1];
      rows[at] = rows[at - 1];
    }
    squares[at] = square;
    rows[at] = row;
    // Just above the last, so that a row as near as that is still offered.
    limits[query] = Math.min(limits[query], squares[last] * (1 + Number.EPSILON) + Number.MIN_VALUE);
  }

  private precedes(square: number, row: number, at: number): boolean {
    return square < this.squares[at] || (square === this.squares[at] && rankOf(row) < rankOf(this.rows[at]));
  }
}

interface Search {
  queries: Float64Array;
  count: number;
  /** They fall during the pass, and any older state gives the same neighbours. */
  limits: Float64Array;
}

const knownAmong = (rows: Int32Array, labels: Int32Array): Int32Array => rows.filter((row) => labels[row] !== UNKNOWN);

/** Gives a query, a squared distance and a row for each that may be among the nearest. */
export const nearRowsJob = defineBatchJob('near-rows', ({ queries, count, limits }: Search, kernel) => {
  const held = kernel.hold(queries);
  return ({ start, rows, points, dimensions: d }: Batch, labels: Int32Array): Float64Array => {
    const lists = new NearestLists(count, limits.slice());
    // A chunk gives at most `count` of its equally near rows, so they are shuffled too.
    const known = knownAmong(kernel.indices(rows), labels);
    for (let i = 1; i < known.length; i++) {
      const other = (rankOf(start + i) >>> 0) % (i + 1);
      [known[i], known[other]] = [known[other], known[i]];
    }
    for (const range of ranges(known.length, Math.max(LEAST_CHUNK_ROWS, Math.ceil(CACHED_VALUES / d)))) {
      const chosen = known.subarray(...range);
      kernel.scoped(() => {
        const chunk = { d, points: gatherRows(points, d, chosen, kernel.doubles(chosen.length * d)) };
        const { others, squares } = nearestRows(chunk, held, count, kernel, lists.limits);
        for (let query = 0; query < limits.length; query++)
          for (let at = query * count; at < (query + 1) * count && others[at] >= 0; at++)
            lists.add(query, squares[at], start + chosen[others[at]]);
      });
    }
    const found: number[] = [];
    for (let query = 0; query < limits.length; query++)
      for (let at = query * count; at < (query + 1) * count && lists.rows[at] >= 0; at++)
        found.push(query, lists.squares[at], lists.rows[at]);
    return Float64Array.from(found);
  };
});

/** The rows whose uniform is from `low` up to `high`. */
export interface Share {
  key: number;
  low: number;
  high: number;
}

export const queriesJob = defineBatchJob(
  'queries',
  ({ key, low, high }: Share, kernel) =>
    (batch: Batch, labels: Int32Array) => {
      const { start, rows, points, dimensions: d } = batch;
      const uniforms = kernel.uniforms(key, start, rows);
      const chosen = knownAmong(
        kernel.indices(rows).filter((row) => uniforms[row] >= low && uniforms[row] < high),
        labels,
      );
      return {
        rows: Array.from(chosen, (row) => start + row),
        points: gatherRows(points, d, chosen, new Float64Array(chosen.length * d)),
      };
    },
);

/** For a share of the rows that have a label in the column: their positions, and their nearest among all such rows. */
export async function neighborhoodsOf(source: BatchSource, { ids }: LabelColumn, drawn: Share, count: number) {
  const extra = ({ start, layout }: BatchAddress): Int32Array => ids.slice(start, start + layout.rows);
  const parts = [];
  for await (const part of mapBatches(source, queriesJob, drawn, { stage: 'sample', extra })) parts.push(part);
  const own = parts.flatMap(({ rows }) => rows);
  const queries = share(
    joinCentres(
      source.dimensions,
      parts.map(({ points }) => points),
    ).points,
  );
  const lists = new NearestLists(count, sharedDoubles(own.length).fill(Infinity));
  const search = { queries, count, limits: lists.limits };
  for await (const found of mapBatches(source, nearRowsJob, search, { stage: 'neighbors', extra }))
    for (let at = 0; at < found.length; at += 3) lists.add(found[at], found[at + 1], found[at + 2]);
  return { own, lists };
}
