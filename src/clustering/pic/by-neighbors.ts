// Clusters of the neighbour graph. Its eigenvectors tend to cut a long shape across where it touches another, so several
// clusterings are made, and compared by their cuts.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, joinCentres } from '../../kernel/centres.js';
import { gatherRows } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import type { Scope } from '../../runtime/scope.js';
import { countLabels } from '../../stats/sizes.js';
import { mergedPieces, normalizedCut } from './cuts.js';
import {
  asPoints,
  type Clustered,
  clusterEmbedding,
  inOrderOfAppearance,
  type PicSettings,
  piecesOf,
} from './embedding.js';
import { type Geometry, geometryJob } from './geometry.js';
import { embedding } from './iterate.js';
import { type Edge, edgesOf, Islands, multiplier, neighborsJob, type SparseGraph, weighted } from './neighbor-graph.js';
import { betterTreeCut } from './tree-cut.js';

const NEIGHBORS = 10;
/** The neighbours that set σ. The seventh is steady on blobs; the third keeps thin curves apart. */
const SCALES = [7, 3];
/** A later clustering must have less than this share of the cut. A smaller gain is only a fit to the graph's noise. */
const CLEARLY_LOWER = 0.6;

function distinctPoints({ d, points }: Centres): Centres {
  // Adding 0 makes −0 equal to 0.
  const rows = Array.from({ length: points.length / d }, (_, row) => pointAt(points, row, d).map((value) => value + 0));
  return joinCentres(d, [...new Map(rows.map((row) => [Buffer.from(row.buffer).toString('latin1'), row])).values()]);
}

/**
 * Undefined unless the graph has k islands or more. Then the nearest are joined until k are left. Those of under `fewest`
 * points do not count, unless they are among the k largest.
 */
function joinedIslands(islands: Islands, { tree }: Geometry, k: number, fewest: number): Int32Array | undefined {
  const owners = islands.sizes.map((_, point) => islands.of(point));
  const counting = [...new Set(owners)]
    .sort((a, b) => islands.sizes[b] - islands.sizes[a])
    .filter((island, rank) => rank < k || islands.sizes[island] >= fewest);
  if (counting.length < k) return undefined;
  const between = tree
    .filter(({ point, parent }) => owners[point] !== owners[parent])
    .sort((a, b) => a.squared - b.squared);
  for (const { point, parent } of between) {
    const left = new Set(counting.map((island) => islands.of(island)));
    if (left.size > k || !left.has(islands.of(point)) || !left.has(islands.of(parent))) islands.join(point, parent);
  }
  return inOrderOfAppearance(owners.map((island) => islands.of(island)));
}

/** Stray points would each claim an eigenvector. They are those that few others choose as neighbours. */
function withoutStrays(edges: Edge[], count: number, fewest: number): Int32Array {
  const islands = new Islands(
    count,
    edges.filter(({ mutual }) => mutual),
  );
  const all = islands.sizes.map((_, point) => point);
  const kept = all.filter((point) => islands.sizes[islands.of(point)] >= Math.min(fewest, NEIGHBORS));
  return kept.length > count / 2 ? kept : all;
}

/** k-means on the k leading eigenvectors; and many pieces from all vectors of the block, merged. */
export const graphJob = defineJob(
  'graph-clusterings',
  ({ fewest, ...settings }: PicSettings & { fewest: number }, kernel) =>
    (graph: SparseGraph) => {
      const multiply = multiplier(graph, kernel);
      const steps = embedding(graph.degrees, settings, true);
      let step = steps.next();
      while (!step.done) step = steps.next(step.value.map(multiply));
      const { vectors, further, ...progress } = step.value;
      const found = [
        clusterEmbedding(asPoints(vectors), settings, 2, kernel),
        further &&
          mergedPieces(graph, piecesOf(asPoints([...vectors, ...further]), settings.seed, kernel), settings.k, fewest),
      ];
      return found.flatMap((clusters) =>
        clusters && countLabels(clusters).length === settings.k ? { clusters, ...progress } : [],
      );
    },
);

/** Undefined where the graph tells no k groups apart. */
export async function clusterByNeighbors(
  all: Centres,
  settings: PicSettings,
  scope: Scope,
): Promise<Clustered | undefined> {
  const { k } = settings;
  const nodes = distinctPoints(all);
  const { d } = nodes;
  const count = countOf(nodes);
  if (count < Math.max(2, k)) return undefined;
  const width = Math.max(1, Math.min(NEIGHBORS, Math.floor(count / (2 * k))));
  const [geometry, neighbors] = await Promise.all([
    scope.bind(geometryJob, nodes)(undefined),
    scope.bind(neighborsJob, nodes)(width),
  ]);
  const [edges, gamma, fewest] = [edgesOf(neighbors), 1 / geometry.nearSquare, (0.04 * count) / k];
  const joined = joinedIslands(new Islands(count, edges), geometry, k, fewest);
  if (joined) return { nodes, clusters: joined, gamma, iterations: 0, converged: true };

  const kept = withoutStrays(edges, count, fewest);
  const cluster = scope.bind(graphJob, { ...settings, fewest });
  const graphs = SCALES.map((rank) => weighted(neighbors, edges, kept, Math.ceil((rank * width) / NEIGHBORS)));
  const found = (await Promise.all(graphs.map((graph) => cluster(graph)))).flat().map((each) => ({
    each,
    slivers: countLabels(each.clusters).filter((size) => size < fewest).length,
    cut: graphs.reduce((product, graph) => product * normalizedCut(graph, each.clusters), 1) ** (1 / graphs.length),
  }));
  if (found.length === 0) return undefined;
  const best = found.reduce((a, b) =>
    b.slivers < a.slivers || (b.slivers === a.slivers && b.cut < CLEARLY_LOWER * a.cut) ? b : a,
  );
  const rival = new Int32Array(count).fill(-1);
  for (const [place, node] of kept.entries()) rival[node] = best.each.clusters[place];
  const cut = await betterTreeCut(nodes, geometry, k, rival, scope);
  if (cut) return { nodes, gamma, ...best.each, clusters: cut, converged: true };
  return {
    nodes: { d, points: gatherRows(nodes.points, d, kept, new Float64Array(kept.length * d)) },
    gamma,
    ...best.each,
  };
}
