// `exactSilhSample`: the exact silhouette of the uniform sample, as if it were the whole data set.

import { type Batch, sliceBatch } from '../../batch/batch.js';
import { type ClusterModel, loadModel } from '../../kernel/cluster-model.js';
import { defineJob } from '../../runtime/job.js';
import { type Range, ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { modelOfRows } from '../prepare/models.js';
import { uniformSample } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { type Definition, definitionOf, silhouetteMeter } from './definition.js';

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
  model: ClusterModel;
  batch: Batch;
  definition: Definition;
}

export const sampleJob = defineJob('sample-silhouette', ({ model, batch, definition }: Context, kernel) => {
  const measure = loadModel(model, kernel);
  const silhouettes = silhouetteMeter(definition, kernel);
  return (range: Range): [number, number] => {
    const rows = sliceBatch(batch, ...range);
    return weightedSums(silhouettes(rows, measure(rows.points, rows.labels)), rows.weights);
  };
});

export async function sampleSilhouette(sketch: ClusterSketch, scope: Scope): Promise<number> {
  const sample = uniformSample(sketch);
  const { model, batch, moments } = await modelOfRows(sketch, sample, scope);
  const definition = definitionOf(sketch, moments, sample);
  let [sum, total] = [0, 0];
  const step = Math.max(16, Math.min(2048, Math.ceil(2e8 / (batch.rows * model.d))));
  for await (const part of scope.map(sampleJob, { model, batch, definition }, ranges(batch.rows, step))) {
    sum += part[0];
    total += part[1];
  }
  return total > 0 ? sum / total : 0;
}
