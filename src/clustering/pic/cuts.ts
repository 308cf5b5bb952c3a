// The normalised cut of a clustering: over its clusters, the sum of the shares of their edges' weight that leave them.

import { addScaled, sum } from '../../kernel/matrix.js';
import { countLabels } from '../../stats/sizes.js';
import { inOrderOfAppearance } from './embedding.js';
import type { SparseGraph } from './neighbor-graph.js';

/** The weight between each two clusters. That inside a cluster counts from both ends. */
function linksOf({ a, b, weights }: SparseGraph, clusters: Int32Array): Float64Array[] {
  const { length } = countLabels(clusters);
  const links = Array.from({ length }, () => new Float64Array(length));
  for (const [edge, weight] of weights.entries()) {
    links[clusters[a[edge]]][clusters[b[edge]]] += weight;
    links[clusters[b[edge]]][clusters[a[edge]]] += weight;
  }
  return links;
}

export const normalizedCut = (graph: SparseGraph, clusters: Int32Array): number =>
  sum(linksOf(graph, clusters).map((row, c) => 1 - row[c] / sum(row) || 0));

/** Merges the two pieces that lower the cut the most, until k are left. Pieces of under `fewest` points go first. */
export function mergedPieces(graph: SparseGraph, pieces: Int32Array, k: number, fewest: number): Int32Array {
  const [links, sizes] = [linksOf(graph, pieces), countLabels(pieces)];
  const volumes = links.map(sum);
  const owners = [...links.keys()];
  const alive = owners.filter((piece) => sizes[piece] > 0);
  const leaving = (inside: number, volume: number): number => 1 - inside / volume || 0;
  while (alive.length > k) {
    let [kept, gone, most] = [alive[0], alive[1], -Infinity];
    for (const i of alive) {
      for (const j of alive) {
        if (j >= i || links[i][j] === 0) continue;
        const apart = leaving(links[i][i], volumes[i]) + leaving(links[j][j], volumes[j]);
        const gain = apart - leaving(links[i][i] + links[j][j] + 2 * links[i][j], volumes[i] + volumes[j]);
        const rank = Math.min(sizes[i], sizes[j]) < fewest ? 2 + links[i][j] / Math.min(volumes[i], volumes[j]) : gain;
        if (rank > most) [kept, gone, most] = [j, i, rank];
      }
    }
    addScaled(links[kept], 1, links[gone]);
    for (const row of links) row[kept] += row[gone];
    volumes[kept] += volumes[gone];
    sizes[kept] += sizes[gone];
    alive.splice(alive.indexOf(gone), 1);
    for (const [piece, owner] of owners.entries()) if (owner === gone) owners[piece] = kept;
  }
  return inOrderOfAppearance(pieces.map((piece) => owners[piece]));
}
