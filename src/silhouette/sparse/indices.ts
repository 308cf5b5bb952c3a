// What Calinski-Harabasz and Davies-Bouldin need of sparse centroids.

import { dot, sum } from '../../kernel/matrix.js';
import type { IndexInputs } from '../reduce/indices.js';
import type { SparseCentroids } from './model.js';
import type { SparseSketch } from './sketch.js';

/** Davies-Bouldin is left out for more clusters than this. */
const MOST_COMPARED = 500;

/** Points with these products, by Cholesky's method. Centroids that coincide get the very same point. */
function pointsWithProducts(products: Float64Array, k: number): number[][] {
  const points: Float64Array[] = [];
  for (let i = 0; i < k; i++) {
    const own = products[i * k + i];
    const twin = points.find((_, j) => own + products[j * k + j] - 2 * products[i * k + j] <= 1e-13 * own);
    const point = twin ?? new Float64Array(k);
    for (let j = 0; !twin && j <= i; j++) {
      const rest = products[i * k + j] - dot(point, points[j] ?? point);
      point[j] = j === i ? (rest > 1e-13 * own ? Math.sqrt(rest) : 0) : points[j][j] > 0 ? rest / points[j][j] : 0;
    }
    points.push(point);
  }
  return points.map((point) => [...point]);
}

/** Σw·‖x − mean‖² over the clusters for which `counts` holds, and Σw·‖x‖². */
export function totalScatter(
  { clusters }: SparseSketch,
  centroids: SparseCentroids,
  raw: boolean,
  counts: (cluster: number) => boolean,
): [number, number] {
  const { starts, owners } = centroids;
  const values = (raw && centroids.rawValues) || centroids.values;
  const weights = clusters.map(({ weight }, c) => (counts(c) ? weight : 0));
  let ofMean = 0;
  for (let j = 0; j + 1 < starts.length; j++) {
    let total = 0;
    for (let at = starts[j]; at < starts[j + 1]; at++) total += weights[owners[at]] * values[at];
    ofMean += total * total;
  }
  const squares = sum(clusters.map((cluster, c) => (counts(c) ? cluster[raw ? 'rawSquares' : 'squares'] : 0)));
  return [squares - ofMean / sum(weights), squares];
}

export function sparseIndexInputs(sketch: SparseSketch, centroids: SparseCentroids, noise: number): IndexInputs {
  const { clusters, settings } = sketch;
  const { starts, owners, rawSquares, rawValues = centroids.values } = centroids;
  const ids = [...clusters.keys()].filter((c) => c !== noise && clusters[c].weight > 0);
  const singletons = settings.noise === 'singletons' && noise >= 0 ? clusters[noise].rows : 0;
  const counts = (c: number): boolean => clusters[c].weight > 0 && (c !== noise || singletons > 0);
  const [scatter, squares] = totalScatter(sketch, centroids, true, counts);
  const within = sum(ids.map((c) => clusters[c].rawSquares - clusters[c].weight * rawSquares[c]));
  const n = sum(
    clusters.map((cluster, c) => (counts(c) ? cluster[settings.weighting === 'count' ? 'weight' : 'rows'] : 0)),
  );
  const groups = ids.length + singletons;
  const index = within <= 1e-13 * squares ? 1 : ((scatter - within) * (n - groups)) / (within * (groups - 1));
  const calinskiHarabasz = Number.isFinite(index) ? index : null;

  const k = clusters.length;
  let work = 0;
  for (let j = 0; j + 1 < starts.length; j++) work += (starts[j + 1] - starts[j]) ** 2;
  if (k > MOST_COMPARED || work > 1e9 || singletons > 0) return { calinskiHarabasz, centroids: [] };
  const halves = new Float64Array(k * k);
  for (let j = 0; j + 1 < starts.length; j++)
    for (let a = starts[j]; a < starts[j + 1]; a++)
      for (let b = starts[j], row = owners[a] * k; b < a; b++) halves[row + owners[b]] += rawValues[a] * rawValues[b];
  const products = halves.map((half, at) =>
    at % (k + 1) === 0 ? rawSquares[at % k] : half + halves[(at % k) * k + Math.floor(at / k)],
  );
  const points = pointsWithProducts(products, k);
  return { calinskiHarabasz, centroids: ids.map((cluster) => ({ cluster, point: points[cluster] })) };
}
