// What the stages that keep some rows and drop others have in common.
import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type LabelCells, labelCellsOf } from '../../output/csv.js';
import { addSizes, countLabels } from '../../stats/sizes.js';
import { type RowJob, rowWriter, type Stage, writeRows } from './stage.js';

export type FilterJob<Context> = RowJob<{ rule: Context; cells?: LabelCells }, Int32Array>;

/** `prepare` gives, for a batch, the test of whether a row stays. */
export function defineFilter<Context>(
  name: string,
  prepare: (context: Context, kernel: Kernel) => (batch: Batch) => (row: number) => boolean,
): FilterJob<Context> {
  return defineBatchJob(name, ({ rule, cells }, kernel) => {
    const testFor = prepare(rule, kernel);
    const write = rowWriter(kernel, cells);
    return (batch, buffer) => {
      const stays = testFor(batch);
      const clusters = kernel.integers(batch.rows);
      for (let row = 0; row < batch.rows; row++) clusters[row] = stays(row) ? batch.labels[row] : -1;
      return { bytes: write(batch, clusters, buffer), figures: countLabels(clusters) };
    };
  });
}

/** Writes the rows that stay, and counts them by label. Labels from a file of their own are appended. */
export async function filterRows<Context>(stage: Stage, job: FilterJob<Context>, rule: Context): Promise<number[]> {
  const { labelReader, labels } = stage.dataset;
  const cells = labelReader ? labelCellsOf(labels.names, stage.options.rawText === true) : undefined;
  const kept: number[] = new Array(Math.max(1, labels.names.length)).fill(0);
  await writeRows(stage, job, { rule, cells }, cells !== undefined, (counts) => addSizes(kept, counts));
  return kept;
}
