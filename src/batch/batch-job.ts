import { bytesOf } from '../bytes.js';
import { InputError } from '../errors.js';
import { nearestFinder } from '../kernel/centres.js';
import type { Kernel } from '../kernel/kernel.js';
import { defineJob, type Job } from '../runtime/job.js';
import type { Link } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { readExtent, writeExtent } from '../runtime/spool.js';
import { type Batch, byteLength, dropUnlabelled, pointBytes, type StoredBatch, viewStored, widened } from './batch.js';
import { digestOf } from './digest.js';
import { type BatchAddress, type BatchHandle, gather } from './handle.js';

/** A job that is given each batch of a data set in turn, already in its kernel's memory. */
export type BatchJob<Context, Output, Extra = undefined> = Job<
  Context,
  BatchAddress & { extra: Extra },
  { output: Output; digest?: number }
>;

/** Brings a batch's rows into the kernel's memory. Rows that have changed since the first pass reach no job. */
function loadBatch(address: BatchAddress, kernel: Kernel) {
  const { start, storedLayout, spans, extent, pointsInFile, checksummed, expected, unit, labels, centres } = address;
  const layout = storedLayout ?? address.layout;
  const bytes = kernel.bytes(byteLength(layout));
  let stored = viewStored(bytes, layout, start);
  if (spans) gather(spans, stored);
  else if (pointsInFile) readExtent(pointsInFile, bytesOf(stored.points));
  if (extent) (spans ? writeExtent : readExtent)(extent, bytes.subarray(pointsInFile ? pointBytes(layout) : 0));
  const readAgain = extent ? bytes.subarray(0, pointBytes(layout)) : bytes;
  const digest = checksummed || expected ? digestOf(readAgain, layout, kernel) : undefined;
  if (expected && digest !== expected.digest) throw new InputError(expected.message);
  if (labels) stored.labels.set(labels);
  if (storedLayout) stored = viewStored(bytes, dropUnlabelled(bytes, layout), start);
  if (!unit && !centres) return { batch: stored, digest };
  const batch = widened(stored, kernel);
  const { points } = batch;
  if (unit) kernel.run.toUnitLength({ points, rows: batch.rows, d: batch.dimensions, out: points });
  if (centres) kernel.scoped(() => batch.labels.set(nearestFinder(centres, kernel)(points).labels));
  return { batch, digest };
}

/** For a job that widens float32 itself, as part of other work. */
export function defineStoredJob<Context, Output, Extra = undefined>(
  name: string,
  prepare: (context: Context, kernel: Kernel) => (batch: StoredBatch, extra: Extra) => Output,
): BatchJob<Context, Output, Extra> {
  return defineJob(name, (context: Context, kernel) => {
    const run = prepare(context, kernel);
    return (address) => {
      const { batch, digest } = loadBatch(address, kernel);
      return { output: run(batch, address.extra), digest };
    };
  });
}

export function defineBatchJob<Context, Output, Extra = undefined>(
  name: string,
  prepare: (context: Context, kernel: Kernel) => (batch: Batch, extra: Extra) => Output,
): BatchJob<Context, Output, Extra> {
  return defineStoredJob(name, (context: Context, kernel) => {
    const run = prepare(context, kernel);
    return (batch, extra: Extra) => run(widened(batch, kernel), extra);
  });
}

/**
 * The link that runs a job on every batch. Outputs keep the order of the rows, so the number of workers changes no
 * digit. `extra` gives what one task needs beyond the context, and is called in that order too.
 */
export function batchLink<Context, Output, Extra = undefined>(
  scope: Scope,
  job: BatchJob<Context, Output, Extra>,
  context: Context,
  extra?: (batch: BatchAddress) => Extra,
): Link<BatchHandle, Output> {
  return scope.link(
    job,
    context,
    ({ done: _, ...address }: BatchHandle) => ({ ...address, extra: extra?.(address) as Extra }),
    ({ output, digest }, handle) => {
      handle.done(digest);
      return output;
    },
  );
}
