// Several embeddings that were read side by side, each as a data set of its own.

import { type Batch, byteLength, rowNumber, viewBatch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { SpooledRows } from '../batch/spooled.js';
import { InputError, UsageError } from '../errors.js';
import { findColumns, termsOf } from '../input/columns/find.js';
import type { RowRule } from '../input/columns/schema.js';
import type { InputOptions } from '../input/options.js';
import { ROW_RULES } from '../input/parse/row-rules.js';
import type { Dataset } from '../input/passes/dataset.js';
import { release } from '../runtime/shared.js';
import { grouped, quote } from '../text.js';

interface Context {
  name: string;
  dimensions: number[];
  rule?: RowRule;
}

export const embeddingRowsJob = defineBatchJob(
  'embedding-rows',
  ({ name, dimensions, rule }: Context) =>
    (batch: Batch) => {
      const { rows, points } = batch;
      const d = dimensions.length;
      const layout = { rows, dimensions: d, weighted: false, numbered: false, withText: false, textBytes: 0 };
      const bytes = new Uint8Array(byteLength(layout));
      const own = viewBatch(bytes, layout, 0).points;
      for (let row = 0; row < rows; row++) {
        for (let j = 0; j < d; j++) own[row * d + j] = points[row * batch.dimensions + dimensions[j]];
        const fault = rule && ROW_RULES[rule](own, row * d, (row + 1) * d);
        if (fault) throw new InputError(`${name}, data row ${grouped(rowNumber(batch, row))}: ${fault.cause}`);
      }
      return { bytes, layout };
    },
);

/** Without a list, the data set is the one embedding. It must have been passed over once. Every point must obey the rule. */
export async function* embeddingsOf(
  dataset: Dataset,
  list: InputOptions['columns'],
  rule?: RowRule,
): AsyncGenerator<{ name: string; cells: BatchSource }> {
  const { columns } = dataset.reader.survey;
  if (list === undefined) yield { name: dataset.coordinates[0].vector ?? 'the coordinates', cells: dataset };
  for (const term of termsOf(list, (whole) => columns.some(({ vector }) => vector === whole))) {
    const dimensions = findColumns(columns, '--embeddings', [term]).map((column) => dataset.schema.roles[column]);
    if (dimensions.some((role) => role < 0))
      throw new UsageError(`--embeddings: ${quote(term)} has a column that is no coordinate`);
    const name = `${dataset.name}, ${quote(term)}`;
    const shape = { ...dataset.shape, dimensions: dimensions.length };
    const cells = new SpooledRows({
      dimensions: dimensions.length,
      shape,
      scope: dataset.scope,
      name,
      labels: dataset.labels,
    });
    for await (const { bytes, layout } of mapBatches(
      dataset,
      embeddingRowsJob,
      { name, dimensions, rule },
      { stage: 'split' },
    )) {
      cells.add(bytes, layout);
      release(bytes);
    }
    yield { name: term, cells };
  }
}
