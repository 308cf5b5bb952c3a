// The Calinski-Harabasz and Davies-Bouldin indices. Both are Euclidean, whatever the silhouette's metric.

import { pointAt } from '../../batch/batch.js';
import { lowerDistances } from '../../kernel/centres.js';
import { membersOf } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Sum } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { type Moments, rowsOf, scatterOf, squaredCentroidGap, weightOf } from '../../stats/moments.js';
import { pooledMoments } from '../../stats/running-moments.js';
import { noiseId } from '../clusters.js';
import { metricOf } from '../metrics.js';
import { rowsByCluster } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** Davies-Bouldin compares all pairs of clusters on one thread; past this many operations it is left out. */
const MOST_PAIR_WORK = 2e9;

function calinskiHarabasz(
  moments: Moments,
  clusters: number[],
  singletons: number,
  noise: number,
  counts: boolean,
): number {
  const all = singletons > 0 ? [...clusters, noise] : clusters;
  const whole = pooledMoments(moments, all);
  const within = clusters.reduce((total, c) => total + scatterOf(moments, c), 0);
  const between = all.reduce(
    (total, c) => total + weightOf(moments, c) * squaredCentroidGap(moments, c, whole, 0),
    singletons > 0 ? scatterOf(moments, noise) : 0,
  );
  const n = counts ? weightOf(whole, 0) : rowsOf(whole, 0);
  const k = clusters.length + singletons;
  // scikit-learn's value where the clusters have no spread.
  return within === 0 ? 1 : (between * (n - k)) / (within * (k - 1));
}

/** What the indices need from a sketch. */
export interface IndexInputs {
  calinskiHarabasz: number | null;
  /** A singleton has no cluster id. Empty where Davies-Bouldin is left out. */
  centroids: { cluster: number | null; point: number[] }[];
}

export const NO_INDICES: IndexInputs = { calinskiHarabasz: null, centroids: [] };

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

export function indexInputsOf(sketch: ClusterSketch): IndexInputs {
  if (sketch.tooLargeForIndices) return NO_INDICES;
  const { settings, labels, rawMoments, rows } = sketch;
  const { d, origins, offsets } = rawMoments;
  const noise = noiseId(settings, labels);
  const clusters = [...labels.keys()].filter((c) => c !== noise && weightOf(rawMoments, c) > 0);
  const separate = settings.noise === 'singletons' && noise >= 0;
  const singletons = separate ? rowsOf(rawMoments, noise) : 0;
  const index = finite(calinskiHarabasz(rawMoments, clusters, singletons, noise, settings.weighting === 'count'));
  // The sketch holds the singletons only as the metric embeds them.
  const unknown = separate && metricOf(settings.metric).embed !== undefined;
  const tooMany =
    clusters.length * (clusters.length / 2 + singletons) * (d + 8) > MOST_PAIR_WORK || singletons * (d + 20) > 2 ** 22;
  if (unknown || tooMany) return { calinskiHarabasz: index, centroids: [] };
  // Relative to one origin, so that a large offset costs no precision.
  const relative = (values: Float64Array, row: number, shifts?: Float64Array): number[] => {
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
    const d = centroids[0]?.point.length ?? 0;
    const [points, squares] = [kernel.doubles(centroids.length * d), kernel.doubles(centroids.length)];
    for (const [i, { point }] of centroids.entries()) points.set(point, i * d);
    // Singletons come last, and two of them have the ratio 0.
    for (let i = 0; i < centroids.length && centroids[i].cluster !== null; i++) {
      lowerDistances(
        points.subarray((i + 1) * d),
        pointAt(points, i, d),
        squares.subarray(i + 1).fill(Infinity),
        kernel,
      );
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
