// DISCO (Beer and others, ICLR 2026): a silhouette under the path distance, and a score for each row of noise.

import { defineJob } from '../runtime/job.js';
import { sharedDoubles, sharedIntegers } from '../runtime/shared.js';
import { type Dendrogram, ROW } from './dendrogram.js';
import { pathMeans } from './path-means.js';

const NONE = -1;

const relativeGap = (u: number, v: number): number => (u - v) / Math.max(u, v) || 0;

/**
 * For each position: the least `value` over the nodes above it, and the label that gives it. Each node has the label of
 * greatest `rank` under it; a negative label is none.
 */
function leastAbove(
  tree: Dendrogram,
  labels: Int32Array,
  rank: Float64Array,
  value: (height: number, label: number) => number,
) {
  const { heights, lefts, rights, starts, middles } = tree;
  const owners = new Int32Array(heights.length);
  for (let node = 0; node < heights.length; node++) {
    const left = lefts[node] === ROW ? labels[starts[node]] : owners[lefts[node]];
    const right = rights[node] === ROW ? labels[middles[node]] : owners[rights[node]];
    owners[node] = left < 0 || (right >= 0 && rank[right] > rank[left]) ? right : left;
  }
  const byNode = { values: heights.map(() => Infinity), labels: new Int32Array(heights.length) };
  const found = { values: new Float64Array(labels.length), labels: new Int32Array(labels.length) };
  for (let node = heights.length - 1; node >= 0; node--) {
    const own = owners[node] < 0 ? Infinity : value(heights[node], owners[node]);
    const least = Math.min(own, byNode.values[node]);
    const label = own === least ? owners[node] : byNode.labels[node];
    for (let side = 0; side < 2; side++) {
      const child = side === 0 ? lefts[node] : rights[node];
      const at = child !== ROW ? child : side === 0 ? starts[node] : middles[node];
      (child === ROW ? found : byNode).values[at] = least;
      (child === ROW ? found : byNode).labels[at] = label;
    }
  }
  return found;
}

interface Clustering {
  /** For each row. One with a negative label is part of the paths, but has no score. */
  labels: Int32Array;
  /** Every label is below this. */
  labelCount: number;
  /** The label of the noise, or -1. */
  noise: number;
}

export interface RowScores {
  /** NaN for a row without a label. */
  scores: Float64Array;
  /** For a row of noise, the cluster that it comes nearest to being part of. */
  neighbors: Int32Array;
}

function discoScores(tree: Dendrogram, { labels: given, labelCount, noise }: Clustering): RowScores {
  const { rows, cores } = tree;
  const labels = rows.map((row) => (given[row] === noise ? NONE : given[row]));
  const sizes = new Int32Array(labelCount);
  const widest = new Float64Array(labelCount);
  for (let position = 0; position < labels.length; position++) {
    if (labels[position] < 0) continue;
    sizes[labels[position]]++;
    widest[labels[position]] = Math.max(widest[labels[position]], cores[position]);
  }
  const means = pathMeans(tree, labels, sizes);
  // Beside a lone cluster, each row of noise counts as a cluster.
  if (noise >= 0 && sizes.filter((size) => size > 0).length === 1) {
    const noiseOnly = rows.map((row) => (given[row] === noise ? noise : NONE));
    ({ values: means.nearest, labels: means.neighbors } = leastAbove(tree, noiseOnly, widest, (height) => height));
  }
  const apart =
    noise < 0 ? undefined : leastAbove(tree, labels, widest, (height, label) => relativeGap(height, widest[label]));
  const widestOfAll = widest.reduce((a, b) => Math.max(a, b), 0);
  const found = { scores: sharedDoubles(rows.length), neighbors: sharedIntegers(rows.length) };
  for (let position = 0; position < rows.length; position++) {
    const row = rows[position];
    if (given[row] < 0) found.scores[row] = Number.NaN;
    else if (apart && given[row] === noise) {
      const isAllNoise = apart.values[position] === Infinity;
      found.scores[row] = isAllNoise ? -1 : Math.min(apart.values[position], relativeGap(cores[position], widestOfAll));
      found.neighbors[row] = isAllNoise ? NONE : apart.labels[position];
    } else {
      // A row that is alone in its cluster, or has no other cluster, gets NaN here, and so 0.
      found.scores[row] = relativeGap(means.nearest[position], means.own[position]);
      found.neighbors[row] = means.neighbors[position];
    }
  }
  return found;
}

export const discoJob = defineJob(
  'disco',
  (tree: Dendrogram) => (clustering: Clustering) => discoScores(tree, clustering),
);
