// Power iteration clustering of points in memory.

import { type Centres, countOf, nearestFinder } from '../../kernel/centres.js';
import { AFFINITY_CUTOFF } from '../../kernel/layout.js';
import { gatherRows, median } from '../../kernel/matrix.js';
import { randomStream } from '../../random.js';
import { defineJob } from '../../runtime/job.js';
import type { Scope } from '../../runtime/scope.js';
import { countLabels } from '../../stats/sizes.js';
import { counted } from '../../text.js';
import { costOf, localSearch, plusPlus } from '../kmeans/in-memory.js';
import { graphOf, type Normalization, parallelAffinity } from './affinity.js';
import { components, type Geometry, geometryJob } from './geometry.js';
import { blockIteration, blockWidth, plainIteration } from './iterate.js';

export interface PicSettings {
  k: number;
  gamma?: number;
  method: 'block' | 'plain';
  init: 'degree' | 'random';
  normalization: Normalization;
  maxIterations: number;
  seed: number;
}

export interface Clustered {
  /** The landmarks that were clustered, and the cluster of each. */
  nodes: Centres;
  clusters: Int32Array;
  gamma: number;
  iterations: number;
  converged: boolean;
}

/** k-means with restarts; clusters are numbered as they first appear. Undefined with fewer than k distinct points. */
export const embeddingJob = defineJob(
  'embedding-kmeans',
  ({ k, seed }: PicSettings, kernel) =>
    ({ d, points }: Centres) => {
      const rows = { points: kernel.hold(points), weights: null };
      const random = randomStream(seed, 'embedding');
      const seeds = Array.from({ length: 5 }, () => plusPlus(rows, d, k, random, kernel));
      if (countOf(seeds[0]) < k) return undefined;
      const models = seeds.map((centres) =>
        localSearch(rows, centres, { maxIterations: 100, tolerance: 1e-8 }, random, kernel),
      );
      const { labels } = nearestFinder(
        models.reduce((a, b) => (costOf(b) < costOf(a) ? b : a)).centres,
        kernel,
      )(rows.points);
      const order = [...new Set(labels)];
      return labels.map((label) => order.indexOf(label));
    },
);

/** The share of the points that may be set aside as strays without a warning. */
const STRAY_SHARE = 0.02;

/**
 * The points to cluster. A few strays with hardly any affinity to the rest would each claim an eigenvector, and so a
 * cluster. They are left out here, and later go with their nearest landmark like every other row.
 */
function wellConnected(degrees: Float64Array, geometry: Geometry, gamma: number, k: number): Int32Array {
  const { sizeAt, sizes } = components(geometry, AFFINITY_CUTOFF / (4 * gamma));
  const few = STRAY_SHARE * degrees.length;
  const weak = Math.min(0.05 * median(degrees), degrees.slice().sort()[Math.floor(few)]);
  // Only islands beyond the k largest can be strays.
  const island = Math.min(sizes[k - 1] ?? 0, few / 4);
  return Int32Array.from(degrees.keys()).filter(
    (row) => degrees[row] > 0 && degrees[row] >= weak && sizeAt[row] >= island,
  );
}

function warnAboutGamma(geometry: Geometry, gamma: number, k: number, scope: Scope): void {
  const { sizes } = components(geometry, AFFINITY_CUTOFF / (4 * gamma));
  const outside = sizes.slice(k).reduce((sum, size) => sum + size, 0);
  const advice = `try --gamma ${Number((1 / geometry.nearSquare).toPrecision(2))}`;
  if (outside > STRAY_SHARE * (geometry.tree.length + 1)) {
    scope.notice(`gamma is so large that the graph falls apart into ${counted(sizes.length, 'piece')}; ${advice}`);
  } else if (gamma * geometry.typicalSquare < 0.2) {
    scope.notice(`gamma is so small that the graph is flat: all affinities are nearly equal; ${advice}`);
  }
}

/** Undefined where the affinities tell no k groups apart. */
async function clusterAt(
  all: Centres,
  geometry: Geometry,
  gamma: number,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  const { k, method, normalization, maxIterations } = settings;
  const { d } = all;
  const connect = async (nodes: Centres) => {
    const multiply = parallelAffinity(graphOf(nodes, gamma), blockWidth(k, countOf(nodes)), scope);
    return { multiply, degrees: (await multiply([new Float64Array(countOf(nodes)).fill(1)]))[0] };
  };
  const kept = wellConnected((await connect(all)).degrees, geometry, gamma, k);
  if (kept.length < k) return undefined;
  const nodes = { d, points: gatherRows(all.points, d, kept, new Float64Array(kept.length * d)) };
  const { multiply, degrees } = await connect(nodes);
  const random = randomStream(settings.seed, 'start');
  const start = settings.init === 'degree' ? degrees : degrees.map(random);
  const iterate = method === 'plain' ? plainIteration : blockIteration;
  const { vectors, ...progress } = await iterate({ multiply, degrees, start, normalization, maxIterations, k, random });
  const width = vectors.length;
  const points = Float64Array.from(
    { length: kept.length * width },
    (_, i) => vectors[i % width][Math.floor(i / width)],
  );
  const clusters = await scope.bind(embeddingJob, settings)({ d: width, points });
  return clusters && { nodes, clusters, gamma, ...progress };
}

const hasSliver = ({ clusters }: Clustered, k: number): boolean =>
  countLabels(clusters).some((size) => size < (2 * STRAY_SHARE * clusters.length) / k);

/**
 * At the automatic γ a near neighbour has the affinity 1/e. If a sliver of the points then takes a whole cluster, it
 * may be a loose tail, which a wider kernel ties to the rest. A cluster that really is small and apart stays.
 */
async function clusterAutomatically(
  all: Centres,
  geometry: Geometry,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  let first: Clustered | undefined;
  for (const factor of [1, 0.5, 0.25]) {
    const clustered = await clusterAt(all, geometry, factor / geometry.nearSquare, settings, scope);
    if (clustered && !hasSliver(clustered, settings.k)) return clustered;
    first ??= clustered;
  }
  return first;
}

/** Undefined if there are fewer than k distinct points. */
export async function clusterLandmarks(
  all: Centres,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  if (countOf(all) > 1500) scope.startThreads();
  const geometry = await scope.bind(geometryJob, all)(undefined);
  if (components(geometry, 0).sizes.length < settings.k) return undefined;
  const clustered = await (settings.gamma === undefined
    ? clusterAutomatically(all, geometry, settings, scope)
    : clusterAt(all, geometry, settings.gamma, settings, scope));
  const gamma = clustered?.gamma ?? settings.gamma ?? 1 / geometry.nearSquare;
  warnAboutGamma(geometry, gamma, settings.k, scope);
  if (clustered?.converged === false) {
    scope.notice(
      `the iteration did not converge in ${counted(clustered.iterations, 'step')}; raise --max-iterations or lower --gamma`,
    );
  }
  if (clustered) return clustered;
  scope.notice('the affinities tell no k groups apart, so these are the clusters of k-means');
  const clusters = await scope.bind(embeddingJob, settings)(all);
  return clusters && { nodes: all, clusters, gamma, iterations: 0, converged: false };
}
