// Pass 1.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { drawRows, type RowStore } from '../../batch/row-store.js';
import { type BatchSource, fold } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold, Total } from '../../kernel/layout.js';
import { addScaled } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import type { Scope } from '../../runtime/scope.js';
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
import { type Sketch, SketchBuilder, type SketchHint, type SketchPart } from './sketch.js';

export interface SketchContext {
  settings: Settings;
  exact: boolean;
  shard: number;
}

export const probeKey = (seed: number, shard: number): number => randomKey(seed, 'probes', shard);
export const sampleKey = (seed: number, shard: number): number => randomKey(seed, 'sample', shard);

/**
 * Thresholds that are no lower than the final ones, going by this batch together with the hint. A shift is how far the
 * joint centroid is from the batch's own, and so the most by which a radius can grow.
 */
function thresholdsSoFar(
  moments: BatchMoments,
  hint: SketchHint,
  context: SketchContext,
  kernel: Kernel,
): { thresholds: Float64Array; shifts: Float64Array } {
  const known = hint.moments;
  const pool = poolSize(context.settings, Math.max(known.k, moments.k), moments.d, context.exact);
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
    setThresholds(thresholds, group, totals, pool, context.settings.t);
    if (cluster === hint.whole) keepAll(thresholds, group);
  }
  return { thresholds, shifts };
}

export function batchSketcher(context: SketchContext, kernel: Kernel): (batch: Batch, hint: SketchHint) => SketchPart {
  const { settings, shard } = context;
  const metric = metricOf(settings.metric);
  const measure = momentMeter(kernel);
  const keys = { sample: sampleKey(settings.seed, shard), probes: probeKey(settings.seed, shard) };
  return (raw, hint) => {
    const rawMoments = metric.embed && kernel.scoped(() => measure(raw).moments);
    const batch = embedded(raw, metric, kernel);
    const { moments, groups, radii } = measure(batch);
    const { thresholds, shifts } = thresholdsSoFar(moments, hint, context, kernel);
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
    return { moments, rawMoments, rows, probes: drawProbes(batch, keys.probes, hint.weight, kernel) };
  };
}

const sketchJob = defineBatchJob('sketch', batchSketcher);

export function checkDimensions(name: string, dimensions: number, settings: Settings): void {
  const expected = metricOf(settings.metric).dimensions?.[0] ?? dimensions;
  if (dimensions === expected) return;
  throw new InputError(
    `${name}: ${settings.metric} takes ${counted(expected, 'coordinate')}, not ${dimensions}. See --columns.`,
  );
}

const latestStores = new WeakMap<Scope, RowStore>();

/** A job that sketches again, for another t or k, is done with its last sketch, whose memory is used again. */
export async function sketchDataset(
  dataset: BatchSource,
  context: SketchContext,
  limitBytes: number,
  checksummed = false,
): Promise<Sketch> {
  checkDimensions(dataset.name, dataset.dimensions, context.settings);
  const builder = new SketchBuilder(
    context.settings,
    dataset.labels.names,
    dataset.dimensions,
    limitBytes,
    context.exact,
  );
  const earlier = latestStores.get(dataset.scope);
  if (earlier?.d === builder.rows.d) builder.rows.inherit(earlier);
  latestStores.set(dataset.scope, builder.rows);
  await fold(dataset, sketchJob, context, { stage: 'sketch', checksummed, extra: () => builder.hint() }, builder);
  const sketch = builder.finish();
  checkRange(dataset.name, sketch.moments);
  return sketch;
}
