// Each row's squared distance to the nearest centre chosen so far. Keeping it on the spool between passes is what
// makes k greedy choices cost O(nk): a pass measures only against the centres that are new.
import type { BatchAddress } from '../batch/handle.js';
import { bytesOf } from '../bytes.js';
import type { Dataset } from '../input/passes/dataset.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Extent, readExtent, writeExtent } from '../runtime/spool.js';

/** Where one batch keeps its distances, and whether they are there already. */
export interface SavedDistances {
  extent?: Extent;
  resumed: boolean;
}

/** Without a spool nothing is kept, and every pass must measure against all centres. */
export const canResume = (dataset: Dataset): boolean => dataset.spool !== undefined;

/** One traversal after another uses the same room. */
export function savedDistancesFor(dataset: Dataset, { start, layout }: BatchAddress, resumed: boolean): SavedDistances {
  if (!dataset.spool) return { resumed: false };
  const byStart = dataset.scope.remember(dataset.spool, () => new Map<number, Extent>());
  const extent = byStart.get(start) ?? dataset.spool.reserve(8 * layout.rows);
  byStart.set(start, extent);
  return { extent, resumed };
}

export function loadSquares({ extent, resumed }: SavedDistances, rows: number, kernel: Kernel): Float64Array {
  const squares = kernel.doubles(rows);
  if (extent && resumed) readExtent(extent, bytesOf(squares));
  else squares.fill(Infinity);
  return squares;
}

export function saveSquares({ extent }: SavedDistances, squares: Float64Array): void {
  if (extent) writeExtent(extent, bytesOf(squares));
}
