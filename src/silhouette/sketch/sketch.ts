import type { Floats } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import type { Moments } from '../../stats/moments.js';
import type { SparseCells } from '../../stats/sparse-moments.js';
import type { Settings } from '../options.js';
import { type Sampling, type SketchPlan, samplingOf, seenOf } from './inclusion.js';
import { type Probes, probeRateOf } from './probes.js';
import type { SampleStore } from './sample-store.js';

/** What pass 1 knows of each cluster. */
export interface ClusterSketch {
  plan: SketchPlan;
  sampling: Sampling;
  /** With the t of the uniform sample. */
  settings: Settings;
  labels: string[];
  /** In the metric's own space, as are `rows` and `probes`. */
  moments: Moments;
  /** Of the coordinates as they were read; unless `withoutIndices`. */
  rawMoments: Moments;
  /** Set where those would be too large, or are of a mixed table. */
  withoutIndices?: boolean;
  /** The rows under their thresholds. A row's auxiliary value is its r̃ (see inclusion.ts). Their `d` is 0 if they were too large to keep. */
  rows: DrawnRows<Floats>;
  probes: Probes;
  thresholds: Float64Array;
  /** For sparse rows: their moments in the metric's space and, if that differs, as read; and their number of columns. */
  sparse?: { cells: SparseCells; entries: number; columns: number };
  /** Of the rows that were sketched, if the plan asked for them. */
  checksums?: bigint[];
}

/** Drops the rows and probes that are over the thresholds of these moments. */
export function thinned(
  parts: Pick<ClusterSketch, 'plan' | 'labels' | 'moments' | 'probes'> & { rows: SampleStore },
  entries: number,
): Omit<ClusterSketch, 'rawMoments'> {
  const { plan, labels, moments, rows, probes } = parts;
  const seen = seenOf(moments, entries);
  const sampling = samplingOf(plan, seen);
  probes.thinTo(probeRateOf(plan, seen), moments);
  const thresholds = rows.thinTo(moments, labels, sampling);
  return { ...parts, sampling, thresholds, settings: { ...plan.settings, t: sampling.t } };
}
