import { loadBatch } from '../../batch/batch-job.js';
import { addChecksums, checksumsOf } from '../../batch/checksums.js';
import type { BatchAddress } from '../../batch/handle.js';
import { bytesPerRow, type DrawnRows, drawRows } from '../../batch/row-store.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold } from '../../kernel/layout.js';
import { release } from '../../runtime/shared.js';
import { type BatchMoments, type Moments, weightOf } from '../../stats/moments.js';
import { LARGE_CENTROIDS, MAX_CENTROID_VALUES, RunningMoments } from '../../stats/running-moments.js';
import { type SparseCells, SparseMoments } from '../../stats/sparse-moments.js';
import { embedded, embeddedDimensions, FOLDED_DIMENSIONS, hasClosedForm, type Metric, metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { keepAll, type Sampling, type SketchPlan, samplingOf, seenOf } from './inclusion.js';
import { drawProbes, Probes, probeRateOf } from './probes.js';
import { keptCluster, SampleStore } from './sample-store.js';

/** What pass 1 knows of each cluster. */
export interface ClusterSketch {
  plan: SketchPlan;
  sampling: Sampling;
  /** With the t of the uniform sample. */
  settings: Settings;
  labels: string[];
  /** In the metric's own space, as are `rows` and `probes`. */
  moments: Moments;
  /** Of the coordinates as they were read; unless `tooLargeForIndices`. */
  rawMoments: Moments;
  tooLargeForIndices?: boolean;
  /** The rows under their thresholds. A row's auxiliary value is its r̃ (see inclusion.ts). Their `d` is 0 if they were too large to keep. */
  rows: DrawnRows;
  probes: Probes;
  thresholds: Float64Array;
  /** For sparse rows: their moments in the metric's space and, if that differs, as read; and their number of columns. */
  sparse?: { cells: SparseCells; entries: number; columns: number };
  /** Of the rows that were sketched, if the plan asked for them. */
  checksums?: bigint[];
}

/** What one batch adds to a sketch. */
export interface SketchPart {
  moments: BatchMoments;
  rawMoments?: BatchMoments;
  rows: DrawnRows;
  probes: DrawnRows;
  sparse?: { cells: SparseCells; entries: number };
  checksums?: BigUint64Array;
}

/** What a task knows of the rows merged so far. It only spares work: any older state gives the same sketch. */
export interface SketchHint {
  moments: Moments;
  entries: number;
  /** The id of the cluster that is kept whole, or -1. */
  keptCluster: number;
}

/** Without a pool or a second copy, centroids may have this many values: 87,000 clusters in 768 dimensions. */
const MAX_CLOSED_FORM_VALUES = 2 ** 26;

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

export class SketchBuilder {
  private readonly moments: RunningMoments;
  /** Of the rows as they were read, where the metric embeds them. */
  private rawMoments: RunningMoments | undefined;
  private readonly rows: SampleStore;
  private readonly probes: Probes;
  private readonly cells: SparseMoments | undefined;
  private readonly checksums: bigint[] = [];
  private readonly metric: Metric;
  private entries = 0;
  private latest: { moments: Moments; weight: number };

  /** `labels` may still grow. The memory of `previous`, whose sketch is done with, is used again. */
  constructor(
    private readonly plan: SketchPlan,
    private readonly labels: readonly string[],
    private readonly dimensions: number,
    sparse: boolean,
    previous?: SketchBuilder,
  ) {
    this.metric = metricOf(plan.settings.metric);
    const d = sparse ? FOLDED_DIMENSIONS : embeddedDimensions(this.metric, dimensions);
    this.moments = new RunningMoments(
      d,
      plan.local && hasClosedForm(plan.settings.metric) ? MAX_CLOSED_FORM_VALUES : undefined,
    );
    if (sparse) this.cells = new SparseMoments(this.metric.embed ? 2 : 1);
    else if (this.metric.embed) this.rawMoments = new RunningMoments(dimensions);
    this.rows = new SampleStore(d, plan);
    this.probes = new Probes(d);
    this.latest = { moments: this.moments.snapshot(), weight: 0 };
    if (!previous) return;
    this.rows.inherit(previous.rows);
    this.moments.inherit(previous.moments);
    if (previous.rawMoments) this.rawMoments?.inherit(previous.rawMoments);
  }

  merge({ moments, rawMoments, sparse, rows, probes, checksums }: SketchPart): void {
    this.moments.merge(moments);
    if (rawMoments) this.rawMomentsNow()?.merge(rawMoments);
    if (sparse) {
      this.cells?.merge(sparse.cells);
      this.entries = Math.max(this.entries, sparse.entries);
      [sparse.cells.keys, sparse.cells.cells].forEach(release);
    }
    addChecksums(this.checksums, checksums);
    this.keep(rows, probes);
    [moments.origins, moments.offsets].forEach(release);
  }

  /** In place of `merge`: loads a batch, and adds it row by row. r̃ is then the distance to the centroid so far. */
  addBatch(address: BatchAddress, keys: { sample: number; probes: number }, kernel: Kernel): void {
    const { moments, plan } = this;
    const k = this.labels.length;
    moments.moveInto(kernel, k);
    this.rawMomentsNow()?.moveInto(kernel, k);
    kernel.scoped(() => {
      const raw = loadBatch(address, kernel).batch;
      const batch = embedded(raw, this.metric, kernel);
      const { rows, labels, weights } = batch;
      const [uniforms, radii, chosen] = [kernel.doubles(rows), kernel.doubles(rows).fill(0), kernel.integers(rows)];
      moments.addRows(batch, kernel, plan.exact || hasClosedForm(plan.settings.metric) ? undefined : radii);
      this.rawMomentsNow()?.addRows(raw, kernel);
      if (plan.checksummed) addChecksums(this.checksums, checksumsOf(raw, kernel));

      const [thresholds, shifts] = [kernel.doubles(Threshold.fields * moments.k), kernel.doubles(moments.k).fill(0)];
      const whole = keptCluster(plan.settings, this.labels);
      const seen = seenOf(moments, 0);
      const [sampling, rate, rates] = [samplingOf(plan, seen), probeRateOf(plan, seen), kernel.doubles(moments.k)];
      for (const cluster of new Set(labels)) {
        this.rows.setThresholds(thresholds, moments, cluster, sampling);
        if (cluster === whole) keepAll(thresholds, cluster);
        rates[cluster] = rate(weightOf(moments, cluster));
      }
      const selection = { key: keys.sample, first: batch.start, rows, weights, chosen, uniforms };
      const count = kernel.run.selectUnderThresholds({ ...selection, groups: labels, radii, thresholds, shifts });
      const drawn = drawRows({ ...batch, dimensions: this.rows.d }, chosen.subarray(0, count), uniforms, radii);
      this.keep(drawn, drawProbes(batch, keys.probes, labels, rates, kernel));
    });
  }

  hint(): SketchHint {
    // A snapshot of some size is renewed seldom, since shared memory is freed late; and a large one never.
    const values = this.moments.k * this.moments.d;
    const growth = values > LARGE_CENTROIDS ? Infinity : values > 4096 ? 1.5 : 1.02;
    const { weight } = seenOf(this.moments, this.entries);
    if (weight > growth * this.latest.weight) this.latest = { moments: this.moments.snapshot(), weight };
    return {
      moments: this.latest.moments,
      entries: this.entries,
      keptCluster: keptCluster(this.plan.settings, this.labels),
    };
  }

  finish(): ClusterSketch {
    const { plan, cells, entries } = this;
    const moments = this.moments.snapshot();
    return {
      ...thinned({ plan, labels: [...this.labels], moments, rows: this.rows, probes: this.probes }, entries),
      rawMoments: this.rawMoments?.snapshot() ?? moments,
      tooLargeForIndices: this.metric.embed !== undefined && !this.rawMoments && !cells,
      sparse: cells && { cells: cells.finish(), entries, columns: this.dimensions },
      checksums: plan.checksummed ? this.checksums : undefined,
    };
  }

  /** They are given up once they would be too large. */
  private rawMomentsNow(): RunningMoments | undefined {
    if (this.moments.k * this.moments.d > MAX_CENTROID_VALUES) this.rawMoments = undefined;
    return this.rawMoments;
  }

  private keep(rows: DrawnRows, probes: DrawnRows): void {
    const { moments, plan } = this;
    const seen = seenOf(moments, this.entries);
    const sampling = samplingOf(plan, seen);
    const { classic, noise } = plan.settings;
    const needed = sampling.pool > 0 || sampling.complete || noise === 'singletons' || (classic && !plan.exact);
    const bytes = Math.min(seen.rows, seen.k * sampling.t) * bytesPerRow(seen.d);
    if (!needed && !this.cells && bytes > (plan.keptBytes ?? Infinity)) this.rows.dropPoints();
    this.probes.append(probes);
    this.rows.append(rows);
    for (const { points, entries } of [rows, probes])
      [points, entries?.indices ?? points, entries?.values ?? points].forEach(release);
    if (this.probes.crowded) this.probes.thinTo(probeRateOf(plan, seen), moments);
    if (this.rows.crowded) this.rows.thinTo(moments, this.labels, sampling);
  }
}
