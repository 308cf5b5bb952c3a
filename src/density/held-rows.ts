// DISCO needs all rows at once, so they are counted, and then copied into one kernel's memory.

import type { StoredBatch } from '../batch/batch.js';
import { defineStoredJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { bytesOf, copyBytes } from '../bytes.js';
import { InputError, tooLargeError, tooSmallError } from '../errors.js';
import { Kernel } from '../kernel/kernel.js';
import { sum } from '../kernel/matrix.js';
import { roomForRows } from '../kernel/row-tree.js';
import { sharedDoubles, sharedIntegers } from '../runtime/shared.js';
import { embedded, embeddedDimensions, type MetricChoice, metricOf } from '../silhouette/metrics/index.js';
import { sizesJob } from '../stats/sizes.js';
import { kernelBytes } from '../system/address-space.js';
import { counted, grouped } from '../text.js';

/** Of a kernel's memory. A row takes its coordinates, a little more for the tree's boxes, and `BYTES_BESIDE`. */
const MEMORY_SHARE = 0.9;
const BYTES_BESIDE = 72;
/** The number of rows is foreseen from so many, and only a number this far over the limit is trusted. */
const FORESEEING_ROWS = 200_000;
const SAFETY = 1.3;

const mostRowsOf = (d: number): number => Math.floor((MEMORY_SHARE * kernelBytes()) / (10 * d + BYTES_BESIDE));

/** The first pass. It stops as soon as the rows are too many, or plainly will be. `fraction` is the share of the input that has been read. */
export async function countRows(
  source: BatchSource,
  choice: MetricChoice,
  fraction: () => number | undefined,
): Promise<void> {
  const { name, dimensions } = source;
  const most = mostRowsOf(embeddedDimensions(metricOf(choice), dimensions));
  let rows = 0;
  for await (const counts of mapBatches(source, sizesJob, null, { stage: 'read' })) {
    rows += sum(counts);
    const foreseen = rows >= Math.min(FORESEEING_ROWS, most / 10) ? rows / (fraction() || 1) / SAFETY : rows;
    if (Math.max(rows, foreseen) <= most) continue;
    const size = 10 ** Math.floor(Math.log10(most / 2));
    throw new InputError(
      `${name}: the density score holds all rows, and its limit in ${counted(dimensions, 'dimension')} is ${grouped(most)} of them.\nScore a random sample of the rows, such as that from: silh-stream sample --size ${size}`,
    );
  }
}

export interface HeldRows {
  kernel: Kernel;
  rows: number;
  d: number;
  /** In the metric's space, and in the kernel's memory. */
  points: Float64Array;
  labels: Int32Array;
  rowNumbers: Float64Array | null;
}

type Context = Omit<HeldRows, 'kernel'> & { choice: MetricChoice };

/** Gives the largest size of any coordinate. */
export const holdJob = defineStoredJob('hold-rows', ({ points, labels, rowNumbers, choice }: Context, kernel) => {
  const metric = metricOf(choice);
  return (raw: StoredBatch): number => {
    const batch = embedded(raw, metric, kernel);
    copyBytes(
      bytesOf(batch.points),
      bytesOf(points.subarray(batch.start * batch.dimensions).subarray(0, batch.points.length)),
    );
    labels.set(batch.labels, batch.start);
    if (batch.rowNumbers) rowNumbers?.set(batch.rowNumbers, batch.start);
    let largest = 0;
    for (let i = 0; i < batch.points.length; i++) largest = Math.max(largest, Math.abs(batch.points[i]));
    return largest;
  };
});

/** Call after `countRows`. */
export async function holdRows(source: BatchSource, choice: MetricChoice): Promise<HeldRows> {
  const { name, rows, shape } = source;
  const d = embeddedDimensions(metricOf(choice), source.dimensions);
  const kernel = new Kernel();
  const held = {
    rows,
    d,
    points: roomForRows(rows, d, kernel),
    labels: sharedIntegers(rows),
    rowNumbers: shape.numbered ? sharedDoubles(rows) : null,
  };
  let largest = 0;
  for await (const own of mapBatches(source, holdJob, { ...held, choice }, { stage: 'load' }))
    largest = Math.max(largest, own);
  if (largest >= 1e140) throw tooLargeError(name);
  if (largest > 0 && largest < 1e-140) throw tooSmallError(name);
  return { ...held, kernel };
}
