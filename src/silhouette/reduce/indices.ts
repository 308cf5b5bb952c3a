// The Calinski-Harabasz and Davies-Bouldin indices. Both are Euclidean, whatever the silhouette's metric.

import { type Floats, pointAt } from '../../batch/batch.js';
import { lowerDistances } from '../../kernel/centres.js';
import { membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Sum } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { type CentroidRows, GapMeter, type SparseCentroids } from '../../kernel/sparse/centroids.js';
import { type Moments, rowsOf, scatterOf, squaredCentroidGap, weightOf } from '../../stats/moments.js';
import { pooledMoments } from '../../stats/running-moments.js';
import { scatterOfCentroids } from '../../stats/sparse-moments.js';
import { noiseId } from '../clusters.js';
import { metricOf } from '../metrics/index.js';
import { rowsByCluster } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** Davies-Bouldin compares all pairs of clusters on one thread; past this many operations it is left out. */
const MOST_PAIR_WORK = 2e9;
const MOST_SPARSE_CLUSTERS = 500;

/** The scatter of these clusters' centroids around their common one. */
function denseBetween(moments: Moments, clusters: number[]): number {
  const whole = pooledMoments(moments, clusters);
  return sum(clusters.map((c) => weightOf(moments, c) * squaredCentroidGap(moments, c, whole, 0)));
}

function calinskiHarabasz(
  { settings, rawMoments }: ClusterSketch,
  clusters: number[],
  singletons: number,
  noise: number,
  rows?: CentroidRows,
): number {
  const all = singletons > 0 ? [...clusters, noise] : clusters;
  const scatter = (c: number): number =>
    rows ? rows.variances[c] * weightOf(rawMoments, c) : scatterOf(rawMoments, c);
  const within = sum(clusters.map(scatter));
  const weights = all.map((c) => weightOf(rawMoments, c));
  const between =
    (rows ? scatterOfCentroids(rows, all, weights) : denseBetween(rawMoments, all)) +
    (singletons > 0 ? scatter(noise) : 0);
  const n = sum(settings.weighting === 'count' ? weights : all.map((c) => rowsOf(rawMoments, c)));
  const k = clusters.length + singletons;
  // scikit-learn's value where the clusters have no spread.
  return within === 0 ? 1 : (between * (n - k)) / (within * (k - 1));
}

/** What the indices need from a sketch. */
export interface IndexInputs {
  calinskiHarabasz: number | null;
  /**
   * A singleton has no cluster id. In place of its point, a sparse centroid has its squared distances to the later ones.
   * Empty where Davies-Bouldin is left out.
   */
  centroids: { cluster: number | null; point?: number[]; squares?: number[] }[];
}

export const NO_INDICES: IndexInputs = { calinskiHarabasz: null, centroids: [] };

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

function sparseCentroids(rows: CentroidRows, index: SparseCentroids, clusters: number[]): IndexInputs['centroids'] {
  const k = rows.variances.length;
  if (k > MOST_SPARSE_CLUSTERS || k * rows.values.length > MOST_PAIR_WORK) return [];
  const centroids = { ...rows, values: rows.values.map((value, i) => value + rows.offsets[i]) };
  const meter = new GapMeter(index);
  const gaps = new Float64Array(k);
  return clusters.map((cluster, i) => {
    meter.gaps(centroids, cluster, 0, k, gaps);
    // A centroid's distance to itself shows the rounding, and so which others coincide with it.
    return { cluster, squares: clusters.slice(i + 1).map((c) => (gaps[c] > 4 * gaps[cluster] ? gaps[c] : 0)) };
  });
}

/** `sparse` are the centroids of sparse rows as they were read. */
export function indexInputsOf(sketch: ClusterSketch, sparse?: CentroidRows): IndexInputs {
  if (sketch.withoutIndices) return NO_INDICES;
  const { settings, labels, rawMoments, rows } = sketch;
  const { d, origins, offsets } = rawMoments;
  const noise = noiseId(settings, labels);
  const clusters = [...labels.keys()].filter((c) => c !== noise && weightOf(rawMoments, c) > 0);
  const separate = settings.noise === 'singletons' && noise >= 0;
  const singletons = separate ? rowsOf(rawMoments, noise) : 0;
  const index = finite(calinskiHarabasz(sketch, clusters, singletons, noise, sparse));
  if (sparse && rawMoments.sparse)
    return {
      calinskiHarabasz: index,
      centroids: singletons > 0 ? [] : sparseCentroids(sparse, rawMoments.sparse, clusters),
    };
  // The sketch holds the singletons only as the metric embeds them.
  const unknown = separate && metricOf(settings).embed !== undefined;
  const tooMany =
    clusters.length * (clusters.length / 2 + singletons) * (d + 8) > MOST_PAIR_WORK || singletons * (d + 20) > 2 ** 22;
  if (unknown || tooMany) return { calinskiHarabasz: index, centroids: [] };
  // Relative to one origin, so that a large offset costs no precision.
  const relative = (values: Floats, row: number, shifts?: Float64Array): number[] => {
    const point = new Array<number>(d);
    for (let j = 0; j < d; j++) point[j] = values[row * d + j] - origins[j] + (shifts ? shifts[row * d + j] : 0);
    return point;
  };
  const members = separate ? Array.from(membersOf(rowsByCluster(sketch), noise)) : [];
  const centroids = [
    ...clusters.map((cluster) => ({
      cluster,
      point: relative(origins, cluster, offsets),
    })),
    ...members.map((row) => ({ cluster: null, point: relative(rows.points, row) })),
  ];
  return { calinskiHarabasz: index, centroids };
}

/** `sums` must cover the very rows that were sketched. */
export function daviesBouldin({ centroids }: IndexInputs, sums: Float64Array, kernel: Kernel): number | null {
  const radii = centroids.map(({ cluster }) =>
    cluster === null ? 0 : sums[Sum.fields * cluster + Sum.radius] / sums[Sum.fields * cluster + Sum.weight],
  );
  const worst = new Float64Array(centroids.length);
  kernel.scoped(() => {
    const d = centroids[0]?.point?.length ?? 0;
    const [points, squares] = [kernel.doubles(centroids.length * d), kernel.doubles(centroids.length)];
    for (const [i, { point = [] }] of centroids.entries()) points.set(point, i * d);
    // Singletons come last, and two of them have the ratio 0.
    for (let i = 0; i < centroids.length && centroids[i].cluster !== null; i++) {
      const later = squares.subarray(i + 1).fill(Infinity);
      if (d > 0) lowerDistances(points.subarray((i + 1) * d), pointAt(points, i, d), later, kernel);
      else later.set(centroids[i].squares ?? []);
      for (let j = i + 1; j < centroids.length; j++) {
        // As in scikit-learn, centroids that coincide are not compared.
        const ratio = squares[j] > 0 ? (radii[i] + radii[j]) / Math.sqrt(squares[j]) : 0;
        if (ratio > worst[i]) worst[i] = ratio;
        if (ratio > worst[j]) worst[j] = ratio;
      }
    }
  });
  return finite(sum(worst) / worst.length);
}
