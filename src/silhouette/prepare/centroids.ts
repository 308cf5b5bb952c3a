import { indexCentroids } from '../../kernel/sparse/centroids.js';
import { release } from '../../runtime/shared.js';
import { cellsByCluster, centroidRows } from '../../stats/sparse-moments.js';
import { type IndexInputs, indexInputsOf } from '../reduce/indices.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** The sketch with centroids that can be measured against, and what the indices need of them. It frees sparse cells. */
export function withCentroids(given: ClusterSketch): { sketch: ClusterSketch; indices: IndexInputs } {
  if (!given.sparse) return { sketch: given, indices: indexInputsOf(given) };
  const { cells } = given.sparse;
  const { k } = given.moments;
  const order = cellsByCluster(cells, k);
  const versions = Array.from({ length: cells.versions }, (_, version) => centroidRows(cells, k, version, order));
  [cells.keys, cells.cells, order.chosen].forEach(release);
  const [moments, rawMoments = moments] = versions.map((rows) => ({ ...given.moments, sparse: indexCentroids(rows) }));
  const sketch = { ...given, moments, rawMoments };
  const indices = indexInputsOf(sketch, versions.at(-1));
  for (const { indices: columns, values, offsets } of versions) [columns, values, offsets].forEach(release);
  return { sketch, indices };
}
