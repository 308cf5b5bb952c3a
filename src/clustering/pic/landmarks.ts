// Power iteration clustering of points in memory.

import { type Centres, countOf } from '../../kernel/centres.js';
import { AFFINITY_CUTOFF } from '../../kernel/layout.js';
import { gatherRows, median, sum } from '../../kernel/matrix.js';
import type { Scope } from '../../runtime/scope.js';
import { counted } from '../../text.js';
import { graphOf, parallelAffinity } from './affinity.js';
import { clusterByNeighbors } from './by-neighbors.js';
import { asPoints, type Clustered, embeddingJob, type PicSettings } from './embedding.js';
import { components, type Geometry, geometryJob } from './geometry.js';
import { blockWidth, embedding } from './iterate.js';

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

function faultOf(geometry: Geometry, gamma: number, k: number): string | undefined {
  const { sizes } = components(geometry, AFFINITY_CUTOFF / (4 * gamma));
  if (sum(sizes.slice(k)) > STRAY_SHARE * sum(sizes))
    return `gamma is so large that the graph falls apart into ${counted(sizes.length, 'piece')}`;
  return gamma * geometry.typicalSquare < 0.2
    ? 'gamma is so small that the graph is flat: all affinities are nearly equal'
    : undefined;
}

/** The advice names a γ only if that has neither fault. */
function warnAboutGamma(geometry: Geometry, gamma: number, k: number, scope: Scope): void {
  const fault = faultOf(geometry, gamma, k);
  if (!fault) return;
  const trials = Array.from({ length: 20 }, (_, halvings) =>
    Number((2 ** -halvings / geometry.nearSquare).toPrecision(2)),
  );
  const better = trials.find((trial) => !faultOf(geometry, trial, k));
  scope.notice(`${fault}; leave --gamma out${better ? `, or try --gamma ${better}` : ''}`);
}

/** Undefined where the affinities tell no k groups apart. */
async function clusterAt(
  all: Centres,
  geometry: Geometry,
  gamma: number,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  const { k } = settings;
  const { d } = all;
  const connect = async (nodes: Centres) => {
    const multiply = parallelAffinity(graphOf(nodes, gamma), blockWidth(k, countOf(nodes)), scope);
    return { multiply, degrees: (await multiply([new Float64Array(countOf(nodes)).fill(1)]))[0] };
  };
  const kept = wellConnected((await connect(all)).degrees, geometry, gamma, k);
  if (kept.length < k) return undefined;
  const nodes = { d, points: gatherRows(all.points, d, kept, new Float64Array(kept.length * d)) };
  const { multiply, degrees } = await connect(nodes);
  const steps = embedding(degrees, settings, false);
  let step = steps.next();
  while (!step.done) step = steps.next(await multiply(step.value));
  const { vectors, iterations, converged } = step.value;
  const clusters = await scope.bind(embeddingJob, settings)(asPoints(vectors));
  return clusters && { nodes, clusters, gamma, iterations, converged };
}

/** Undefined if there are fewer than k distinct points. */
export async function clusterLandmarks(
  all: Centres,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  const { gamma, k } = settings;
  if (countOf(all) > 1500) scope.startThreads();
  let clustered: Clustered | undefined;
  if (gamma === undefined) clustered = await clusterByNeighbors(all, settings, scope);
  else {
    const geometry = await scope.bind(geometryJob, all)(undefined);
    if (components(geometry, 0).sizes.length < k) return undefined;
    clustered = await clusterAt(all, geometry, gamma, settings, scope);
    warnAboutGamma(geometry, gamma, k, scope);
  }
  if (clustered?.converged === false) {
    scope.notice(
      `the iteration did not converge in ${counted(clustered.iterations, 'step')}; raise --max-iterations${gamma === undefined ? '' : ' or lower --gamma'}`,
    );
  }
  if (clustered) return clustered;
  const clusters = await scope.bind(embeddingJob, settings)(all);
  if (clusters && k > 1) scope.notice('the affinities tell no k groups apart, so these are the clusters of k-means');
  return clusters && { nodes: all, clusters, gamma: gamma ?? 1, iterations: 0, converged: k === 1 };
}
