import { at, type Kernel } from './kernel.js';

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

export const toArrays = (centres: Centres): number[][] =>
  Array.from({ length: countOf(centres) }, (_, c) => [...centres.points.subarray(c * centres.d, (c + 1) * centres.d)]);

/** The points in tiles of ten, dimension-major, padded with infinities. */
export function tiled(centres: Centres, kernel: Kernel): Float64Array {
  const { d, points } = centres;
  const k = countOf(centres);
  const tiles = kernel.doubles(Math.ceil(k / 10) * 10 * d).fill(Infinity);
  for (let c = 0; c < k; c++) {
    for (let j = 0, to = (c - (c % 10)) * d + (c % 10); j < d; j++, to += 10) tiles[to] = points[c * d + j];
  }
  return tiles;
}

/** In the kernel's memory. */
export interface Nearest {
  labels: Int32Array;
  /** Squared distances; infinite if there are no centres. */
  squares: Float64Array;
}

export function nearestFinder(centres: Centres, kernel: Kernel): (points: Float64Array) => Nearest {
  const tiles = tiled(centres, kernel);
  return (points) => {
    const rows = points.length / centres.d;
    const [labels, squares] = [kernel.integers(rows), kernel.doubles(rows)];
    kernel.run.nearestCentres(
      at(kernel.hold(points)),
      rows,
      centres.d,
      at(tiles),
      countOf(centres),
      at(labels),
      at(squares),
    );
    return { labels, squares };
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
    kernel.run.lowerDistances(at(points), squares.length, centre.length, at(kernel.hold(centre)), at(squares)),
  );
}
