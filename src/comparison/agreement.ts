// How far two clusterings of the same rows agree, from the rows that each pair of their clusters shares.

import { InputError } from '../errors.js';
import { type LabelColumn, type SpooledColumn, UNKNOWN } from '../input/passes/groupings.js';
import { sum } from '../kernel/matrix.js';
import { ranges } from '../runtime/ranges.js';
import { grouped, quote } from '../text.js';
import { expectedMutualInformation } from './chance.js';

/** The table of two clusterings may have this many cells that are not empty. */
const MAX_OVERLAPS = 2 ** 22;

export interface Overlap {
  a: number;
  b: number;
  rows: number;
}

/** All are NaN if no row has both labels. */
export interface Agreement {
  adjustedRand: number;
  normalizedMutualInformation: number;
  adjustedMutualInformation: number;
  /** Of the first clustering, with the second as the truth. */
  homogeneity: number;
  completeness: number;
}

/** The cells of the table that are not empty, from the rows that have both labels. With `counts`, a row stands for that many. */
export function overlapsOf(
  a: LabelColumn,
  b: LabelColumn,
  total: number,
  counts?: SpooledColumn<Float64Array>,
): Overlap[] {
  const width = b.labels.names.length;
  const size = a.labels.names.length * width;
  const [table, cells] = [new Float64Array(size <= 2 ** 20 ? size : 0), new Map<number, number>()];
  for (const range of ranges(total, 2 ** 15)) {
    const [first, second, weights] = [a.ids.slice(...range), b.ids.slice(...range), counts?.slice(...range)];
    for (let row = 0; row < first.length; row++) {
      if (first[row] === UNKNOWN || second[row] === UNKNOWN) continue;
      const cell = first[row] * width + second[row];
      if (table.length > 0) table[cell] += weights ? weights[row] : 1;
      else cells.set(cell, (cells.get(cell) ?? 0) + (weights ? weights[row] : 1));
    }
    if (cells.size > MAX_OVERLAPS)
      throw new InputError(
        `${quote(a.name)} and ${quote(b.name)} meet in more than the limit of ${grouped(MAX_OVERLAPS)} pairs of clusters.\nLeave one of them out of --clusterings.`,
      );
  }
  const overlaps: Overlap[] = [];
  for (const [cell, rows] of table.length > 0 ? table.entries() : cells)
    if (rows > 0) overlaps.push({ a: Math.floor(cell / width), b: cell % width, rows });
  return overlaps;
}

export function sizesAlong(overlaps: Overlap[], side: 'a' | 'b'): number[] {
  const sizes: number[] = [];
  for (const overlap of overlaps) sizes[overlap[side]] = (sizes[overlap[side]] ?? 0) + overlap.rows;
  return Array.from(sizes, (size) => size ?? 0);
}

/** Hubert and Arabie's index, and mutual information over the mean of the entropies. The corner cases are scikit-learn's. */
export function agreementOf(overlaps: Overlap[]): Agreement {
  if (overlaps.length === 0)
    return {
      adjustedRand: NaN,
      normalizedMutualInformation: NaN,
      adjustedMutualInformation: NaN,
      homogeneity: NaN,
      completeness: NaN,
    };
  const sizes = [sizesAlong(overlaps, 'a'), sizesAlong(overlaps, 'b'), overlaps.map(({ rows }) => rows)];
  const total = sum(sizes[2]);
  const [inA, inB, inBoth, all] = [...sizes, [total]].map((each) =>
    each.reduce((pairs, size) => pairs + (BigInt(size) * BigInt(size - 1)) / 2n, 0n),
  );
  const [a, b, joint] = sizes.map((each) =>
    sum(each.map((size) => (size > 0 ? -(size / total) * Math.log(size / total) : 0))),
  );
  const shared = Math.max(0, a + b - joint);
  const share = (entropy: number): number => (entropy > 0 ? Math.min(1, shared / entropy) : 1);
  const areSame = inA === inBoth && inB === inBoth;
  const byChance = expectedMutualInformation(sizes[0], sizes[1], total);
  return {
    adjustedRand: areSame ? 1 : Number(2n * (inBoth * all - inA * inB)) / Number((inA + inB) * all - 2n * inA * inB),
    adjustedMutualInformation: areSame ? 1 : a > 0 && b > 0 ? (shared - byChance) / ((a + b) / 2 - byChance) : 0,
    normalizedMutualInformation: share((a + b) / 2),
    homogeneity: share(b),
    completeness: share(a),
  };
}
