// Whether rows that were scored against a saved sketch are among those that it was made of.
import { type Moments, rowsOf, scatterOf, squaredCentroidGap, varianceOf, weightOf } from '../stats/moments.js';
import type { LoadedSketch } from './loaded-sketch.js';

/** `some` cannot be proved: the rows only fit into the sketched clusters. */
export type Membership = 'all' | 'a shard' | 'some' | 'none';

/** Merged shards share no checksum, so their rows are known by each cluster's size, centroid and scatter. */
function sameMoments(seen: Moments, sketched: Moments, cluster: number): boolean {
  const close = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.max(a, b);
  const weight = weightOf(sketched, cluster);
  return (
    close(weightOf(seen, cluster), weight) &&
    close(scatterOf(seen, cluster), scatterOf(sketched, cluster)) &&
    (weight === 0 || squaredCentroidGap(seen, cluster, sketched, cluster) <= 1e-18 * varianceOf(sketched, cluster))
  );
}

/** `seen` are the rows' moments as read, and `content` their digest. */
export function membershipOf(seen: Moments, content: string, { shards, scorer }: LoadedSketch): Membership {
  const sketched = scorer.sketch.rawMoments;
  const filled = shards.filter(({ rows }) => rows > 0);
  const clusters = [...scorer.labels.keys()];
  if (filled.some((shard) => shard.content === content)) return filled.length === 1 ? 'all' : 'a shard';
  if (clusters.some((cluster) => rowsOf(seen, cluster) > rowsOf(sketched, cluster))) return 'none';
  if (clusters.some((cluster) => rowsOf(seen, cluster) < rowsOf(sketched, cluster))) return 'some';
  return filled.length > 1 && clusters.every((cluster) => sameMoments(seen, sketched, cluster)) ? 'all' : 'none';
}
