import type { Command } from 'commander';

interface Entry {
  summary: string;
  load(): Promise<{ define(command: Command): void }>;
}

/** Only the command that runs is loaded. */
export const COMMANDS = {
  score: { summary: 'the silhouette of a clustering, with an error bar', load: () => import('./score.js') },
  density: { summary: 'DISCO, a score for clusters of any shape and their noise', load: () => import('./density.js') },
  compare: {
    summary: 'rank several clusterings of the same rows, and their agreement',
    load: () => import('./compare.js'),
  },
  integration: {
    summary: 'the scores of a single-cell integration',
    load: () => import('./integration.js'),
  },
  inspect: {
    summary: 'how an input is read: its format and the role of each column',
    load: () => import('./inspect.js'),
  },
  generate: { summary: 'labelled test data of any size', load: () => import('./generate.js') },
  stats: { summary: 'statistics of each column', load: () => import('./stats.js') },
  scale: { summary: 'rescale the coordinates', load: () => import('./scale.js') },
  sample: { summary: 'a random sample of the rows', load: () => import('./sample.js') },
  kmeans: { summary: 'cluster by k-means', load: () => import('./kmeans.js') },
  'choose-k': { summary: 'cluster by k-means, with the best k of a range', load: () => import('./choose-k.js') },
  kcenter: { summary: 'cluster by farthest-first traversal', load: () => import('./kcenter.js') },
  pic: { summary: 'cluster rings and other shapes by power iteration', load: () => import('./pic.js') },
  assign: { summary: 'label rows with the nearest of saved centres', load: () => import('./assign.js') },
  outliers: { summary: 'drop rows that are far from their centroid', load: () => import('./outliers.js') },
  diverse: { summary: 'the k rows that are farthest apart', load: () => import('./diverse.js') },
  words: { summary: 'the most frequent words of a text', load: () => import('./words.js') },
  plot: { summary: 'a scatter plot, as SVG or PNG', load: () => import('./plot.js') },
  sketch: { summary: 'pass 1 for one shard of the data', load: () => import('./sketch.js') },
  merge: { summary: 'merge the sketches of shards', load: () => import('./merge.js') },
  reduce: { summary: 'the score, from the partial summaries of all shards', load: () => import('./reduce.js') },
} satisfies Record<string, Entry>;
