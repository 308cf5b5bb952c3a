import type { Kernel } from './kernel.js';
import { Search, TILE_POINTS } from './layout.js';
import { normalize } from './matrix.js';
import { loadScreen, searchFor } from './search.js';

/** k points, row-major. */
export interface Centres {
  d: number;
  points: Float64Array;
}

export const countOf = ({ d, points }: Centres): number => points.length / d;

export function joinCentres(d: number, parts: readonly ArrayLike<number>[]): Centres {
  const points = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    points.set(part, filled);
    filled += part.length;
  }
  return { d, points };
}

/** The centres scaled to length 1. One at the origin stays there. */
export function onSphere({ d, points }: Centres): Centres {
  const scaled = points.slice();
  for (let from = 0; from < scaled.length; from += d) normalize(scaled.subarray(from, from + d));
  return { d, points: scaled };
}

export const toArrays = (centres: Centres): number[][] =>
  Array.from({ length: countOf(centres) }, (_, c) => [...centres.points.subarray(c * centres.d, (c + 1) * centres.d)]);

/** The points in tiles, dimension-major, padded with infinities. */
export function tiled(centres: Centres, kernel: Kernel): Float64Array {
  const { d, points } = centres;
  const k = countOf(centres);
  const tiles = kernel.doubles(Math.ceil(k / TILE_POINTS) * TILE_POINTS * d).fill(Infinity);
  for (let c = 0; c < k; c++) {
    const lane = c % TILE_POINTS;
    for (let j = 0, to = (c - lane) * d + lane; j < d; j++, to += TILE_POINTS) tiles[to] = points[c * d + j];
  }
  return tiles;
}

/** In the kernel's memory. */
export interface Nearest {
  labels: Int32Array;
  /** Squared distances; infinite if there are no centres. */
  squares: Float64Array;
}

type Rows = Nearest & { points: Float64Array; rows: number; d: number };

function searchAmong(centres: Centres, kernel: Kernel): (rows: Rows) => void {
  const k = countOf(centres);
  const search = searchFor(k, centres.d);
  if (search === Search.scan) {
    const tiles = tiled(centres, kernel);
    return (rows) => kernel.run.nearestCentres({ ...rows, tiles, k });
  }
  const held = kernel.hold(centres.points);
  if (search === Search.tree) {
    const tree = kernel.run.buildTree({ points: held, count: k, d: centres.d });
    return (rows) => kernel.run.nearestInTree({ ...rows, tree });
  }
  const screen = loadScreen({ d: centres.d, origins: held }, kernel);
  return (rows) => kernel.run.nearestInScreen({ ...rows, screen, centres: held });
}

export function nearestFinder(centres: Centres, kernel: Kernel): (points: Float64Array) => Nearest {
  const search = searchAmong(centres, kernel);
  return (points) => {
    const rows = points.length / centres.d;
    const found = { labels: kernel.integers(rows), squares: kernel.doubles(rows) };
    search({ points, rows, d: centres.d, ...found });
    return found;
  };
}

/** Lowers `squares` to the distances to one more centre, and gives the farthest row. Both arrays lie in the kernel. */
export function lowerDistances(
  points: Float64Array,
  centre: Float64Array,
  squares: Float64Array,
  kernel: Kernel,
): number {
  return kernel.scoped(() =>
    kernel.run.lowerDistances({ points, rows: squares.length, d: centre.length, centre, squares }),
  );
}
