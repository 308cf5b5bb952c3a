// Pass 1.

import type { Batch } from '../../batch/batch.js';
import { batchLink, defineBatchJob } from '../../batch/batch-job.js';
import { checksumsOf } from '../../batch/checksums.js';
import type { BatchHandle } from '../../batch/handle.js';
import { drawRows } from '../../batch/row-store.js';
import type { BatchSource } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold, Total } from '../../kernel/layout.js';
import { addScaled } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import { fold, type Link } from '../../runtime/link.js';
import {
  type BatchMoments,
  checkRange,
  momentMeter,
  squaredCentroidGap,
  totalsOf,
  weightOf,
} from '../../stats/moments.js';
import { counted } from '../../text.js';
import { embedded, metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { keepAll, poolSize, setThresholds } from './inclusion.js';
import { drawProbes } from './probes.js';
import { type ClusterSketch, SketchBuilder, type SketchHint, type SketchPart, type SketchPlan } from './sketch.js';

export const probeKey = (seed: number, shard: number): number => randomKey(seed, 'probes', shard);
export const sampleKey = (seed: number, shard: number): number => randomKey(seed, 'sample', shard);

/**
 * Thresholds that are no lower than the final ones, going by this batch together with the hint. A shift is how far the
 * joint centroid is from the batch's own, and so the most by which a radius can grow.
 */
function thresholdsSoFar(
  moments: BatchMoments,
  hint: SketchHint,
  plan: SketchPlan,
  complete: boolean,
  kernel: Kernel,
): { thresholds: Float64Array; shifts: Float64Array } {
  const known = hint.moments;
  const pool = poolSize(plan, Math.max(known.k, moments.k), moments.d);
  const thresholds = kernel.doubles(Threshold.fields * moments.k);
  const shifts = kernel.doubles(moments.k).fill(0);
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
    setThresholds(thresholds, group, totals, pool, plan.settings.t);
    if (complete || cluster === hint.keptCluster) keepAll(thresholds, group);
  }
  return { thresholds, shifts };
}

function batchSketcher(plan: SketchPlan, kernel: Kernel): (batch: Batch, hint: SketchHint) => SketchPart {
  const { settings, shard = 0, exactRows = 0 } = plan;
  const metric = metricOf(settings.metric);
  const measure = momentMeter(kernel);
  const keys = { sample: sampleKey(settings.seed, shard), probes: probeKey(settings.seed, shard) };
  return (raw, hint) => {
    const rawMoments = metric.embed && kernel.scoped(() => measure(raw).moments);
    const batch = embedded(raw, metric, kernel);
    const { moments, groups, radii } = measure(batch);
    const { thresholds, shifts } = thresholdsSoFar(moments, hint, plan, batch.start + batch.rows <= exactRows, kernel);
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
    return { moments, rawMoments, rows, probes: drawProbes(batch, keys.probes, hint.weight, kernel), checksums };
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
  rows: Pick<BatchSource, 'name' | 'scope' | 'labels' | 'dimensions'>,
  plan: SketchPlan,
): Link<BatchHandle, ClusterSketch> {
  const { name, scope, labels, dimensions } = rows;
  checkDimensions(name, dimensions, plan.settings);
  const builder = new SketchBuilder(plan, labels.names, dimensions);
  // A job that sketches again, for another t or k, is done with its last sketch, whose memory is used again.
  const latest = scope.remember(SketchBuilder, () => ({ rows: builder.rows }));
  builder.rows.inherit(latest.rows);
  latest.rows = builder.rows;
  const finish = (): ClusterSketch => {
    const sketch = builder.finish();
    checkRange(name, sketch.moments);
    return sketch;
  };
  return batchLink(scope, sketchJob, plan, () => builder.hint()).pipe(fold((part) => builder.merge(part), finish));
}
