// Rows that a job has picked out of a data set, as a data set of their own.

import { from, type Link } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { Spool, writeExtent } from '../runtime/spool.js';
import type { Batch, Layout, Shape } from './batch.js';
import { defineBatchJob } from './batch-job.js';
import type { BatchHandle } from './handle.js';
import type { BatchSource, PassOptions } from './source.js';

export const pointsJob = defineBatchJob('points', () => (batch: Batch) => batch.points.slice());

export class SpooledRows implements BatchSource {
  readonly scope: Scope;
  readonly shape: Shape;
  readonly dimensions: number;
  readonly skippedRows = 0;
  rows = 0;
  private readonly batches: BatchHandle[] = [];

  constructor(
    source: Pick<BatchSource, 'name' | 'scope' | 'shape' | 'dimensions' | 'labels'>,
    readonly labels = source.labels,
    readonly name = source.name,
    private readonly spool?: Spool,
  ) {
    [this.scope, this.dimensions] = [source.scope, source.dimensions];
    this.shape = { ...source.shape, numbered: false, withText: false };
  }

  /** `bytes` hold a batch. */
  add(bytes: Uint8Array, layout: Layout): void {
    if (layout.rows === 0) return;
    const spool = this.spool ?? this.scope.remember(SpooledRows, () => new Spool(this.scope));
    const extent = spool.reserve(bytes.length);
    writeExtent(extent, bytes);
    this.batches.push({ start: this.rows, layout, extent, done() {} });
    this.rows += layout.rows;
  }

  read(_: PassOptions): Link<void, BatchHandle> {
    return from(this.batches);
  }
}
