// The uniform sample of a sketch that has kept only its rows' uniforms. Pass 2 picks its rows out, for a spool.

import { batchRows, byteLength, type Layout, type StoredBatch, viewStored } from '../../batch/batch.js';
import { gather } from '../../batch/handle.js';
import type { BatchSource } from '../../batch/source.js';
import { SpooledRows } from '../../batch/spooled.js';
import type { Kernel } from '../../kernel/kernel.js';
import { gatherRows } from '../../kernel/matrix.js';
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

/** Some rows, laid out as a batch. */
export interface SampledRows {
  bytes: Uint8Array;
  layout: Layout;
}

function emptyRows(rows: number, like: Pick<Layout, 'dimensions' | 'weighted' | 'single'>): SampledRows {
  const layout = { ...like, rows, numbered: false, withText: false, textBytes: 0 };
  return { bytes: new Uint8Array(byteLength(layout)), layout };
}

/** Those of a batch's rows that are in the sample. */
export function sampledRows(batch: StoredBatch, { key, limits }: SampleLimits, kernel: Kernel): SampledRows {
  const { dimensions, points, labels, weights } = batch;
  const uniforms = kernel.uniforms(key, batch.start, batch.rows);
  const chosen = kernel.indices(batch.rows).filter((row) => uniforms[row] <= limits[labels[row]]);
  const found = emptyRows(chosen.length, { dimensions, weighted: !!weights, single: points instanceof Float32Array });
  const sample = viewStored(found.bytes, found.layout);
  gatherRows(points, dimensions, chosen, sample.points);
  if (weights && sample.weights) gatherRows(weights, 1, chosen, sample.weights);
  sample.labels.set(chosen.map((row) => labels[row]));
  return found;
}

/** Joins the few rows that each batch gives into batches of about the usual size. */
export class SampleSpool {
  private readonly spooled: SpooledRows;
  private waiting: SampledRows[] = [];
  private rows = 0;

  constructor(source: BatchSource) {
    this.spooled = new SpooledRows(source, source.labels, source.name, new Spool(source.scope, MEMORY_BYTES));
  }

  add(part: SampledRows): void {
    if (part.layout.rows === 0) return;
    if (this.rows + part.layout.rows > batchRows(this.spooled.dimensions)) this.save();
    this.waiting.push(part);
    this.rows += part.layout.rows;
  }

  finish(): BatchSource {
    this.save();
    return this.spooled;
  }

  private save(): void {
    const { dimensions, weighted } = this.spooled.shape;
    const single = this.waiting.every(({ layout }) => layout.single);
    const { bytes, layout } = emptyRows(this.rows, { dimensions, weighted, single });
    // Their labels are the data set's already.
    const common = { from: 0, labelIds: new Int32Array(0), recordsBefore: 0 };
    const spans = this.waiting.map((part) => ({ ...part, ...common, to: part.layout.rows }));
    gather(spans, viewStored(bytes, layout));
    this.spooled.add(bytes, layout);
    for (const part of [...this.waiting, { bytes }]) release(part.bytes);
    this.waiting = [];
    this.rows = 0;
  }
}
