import { type Batch, labelCount } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';

/** How many rows have each label, up to the largest that occurs. */
export function countLabels(labels: Int32Array): Int32Array {
  const counts = new Int32Array(labelCount(labels));
  for (let row = 0; row < labels.length; row++) if (labels[row] >= 0) counts[labels[row]]++;
  return counts;
}

export function addSizes(sizes: number[], counts: Int32Array): void {
  for (let label = 0; label < counts.length; label++) sizes[label] = (sizes[label] ?? 0) + counts[label];
}

export const sizesJob = defineBatchJob('sizes', () => (batch: Batch) => countLabels(batch.labels));

/** One pass. Rows without labels are one cluster. */
export async function clusterSizes(source: BatchSource): Promise<number[]> {
  const sizes: number[] = [];
  for await (const counts of mapBatches(source, sizesJob, null, { stage: 'read' })) addSizes(sizes, counts);
  return sizes;
}
