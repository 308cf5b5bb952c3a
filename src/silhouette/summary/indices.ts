// The Calinski-Harabasz and Davies-Bouldin indices. Both are Euclidean, whatever the silhouette's metric.
import { membersOf } from '../../kernel/cluster-model.js';
import {
  type Moments,
  RunningMoments,
  rowsOf,
  squaredCentroidGap,
  squaredRadius,
  Total,
  weightOf,
} from '../../stats/moments.js';
import { noiseId } from '../clusters.js';
import { metricOf } from '../metrics.js';
import { rowsByCluster } from '../sketch/samples.js';
import type { Sketch } from '../sketch/sketch.js';
import { SUMS, Sum } from './summary.js';

export interface Indices {
  calinskiHarabasz: number | null;
  daviesBouldin: number | null;
}

export const NO_INDICES: Indices = { calinskiHarabasz: null, daviesBouldin: null };

/** Davies-Bouldin compares all pairs of clusters on one thread; past this many operations it is left out. */
const MOST_PAIR_WORK = 2e9;

function calinskiHarabasz(
  moments: Moments,
  clusters: number[],
  singletons: number,
  noise: number,
  counts: boolean,
): number {
  const { d } = moments;
  const whole = new RunningMoments(d);
  const labels = Int32Array.of(0);
  const all = singletons > 0 ? [...clusters, noise] : clusters;
  for (const c of all) {
    const [origins, offsets] = [moments.origins, moments.offsets].map((values) => values.subarray(c * d, (c + 1) * d));
    whole.merge({ k: 1, d, labels, origins, offsets, totals: moments.totals.subarray(4 * c, 4 * c + 4) });
  }
  const scatterOf = (c: number): number => moments.totals[4 * c + Total.scatter];
  const within = clusters.reduce((sum, c) => sum + scatterOf(c), 0);
  const between = all.reduce(
    (sum, c) => sum + weightOf(moments, c) * squaredCentroidGap(moments, c, whole, 0),
    singletons > 0 ? scatterOf(noise) : 0,
  );
  const n = counts ? weightOf(whole, 0) : rowsOf(whole, 0);
  const k = clusters.length + singletons;
  // scikit-learn's value where the clusters have no spread.
  return within === 0 ? 1 : (between * (n - k)) / (within * (k - 1));
}

function daviesBouldin(sketch: Sketch, clusters: number[], singletons: Int32Array, sums: Float64Array): number {
  const { rawMoments: moments, rows } = sketch;
  const radii = clusters.map((c) => sums[SUMS * c + Sum.radius] / sums[SUMS * c + Sum.weight]);
  const worst = new Float64Array(clusters.length + singletons.length);
  const compare = (i: number, j: number, spread: number, squaredGap: number): void => {
    // As in scikit-learn, centroids that coincide are not compared.
    const ratio = squaredGap > 0 ? spread / Math.sqrt(squaredGap) : 0;
    if (ratio > worst[i]) worst[i] = ratio;
    if (ratio > worst[j]) worst[j] = ratio;
  };
  for (const [i, cluster] of clusters.entries()) {
    for (let j = 0; j < i; j++)
      compare(i, j, radii[i] + radii[j], squaredCentroidGap(moments, cluster, moments, clusters[j]));
    for (let j = 0; j < singletons.length; j++) {
      compare(i, clusters.length + j, radii[i], squaredRadius(moments, cluster, rows.points, singletons[j]));
    }
  }
  return worst.reduce((sum, ratio) => sum + ratio, 0) / worst.length;
}

/** `sums` must cover the very rows that were sketched. */
export function indicesOf(sketch: Sketch, sums: Float64Array): Indices {
  const { settings, labels, rawMoments } = sketch;
  const noise = noiseId(settings, labels);
  const clusters = [...labels.keys()].filter((c) => c !== noise && weightOf(rawMoments, c) > 0);
  const separate = settings.noise === 'singletons' && noise >= 0;
  const singletons = separate ? rowsOf(rawMoments, noise) : 0;
  const counts = settings.weighting === 'count';
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  // The sketch holds the singletons only as the metric embeds them.
  const unknown = separate && metricOf(settings.metric).embed !== undefined;
  const tooMany = clusters.length * (clusters.length / 2 + singletons) * (rawMoments.d + 8) > MOST_PAIR_WORK;
  const members = separate ? membersOf(rowsByCluster(sketch), noise) : new Int32Array(0);
  return {
    calinskiHarabasz: finite(calinskiHarabasz(rawMoments, clusters, singletons, noise, counts)),
    daviesBouldin: unknown || tooMany ? null : finite(daviesBouldin(sketch, clusters, members, sums)),
  };
}
