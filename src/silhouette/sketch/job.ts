// A worker's part of pass 1: it adds a batch to the moments, and draws the rows that may stay in the sketch.

import { type Floats, type StoredBatch, widened } from '../../batch/batch.js';
import { defineStoredJob } from '../../batch/batch-job.js';
import { checksumsOf } from '../../batch/checksums.js';
import { type DrawnRows, drawRows } from '../../batch/row-store.js';
import { isSparse, meanEntries, sparseRowsOf } from '../../batch/sparse.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { randomKey } from '../../random.js';
import { passingTurnsOn, type Turns } from '../../runtime/turns.js';
import { weightOf } from '../../stats/moments.js';
import { type Addition, type MomentPlace, momentAdder, type Turn } from '../../stats/shared-moments.js';
import { cellsOf, type SparseCells } from '../../stats/sparse-moments.js';
import { embedded, hasClosedForm, metricOf, scalesOf } from '../metrics/index.js';
import { keepAll, type Seen, type SketchPlan, samplingOf } from './inclusion.js';
import { chooseProbes, probeRateOf } from './probes.js';
import { thresholdSetter } from './sample-store.js';

export const probeKey = (seed: number, shard: number): number => randomKey(seed, 'probes', shard);
export const sampleKey = (seed: number, shard: number): number => randomKey(seed, 'sample', shard);

export interface SketchContext {
  plan: SketchPlan;
  /** That of the shared moments. */
  memory: WebAssembly.Memory;
  turns: Turns;
  /** As in `SampleStore`. It changes during the pass, and any older state gives the same sketch. */
  least: Float64Array;
}

export interface SketchTask {
  turn: Turn;
  /** Every label is below this. */
  labelCount: number;
  place: MomentPlace;
  /** For the rows as they were read, if the metric embeds them and their moments are kept. */
  rawPlace?: MomentPlace;
  /** Of some of the earlier batches. It only spares work, as `least` does. */
  seen: Seen;
  /** The id of the cluster that is kept whole, or -1. */
  keptCluster: number;
  /** False where the sample is only the rows' labels, weights and uniforms. */
  keepsPoints: boolean;
}

/** What one batch adds to a sketch, besides its moments. The points lie in the task's room. */
export interface SketchPart {
  /** The batch's own rows and weight, its largest label plus 1, and its mean entries. */
  seen: Seen;
  rows: DrawnRows<Floats>;
  probes: DrawnRows;
  cells?: SparseCells;
  checksums?: BigUint64Array;
}

/** Of a batch of sparse rows, in the metric's space and, if that differs, as read. */
function sparseCellsOf(raw: StoredBatch, { entries }: StoredBatch, embeds: boolean, kernel: Kernel) {
  if (!entries) return undefined;
  const versions = embeds ? [entries.values, sparseRowsOf(raw, kernel).values] : [entries.values];
  return cellsOf(entries, versions, raw.labels, raw.weights);
}

function batchSketcher({ plan, memory, turns, least }: SketchContext, kernel: Kernel) {
  const { settings, shard = 0 } = plan;
  const metric = metricOf(settings);
  const keys = { sample: sampleKey(settings.seed, shard), probes: probeKey(settings.seed, shard) };
  const add = momentAdder(memory, turns);
  // Only a pool's thresholds depend on radii.
  const measured = !plan.exact && !hasClosedForm(settings);
  return (raw: StoredBatch, task: SketchTask): SketchPart => {
    const { start, rows, labels, weights } = raw;
    const scales = scalesOf(raw, metric, kernel);
    const batch = !scales && (metric.embed || isSparse(raw)) ? embedded(raw, metric, kernel) : raw;
    const additions: Addition[] = [{ place: task.place, points: batch.points, scales, measured }];
    if (task.rawPlace) additions.push({ place: task.rawPlace, points: raw.points });
    const { clusters, totals, radii, gather, keepOnly } = add(additions, raw, task.labelCount, task.turn);
    const k = (clusters.at(-1) ?? -1) + 1;

    const own = { k, rows, weight: weights ? sum(weights) : rows, d: batch.dimensions, entries: meanEntries(batch) };
    const seen = {
      k: Math.max(task.seen.k, k),
      rows: start + rows,
      weight: weights ? task.seen.weight + own.weight : start + rows,
      d: own.d,
      entries: Math.max(task.seen.entries, own.entries),
    };
    const setThresholds = thresholdSetter(plan, samplingOf(plan, seen), least);
    const rate = probeRateOf(plan, seen);
    const thresholds = kernel.doubles(Threshold.fields * k);
    const rates = kernel.doubles(k);
    for (const cluster of clusters) {
      setThresholds(thresholds, { totals }, cluster);
      if (cluster === task.keptCluster) keepAll(thresholds, cluster);
      rates[cluster] = rate(weightOf({ totals }, cluster));
    }

    const [chosen, uniforms] = [kernel.integers(rows), kernel.doubles(rows)];
    const selection = { key: keys.sample, first: start, rows, weights, labels, chosen, uniforms };
    const count = kernel.run.selectUnderThresholds({ ...selection, radii, thresholds });
    const sampled = chosen.subarray(0, count);
    const probes = chooseProbes(batch, keys.probes, rates, kernel);
    const probePoints = gather(probes.chosen);
    const points = keepOnly(sampled.subarray(0, task.keepsPoints ? count : 0));
    return {
      seen: own,
      rows: drawRows(batch, sampled, uniforms, radii, points),
      probes: drawRows(batch, probes.chosen, probes.uniforms, undefined, probePoints),
      cells: sparseCellsOf(raw, batch, metric.embed !== undefined, kernel),
      checksums: plan.checksummed ? checksumsOf(widened(raw, kernel), kernel) : undefined,
    };
  };
}

export const sketchJob = passingTurnsOn(defineStoredJob('sketch', batchSketcher), ({ turns }, { extra }) => [
  turns,
  extra.turn.number,
]);
