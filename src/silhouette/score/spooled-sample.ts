// The uniform sample of a sketch that has kept only its rows' uniforms. Pass 2 picks its rows out, for a spool.

import type { Batch } from '../../batch/batch.js';
import { batchRows, byteLength, copyRows, type StoredBatch, sliceBatch, viewBatch } from '../../batch/batch.js';
import { drawRows } from '../../batch/row-store.js';
import type { BatchSource } from '../../batch/source.js';
import { SpooledRows } from '../../batch/spooled.js';
import type { Kernel } from '../../kernel/kernel.js';
import { release, sharedDoubles } from '../../runtime/shared.js';
import { Spool } from '../../runtime/spool.js';
import { sampleKey } from '../sketch/job.js';
import { uniformSample } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';

/** So much of a sample needs no disk. */
const MEMORY_BYTES = 64 * 2 ** 20;

export interface SampleLimits {
  key: number;
  /** The largest uniform in each cluster's sample. */
  limits: Float64Array;
}

export function sampleLimitsOf(sketch: ClusterSketch): SampleLimits {
  const { uniforms, labels } = sketch.rows;
  const limits = sharedDoubles(sketch.moments.k);
  for (const row of uniformSample(sketch).chosen) limits[labels[row]] = Math.max(limits[labels[row]], uniforms[row]);
  return { key: sampleKey(sketch.settings.seed, 0), limits };
}

/** Those of a batch's rows that are in the sample. */
export function sampledRows(batch: StoredBatch, { key, limits }: SampleLimits, kernel: Kernel): Batch {
  const uniforms = kernel.uniforms(key, batch.start, batch.rows);
  const chosen = kernel.indices(batch.rows).filter((row) => uniforms[row] <= limits[batch.labels[row]]);
  const { count, d, points, labels, weights } = drawRows(batch, chosen, uniforms);
  return { start: 0, rows: count, dimensions: d, points, labels, weights, rowNumbers: null, text: null };
}

/** Joins the few rows that each batch gives into full batches. */
export class SampleSpool {
  private readonly spooled: SpooledRows;
  private readonly full: Batch;
  private filled = 0;

  constructor(source: BatchSource) {
    this.spooled = new SpooledRows(source, source.labels, source.name, new Spool(source.scope, MEMORY_BYTES));
    this.full = this.emptyBatch(batchRows(source.dimensions));
  }

  add(rows: Batch): void {
    for (let from = 0; from < rows.rows; ) {
      const to = Math.min(rows.rows, from + this.full.rows - this.filled);
      copyRows(sliceBatch(rows, from, to), this.full, this.filled);
      this.filled += to - from;
      from = to;
      if (this.filled === this.full.rows) this.save(this.full);
    }
    release(rows.points);
  }

  finish(): BatchSource {
    const rest = this.emptyBatch(this.filled);
    copyRows(sliceBatch(this.full, 0, this.filled), rest, 0);
    this.save(rest);
    return this.spooled;
  }

  private layoutOf(rows: number) {
    return { ...this.spooled.shape, rows, textBytes: 0 };
  }

  private emptyBatch(rows: number): Batch {
    const layout = this.layoutOf(rows);
    return viewBatch(new Uint8Array(byteLength(layout)), layout, 0);
  }

  private save({ points, rows }: Batch): void {
    this.spooled.add(new Uint8Array(points.buffer), this.layoutOf(rows));
    this.filled = 0;
  }
}
