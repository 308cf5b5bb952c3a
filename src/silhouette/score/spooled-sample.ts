// The uniform sample of a sketch that has kept only its rows' uniforms, read again and held in a spool.

import { type Batch, byteLength, type Layout, viewBatch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { SpooledRows } from '../../batch/spooled.js';
import { gatherRows } from '../../kernel/matrix.js';
import { release, sharedDoubles } from '../../runtime/shared.js';
import { sampleKey } from '../sketch/job.js';
import { uniformSample } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** `limits` has the largest uniform in each cluster's sample. */
export const sampleRowsJob = defineBatchJob(
  'sample-rows',
  ({ key, limits }: { key: number; limits: Float64Array }, kernel) =>
    (batch: Batch) => {
      const { dimensions, weights, labels } = batch;
      const uniforms = kernel.uniforms(key, batch.start, batch.rows);
      const chosen = kernel.indices(batch.rows).filter((row) => uniforms[row] <= limits[labels[row]]);
      const layout: Layout = {
        dimensions,
        weighted: weights !== null,
        numbered: false,
        withText: false,
        rows: chosen.length,
        textBytes: 0,
      };
      const bytes = new Uint8Array(byteLength(layout));
      const sample = viewBatch(bytes, layout, 0);
      gatherRows(batch.points, dimensions, chosen, sample.points);
      if (weights && sample.weights) gatherRows(weights, 1, chosen, sample.weights);
      sample.labels.set(chosen.map((row) => labels[row]));
      return { bytes, layout };
    },
);

export async function spooledSample(source: BatchSource, sketch: ClusterSketch): Promise<BatchSource> {
  const { uniforms, labels: clusters } = sketch.rows;
  const limits = sharedDoubles(sketch.moments.k);
  for (const row of uniformSample(sketch).chosen)
    limits[clusters[row]] = Math.max(limits[clusters[row]], uniforms[row]);
  const key = sampleKey(sketch.settings.seed, 0);
  const chosen = new SpooledRows(source);
  for await (const { bytes, layout } of mapBatches(source, sampleRowsJob, { key, limits }, { stage: 'sample' })) {
    chosen.add(bytes, layout);
    release(bytes);
  }
  return chosen;
}
