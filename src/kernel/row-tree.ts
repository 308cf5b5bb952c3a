// The one exact search for the k nearest rows, under the Euclidean metric; see assembly/neighbors/.

import { type Centres, countOf } from './centres.js';
import type { Kernel } from './kernel.js';
import { LEAF_POINTS } from './layout.js';
import { loadScreen } from './search.js';

/** More levels than any tree has. */
export const ALL_LEVELS = 32;

/** From here a tree of some thousand rows rules out too few of them, and a screen is faster. See `bench -- integration`. */
const SCREENED_DIMENSIONS = 16;

/** In many dimensions a box rules little out and costs as much as some rows, so leaves are larger. */
export const leafTilesFor = (d: number): number => (d <= 3 ? 2 : d <= 12 ? 4 : 16);

/** Room for the rows of a tree. */
export const roomForRows = (rows: number, d: number, kernel: Kernel): Float64Array =>
  kernel.doubles(Math.ceil(rows / LEAF_POINTS) * LEAF_POINTS * d);

/** For each point, the `count` nearest rows in order, and the squared distances to them. */
export interface Neighbors {
  count: number;
  others: Int32Array;
  squares: Float64Array;
}

/**
 * The nearest of `rows` to each of the `points`, in the kernel's memory. With `limits`, only rows whose squared distance is
 * below the point's count. Where there are too few, the rest are -1.
 */
export function nearestRows(
  rows: Centres,
  points: Float64Array,
  count: number,
  kernel: Kernel,
  limits?: Float64Array,
): Neighbors {
  const { d } = rows;
  const { length } = points;
  const found = { count, others: kernel.integers((length / d) * count), squares: kernel.doubles((length / d) * count) };
  kernel.scoped(() => {
    const size = countOf(rows);
    const search = {
      points,
      count: length / d,
      k: count,
      limits,
      foundSquares: found.squares,
      foundRows: found.others,
    };
    if (d >= SCREENED_DIMENSIONS) {
      const address = loadScreen({ d, origins: rows.points }, kernel);
      kernel.run.nearestScreenedRows({ address, rows: rows.points, d, ...search });
      return;
    }
    const held = roomForRows(size, d, kernel);
    held.set(rows.points);
    const shape = { rows: size, d, leafTiles: leafTilesFor(d) };
    const address = kernel.run.createRowTree({ points: held, ids: kernel.integers(size), ...shape });
    kernel.run.splitRows({ address, node: 1, levels: ALL_LEVELS, scratch: roomForRows(1, d, kernel) });
    kernel.run.nearestRows({ address, ...search });
  });
  return found;
}
