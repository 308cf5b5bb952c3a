// Pass 1.

import { type Batch, labelCount } from '../../batch/batch.js';
import { batchLink, defineBatchJob } from '../../batch/batch-job.js';
import { checksumsOf } from '../../batch/checksums.js';
import type { BatchAddress, BatchHandle } from '../../batch/handle.js';
import { drawRows } from '../../batch/row-store.js';
import type { BatchSource } from '../../batch/source.js';
import { isSparse, meanEntries, sparseRowsOf } from '../../batch/sparse.js';
import { InputError } from '../../errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold, Total } from '../../kernel/layout.js';
import { addScaled } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import { fold, type Link } from '../../runtime/link.js';
import {
  type BatchMoments,
  checkRange,
  grandTotal,
  momentMeter,
  squaredCentroidGap,
  totalsOf,
  weightOf,
} from '../../stats/moments.js';
import { cellsOf } from '../../stats/sparse-moments.js';
import { counted } from '../../text.js';
import { embedded, metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { keepAll, type SketchPlan, samplingOf, setThresholds } from './inclusion.js';
import { drawProbes, probeRateOf } from './probes.js';
import { type ClusterSketch, SketchBuilder, type SketchHint, type SketchPart } from './sketch.js';

export const probeKey = (seed: number, shard: number): number => randomKey(seed, 'probes', shard);
export const sampleKey = (seed: number, shard: number): number => randomKey(seed, 'sample', shard);

/**
 * Thresholds and rates of probes that are no lower than the final ones, going by this batch together with the hint. A
 * shift is how far the joint centroid is from the batch's own, and so the most by which a radius can grow.
 */
function thresholdsSoFar(batch: Batch, moments: BatchMoments, hint: SketchHint, plan: SketchPlan, kernel: Kernel) {
  const known = hint.moments;
  const seen = {
    k: Math.max(known.k, moments.k),
    rows: batch.start + batch.rows,
    weight: grandTotal(known, Total.weight) + grandTotal(moments, Total.weight),
    d: moments.d,
    entries: Math.max(hint.entries, meanEntries(batch)),
  };
  const sampling = samplingOf(plan, seen);
  const rate = probeRateOf(plan, seen);
  const thresholds = kernel.doubles(Threshold.fields * moments.k);
  const shifts = kernel.doubles(moments.k).fill(0);
  const rates = kernel.doubles(moments.k);
  for (let group = 0; group < moments.k; group++) {
    const cluster = moments.labels[group];
    const totals = totalsOf(moments, group).slice();
    const before = cluster < known.k ? weightOf(known, cluster) : 0;
    if (before > 0) {
      const squared = squaredCentroidGap(known, cluster, moments, group);
      const share = before / (before + totals[Total.weight]);
      shifts[group] = share * Math.sqrt(squared);
      totals[Total.scatter] += squared * share * totals[Total.weight];
      addScaled(totals, 1, totalsOf(known, cluster));
    }
    setThresholds(thresholds, group, totals, sampling);
    if (cluster === hint.keptCluster) keepAll(thresholds, group);
    rates[group] = rate(totals[Total.weight]);
  }
  return { thresholds, shifts, rates };
}

const keysOf = ({ settings: { seed }, shard = 0 }: SketchPlan) => ({
  sample: sampleKey(seed, shard),
  probes: probeKey(seed, shard),
});

/** Whether a batch has so many clusters that its moments would cost more to hand back than its rows cost to add. */
function isScattered({ labels, rows, dimensions: d }: Batch): boolean {
  if (d < 16) return false;
  const seen = new Uint8Array(labelCount(labels));
  let groups = 0;
  for (let row = 0; row < rows; row++) {
    groups += 1 - seen[labels[row]];
    seen[labels[row]] = 1;
  }
  return 8 * groups > rows && groups * d > 2 ** 14;
}

function batchSketcher(plan: SketchPlan, kernel: Kernel): (batch: Batch, hint: SketchHint) => SketchPart | false {
  const metric = metricOf(plan.settings.metric);
  const measure = momentMeter(kernel);
  const keys = keysOf(plan);
  return (raw, hint) => {
    if (isScattered(raw)) return false;
    const rawMoments = metric.embed && !isSparse(raw) ? kernel.scoped(() => measure(raw).moments) : undefined;
    const batch = embedded(raw, metric, kernel);
    const { moments, groups, radii } = measure(batch);
    const { thresholds, shifts, rates } = thresholdsSoFar(batch, moments, hint, plan, kernel);
    const [chosen, uniforms] = [kernel.integers(batch.rows), kernel.doubles(batch.rows)];
    const selection = {
      key: keys.sample,
      first: batch.start,
      rows: batch.rows,
      weights: batch.weights,
      chosen,
      uniforms,
    };
    const count = kernel.run.selectUnderThresholds({ ...selection, groups, radii, thresholds, shifts });
    const rows = drawRows(batch, chosen.subarray(0, count), uniforms, radii);
    const checksums = plan.checksummed ? checksumsOf(raw, kernel) : undefined;
    const probes = drawProbes(batch, keys.probes, groups, rates, kernel);
    const { entries, labels, weights } = batch;
    if (!entries) return { moments, rawMoments, rows, probes, checksums };
    const versions = metric.embed ? [entries.values, sparseRowsOf(raw, kernel).values] : [entries.values];
    const sparse = { cells: cellsOf(entries, versions, labels, weights), entries: meanEntries(batch) };
    return { moments, sparse, rows, probes, checksums };
  };
}

export const sketchJob = defineBatchJob('sketch', batchSketcher);

function checkDimensions(name: string, dimensions: number, settings: Settings): void {
  const expected = metricOf(settings.metric).dimensions?.[0] ?? dimensions;
  if (dimensions === expected) return;
  throw new InputError(
    `${name}: ${settings.metric} takes ${counted(expected, 'coordinate')}, not ${dimensions}. See --columns.`,
  );
}

/** Takes the batches of `rows`, whose labels may still grow, and gives their sketch at the end. */
export function sketchLink(
  rows: Pick<BatchSource, 'name' | 'scope' | 'labels' | 'dimensions'> & Partial<Pick<BatchSource, 'shape'>>,
  plan: SketchPlan,
): Link<BatchHandle, ClusterSketch> {
  const { name, scope, labels, dimensions } = rows;
  checkDimensions(name, dimensions, plan.settings);
  // A job that sketches again, for another t or k, is done with its last sketch.
  const latest = scope.remember(SketchBuilder, (): { builder?: SketchBuilder } => ({}));
  const builder = new SketchBuilder(plan, labels.names, dimensions, Boolean(rows.shape?.sparse), latest.builder);
  latest.builder = builder;
  const keys = keysOf(plan);
  const take = (part: SketchPart | false, batch: BatchAddress): void => {
    if (part) builder.merge(part);
    // The worker has spooled and checksummed the batch already.
    else
      builder.addBatch(
        { ...batch, checksummed: false, extent: batch.spans ? undefined : batch.extent },
        keys,
        scope.kernel,
      );
  };
  const finish = (): ClusterSketch => {
    const sketch = builder.finish();
    checkRange(name, sketch.moments);
    return sketch;
  };
  return batchLink(scope, sketchJob, plan, () => builder.hint(), take).pipe(fold(() => {}, finish));
}
