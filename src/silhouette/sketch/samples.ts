// The samples that a finished sketch contains.
import { type Grouping, groupByLabel, membersOf } from '../../kernel/cluster-model.js';
import { share } from '../../runtime/shared.js';
import { rowsOf } from '../../stats/moments.js';
import type { Settings } from '../options.js';
import type { ClusterSketch } from './sketch.js';

/** Those of a cluster's rows that are in its uniform sample. It is never empty. */
export function uniformMembers(
  members: Int32Array,
  uniforms: Float64Array,
  clusterRows: number,
  { sampling, t }: Settings,
): Int32Array {
  if (clusterRows <= t) return members;
  const threshold = sampling === 'reservoir' ? 0 : t / clusterRows;
  const under = members.filter((row) => uniforms[row] < threshold);
  if (under.length > 0) return under;
  const sorted = members.slice().sort((a, b) => uniforms[a] - uniforms[b]);
  return sorted.subarray(0, sampling === 'reservoir' ? t : 1).sort();
}

export function joinGroups(groups: readonly Int32Array[]): Grouping {
  const starts = new Int32Array(groups.length + 1);
  for (const [cluster, group] of groups.entries()) starts[cluster + 1] = starts[cluster] + group.length;
  const chosen = new Int32Array(starts[groups.length]);
  for (const [cluster, group] of groups.entries()) chosen.set(group, starts[cluster]);
  return { chosen: share(chosen), starts: share(starts) };
}

export const rowsByCluster = ({ rows, moments }: ClusterSketch): Grouping =>
  groupByLabel(rows.labels.subarray(0, rows.count), moments.k);

export function uniformSample(sketch: ClusterSketch): Grouping {
  const { labels, rows, moments, settings } = sketch;
  const all = rowsByCluster(sketch);
  return joinGroups(
    labels.map((_, c) => uniformMembers(membersOf(all, c), rows.uniforms, rowsOf(moments, c), settings)),
  );
}
