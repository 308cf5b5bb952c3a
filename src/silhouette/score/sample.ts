// `exactSilhSample`: the exact silhouette of the uniform sample, as if it were the whole data set.

import { batchOf } from '../../batch/row-store.js';
import type { ClusterModel, Grouping } from '../../kernel/cluster-model.js';
import { isEuclidean } from '../../kernel/distances.js';
import { loadModel } from '../../kernel/load-model.js';
import { gatherRows } from '../../kernel/matrix.js';
import { defineJob } from '../../runtime/job.js';
import { type Range, ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { share, sharedDoubles } from '../../runtime/shared.js';
import { type Sizes, sizesOf, weightOf } from '../../stats/moments.js';
import { noiseId } from '../clusters.js';
import { distanceOf } from '../options.js';
import { modelOfRows } from '../prepare/models.js';
import { worthwhile } from '../prepare/spreads.js';
import { uniformSample } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { type Definition, definitionOf, silhouetteMeter } from './definition.js';
import { screenedMeasurer, type WeightedSample } from './screened-means.js';

/** Σw·s and Σw, over the rows that are scored. */
export function weightedSums(scores: Float64Array, weights: Float64Array | null): [number, number] {
  let [sum, total] = [0, 0];
  for (let row = 0; row < scores.length; row++) {
    if (Number.isNaN(scores[row])) continue;
    sum += scores[row] * (weights ? weights[row] : 1);
    total += weights ? weights[row] : 1;
  }
  return [sum, total];
}

interface Context {
  clusters: ClusterModel | WeightedSample;
  rows: Parameters<typeof batchOf>[0];
  /** The rows that are in the sample. */
  chosen: Int32Array;
  definition: Definition;
}

export const sampleJob = defineJob('sample-silhouette', ({ clusters, rows, chosen, definition }: Context, kernel) => {
  const measure = 'chosen' in clusters ? screenedMeasurer(clusters, kernel) : loadModel(clusters, kernel);
  const silhouettes = silhouetteMeter(definition, kernel);
  return (range: Range): [number, number] => {
    const batch = batchOf(rows, chosen.subarray(...range), kernel);
    return weightedSums(silhouettes(batch, measure(batch)), batch.weights);
  };
});

/** The sample's clusters, in the form that is quickest to measure against, and their sizes. */
async function clustersOf(
  sketch: ClusterSketch,
  sample: Grouping,
  scope: Scope,
): Promise<[Context['clusters'], Sizes]> {
  const {
    settings,
    labels,
    rows,
    moments: { k, d },
  } = sketch;
  const { length } = sample.chosen;
  // A screen of all rows must repay their rounding. See the Euclidean jobs of `bench -- embeddings`.
  const screened =
    isEuclidean(distanceOf(settings)) &&
    !rows.entries &&
    d >= 16 &&
    length ** 2 * d > 5e8 &&
    !worthwhile({ distance: distanceOf(settings), k, d }, length);
  if (!screened) {
    const { model, moments } = await modelOfRows(sketch, sample, scope);
    return [model, moments];
  }
  const weights = gatherRows(rows.weights, 1, sample.chosen, sharedDoubles(length));
  const sizes = sizesOf(
    sample.chosen.map((row) => rows.labels[row]),
    weights,
    k,
  );
  for (let i = 0; i < length; i++) weights[i] /= weightOf(sizes, rows.labels[sample.chosen[i]]) || 1;
  const noise = noiseId(settings, labels);
  const factors = share(
    Float64Array.from(labels, (_, cluster) => Number(cluster !== noise && weightOf(sizes, cluster) > 0)),
  );
  return [{ ...sample, d, points: rows.points, weights, factors }, sizes];
}

export async function sampleSilhouette(sketch: ClusterSketch, scope: Scope): Promise<number> {
  const sample = uniformSample(sketch);
  const { chosen } = sample;
  const [clusters, sizes] = await clustersOf(sketch, sample, scope);
  const { d, points, labels, weights, entries } = sketch.rows;
  const rows = { d, points, labels, weights, entries };
  const context = { clusters, rows, chosen, definition: definitionOf(sketch, sizes, sample) };
  let [sum, total] = [0, 0];
  const step = Math.max(96, Math.min(2048, Math.ceil(2e8 / (chosen.length * d))));
  for await (const part of scope.map(sampleJob, context, ranges(chosen.length, step))) {
    sum += part[0];
    total += part[1];
  }
  return total > 0 ? sum / total : 0;
}
