import type { Kernel } from '../../kernel/kernel.js';
import type { Scope } from '../../runtime/scope.js';
import { BufferPool } from '../../runtime/shared.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type DenseRows, densePiece } from './dense.js';
import type { Piece } from './piece.js';
import { PieceBuilder } from './piece-builder.js';
/** Rows whose cells JavaScript reads. `fill` writes one row's cells, or says why it cannot; '' is a line with no row. */
export interface CellRows {
  rows: number;
  /** At most so many of them hold a row; all by default. */
  filled?: number;
  fill(row: number, cells: Cell[]): string | undefined;
  /** The same rows, for a faster way. */
  dense?: DenseRows;
  /** Set where strings are just the text of the cells, as in CSV. */
  untyped?: boolean;
  notices?: Iterable<string>;
  /** The input paused after these. */
  paused?: boolean;
}

export function pieceOf(
  { rows, filled = rows, fill, dense, untyped, notices = [], paused }: CellRows,
  plan: ReadPlan,
  buffer: SharedArrayBuffer,
  kernel: Kernel,
): Piece {
  const whole = dense && kernel.scoped(() => densePiece(rows, dense, plan, buffer, kernel));
  if (whole) return { ...whole, paused };
  const builder = new PieceBuilder(kernel, plan, filled, '.?', !untyped);
  const cells = new Array<Cell>(plan.roles.length).fill(null);
  for (const notice of notices) builder.notices.add(notice);
  for (let row = 0; row < rows && !builder.stopped; row++) {
    const cause = fill(row, cells);
    if (cause === undefined) builder.add(cells);
    else if (cause === '') builder.skip();
    else builder.reject({ cause });
  }
  return { ...builder.finish(buffer), paused };
}

/** How many such rows to take at a time. */
export const localStep = (width: number): number => Math.min(16_384, Math.ceil(2 ** 17 / width));

/** The same for sparse rows, whose length is not known. */
export const SPARSE_STEP = 512;

/** For rows that exist only on this thread. A group is read before the next is asked for, so they may share memory. */
export async function* localTasks(groups: Iterable<CellRows> | AsyncIterable<CellRows>, plan: ReadPlan, scope: Scope) {
  const spare = scope.remember(localTasks, () => new BufferPool());
  for await (const group of groups) {
    await scope.pause();
    const piece = scope.kernel.scoped(() => pieceOf(group, plan, spare.take(0), scope.kernel));
    yield async (buffer: SharedArrayBuffer) => {
      spare.give(buffer);
      return piece;
    };
  }
}
