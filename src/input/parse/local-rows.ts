import type { Scope } from '../../runtime/scope.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { PieceBuilder } from './piece-builder.js';
import type { ParseTask } from './table.js';
/** Rows that exist only on this thread. `fill` writes one row's cells, or says why it cannot. */
export interface LocalRows {
  rows: number;
  fill(row: number, cells: Cell[]): string | undefined;
  /** The input paused after these. */
  paused?: boolean;
}

/** How many such rows to take at a time. */
export const localStep = (width: number): number => Math.min(16_384, Math.ceil(2 ** 17 / width));

export async function* localTasks(
  groups: Iterable<LocalRows> | AsyncIterable<LocalRows>,
  plan: ReadPlan,
  scope: Scope,
): AsyncGenerator<ParseTask> {
  const { kernel } = scope;
  const cells = new Array<Cell>(plan.roles.length);
  for await (const { rows, fill, paused } of groups) {
    await scope.pause();
    yield async (buffer) =>
      kernel.scoped(() => {
        const builder = new PieceBuilder(kernel, plan, rows);
        for (let row = 0; row < rows && !builder.stopped; row++) {
          const cause = fill(row, cells);
          if (cause === undefined) builder.add(cells);
          else builder.reject({ cause });
        }
        return { ...builder.finish(buffer), paused };
      });
  }
}
