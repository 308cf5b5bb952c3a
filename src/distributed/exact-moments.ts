import { Total } from '../kernel/layout.js';
import { sharedDoubles } from '../runtime/shared.js';
import { type Moments, totalsOf } from '../stats/moments.js';
import { type Dyadic, dyadic, minus, plus, ratio, times, ZERO } from './dyadic.js';

/** One cluster's raw sums, which simply add: rows, Σw, Σw·‖x‖², Σw·r̃, then Σw·x for each coordinate. */
export type ExactSums = Dyadic[];

export function exactSumsOf(moments: Moments, cluster: number): ExactSums {
  const { d, origins, offsets } = moments;
  const [rows, weight, scatter, radii] = Array.from(totalsOf(moments, cluster), dyadic);
  const centroid = Array.from({ length: d }, (_, j) =>
    plus(dyadic(origins[cluster * d + j]), dyadic(offsets[cluster * d + j])),
  );
  const norm = centroid.reduce((sum, value) => plus(sum, times(value, value)), ZERO);
  return [rows, weight, plus(scatter, times(weight, norm)), radii, ...centroid.map((value) => times(weight, value))];
}

export const addExactSums = (a: ExactSums | undefined, b: ExactSums): ExactSums =>
  a?.map((value, i) => plus(value, b[i])) ?? b;

/** Centres the sums exactly, and only then rounds them. */
export function momentsFrom(clusters: readonly ExactSums[], d: number): Moments {
  const k = clusters.length;
  const moments = {
    k,
    d,
    totals: sharedDoubles(Total.fields * k),
    origins: sharedDoubles(k * d),
    offsets: sharedDoubles(k * d),
  };
  for (const [cluster, [rows, weight, squares, radii, ...sums]] of clusters.entries()) {
    let scatter = times(squares, weight);
    for (const [j, sum] of sums.entries()) {
      const origin = ratio(sum, weight);
      moments.origins[cluster * d + j] = origin;
      moments.offsets[cluster * d + j] = ratio(minus(sum, times(weight, dyadic(origin))), weight);
      scatter = minus(scatter, times(sum, sum));
    }
    totalsOf(moments, cluster).set([ratio(rows), ratio(weight), ratio(scatter, weight), ratio(radii)]);
  }
  return moments;
}
