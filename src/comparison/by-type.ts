// The cells of each type as a data set of their own, whose labels are their batches.

import { batchRows, byteLength, pointAt, viewBatch } from '../batch/batch.js';
import { LabelTable } from '../batch/labels.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { pointsJob, SpooledRows } from '../batch/spooled.js';
import { type LabelColumn, UNKNOWN } from '../input/passes/groupings.js';
import { release } from '../runtime/shared.js';
import { quote } from '../text.js';

/** The rows that wait for their batch to fill take at most this many values, over all types. */
const WAITING_VALUES = 2 ** 22;

/** Cells whose type or batch is not known are left out. The source must have been passed over once. */
export async function splitByType(
  source: BatchSource,
  types: LabelColumn,
  batches: LabelColumn,
): Promise<BatchSource[]> {
  const { dimensions: d } = source;
  const { names } = types.labels;
  const size = Math.min(batchRows(d), Math.ceil(WAITING_VALUES / (d * names.length)));
  const parts = names.map((name) => ({
    rows: new SpooledRows(source, new LabelTable(() => {}), `${source.name}, ${quote(name)}`),
    ids: new Map<number, number>(),
    points: new Float64Array(size * d),
    labels: new Int32Array(size),
    filled: 0,
  }));
  const room = new Uint8Array(byteLength({ ...parts[0].rows.shape, rows: size, textBytes: 0 }));
  const flush = (part: (typeof parts)[number]): void => {
    const layout = { ...part.rows.shape, rows: part.filled, textBytes: 0 };
    const batch = viewBatch(room, layout, 0);
    batch.points.set(part.points.subarray(0, part.filled * d));
    batch.labels.set(part.labels.subarray(0, part.filled));
    part.rows.add(room.subarray(0, byteLength(layout)), layout);
    part.filled = 0;
  };
  let start = 0;
  for await (const points of mapBatches(source, pointsJob, null, { stage: 'split' })) {
    const [typeIds, batchIds] = [types, batches].map(({ ids }) => ids.slice(start, start + points.length / d));
    for (let row = 0; row < typeIds.length; row++) {
      if (typeIds[row] === UNKNOWN || batchIds[row] === UNKNOWN) continue;
      const [part, batch] = [parts[typeIds[row]], batchIds[row]];
      if (!part.ids.has(batch)) part.ids.set(batch, part.rows.labels.idOf(batches.labels.names[batch]));
      part.points.set(pointAt(points, row, d), part.filled * d);
      part.labels[part.filled++] = part.ids.get(batch) as number;
      if (part.filled === size) flush(part);
    }
    start += typeIds.length;
    release(points);
  }
  parts.forEach(flush);
  return parts.map(({ rows }) => rows);
}
