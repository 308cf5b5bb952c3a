// A sparse vector that stays one cell, and the rule for when it does.

import { ENTRY_BYTES } from '../../batch/sparse.js';
import { InputError, withCode } from '../../errors.js';
import { MAX_COLUMNS, MAX_SPARSE_COLUMNS } from '../../limits.js';
import { grouped } from '../../text.js';
import type { Cell, Needs } from '../columns/schema.js';
import type { InputOptions } from '../options.js';
import { readNumber, whyNoNumber } from './numbers.js';
import type { Fault } from './piece.js';
import type { OpenContext } from './table.js';

/** Narrower vectors are made dense, and so have the same digits as in any other format. */
const LEAST_SPARSE_WIDTH = 1025;

export class SparseCell {
  /** The indices rise. Without any, the values are those of all columns. */
  constructor(
    readonly indices: ArrayLike<number> | undefined,
    readonly values: ArrayLike<unknown>,
  ) {}

  /** As LIBSVM spells it, but from 0. */
  toString(): string {
    return Array.from(this.values, (value, i) => (Number(value) === 0 ? '' : `${this.indices?.[i] ?? i}:${value}`))
      .filter(Boolean)
      .join(' ');
  }

  /** Writes the entries as batch/sparse.ts lays them out. Gives their bytes, or why it cannot. */
  write(out: Uint8Array): number | Fault {
    const { indices, values } = this;
    const view = new DataView(out.buffer, out.byteOffset, out.length);
    let at = 0;
    for (let i = 0; i < values.length; i++) {
      const cell = values[i] as Cell;
      const value = typeof cell === 'number' ? cell : readNumber(cell, '.');
      if (value === 0) continue;
      if (!Number.isFinite(value)) return whyNoNumber(cell, value);
      view.setInt32(at, indices ? indices[i] : i, true);
      view.setFloat64(at + 4, value, true);
      at += ENTRY_BYTES;
    }
    return at;
  }
}

/** Whether a flag counts columns, or picks some of a vector's. */
function countsColumns({ columns, ignore, label, labels }: InputOptions, { weight }: Needs): boolean {
  const single = [labels === undefined ? label : '', weight?.column].some((name) => /^\d+$/.test(String(name)));
  return single || /,/.test(String(columns)) || /(^|[,_:-])\d+($|[,:-])/.test(`${columns},${ignore}`);
}

/** Whether a vector of this width stays one cell. `sparse` says that the input stores it so. */
export function staysSparse(width: number, sparse: boolean, { options, needs }: OpenContext): boolean {
  if (needs.sparse === 'always' || (sparse && width >= MAX_COLUMNS)) return true;
  return (
    needs.sparse === true &&
    (options.sparse ?? (sparse && width >= LEAST_SPARSE_WIDTH && !countsColumns(options, needs)))
  );
}

export const tooWideError = (name: string, width: number): InputError =>
  withCode(
    new InputError(
      width > MAX_SPARSE_COLUMNS
        ? `${name}: its sparse rows have more than the limit of ${grouped(MAX_SPARSE_COLUMNS)} columns`
        : `${name}: its sparse rows have ${grouped(width)} columns, and only ${grouped(MAX_COLUMNS)} can be made dense.\nThey can be scored whole, under euclidean, sqeuclidean or cosine with the default sampling. For other work, reduce them first, as with TruncatedSVD.`,
    ),
    width > MAX_SPARSE_COLUMNS ? undefined : 'too-wide',
  );
