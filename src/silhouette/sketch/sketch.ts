import { labelCount } from '../../batch/batch.js';
import { loadBatch } from '../../batch/batch-job.js';
import { addChecksums, checksumsOf } from '../../batch/checksums.js';
import type { BatchAddress } from '../../batch/handle.js';
import { bytesPerRow, type DrawnRows, drawRows } from '../../batch/row-store.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Threshold } from '../../kernel/layout.js';
import { release } from '../../runtime/shared.js';
import { type BatchMoments, type Moments, totalRows } from '../../stats/moments.js';
import { LARGE_CENTROIDS, MAX_CENTROID_VALUES, RunningMoments } from '../../stats/running-moments.js';
import { embedded, embeddedDimensions, hasClosedForm, type Metric, metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { keepAll, type SketchPlan, samplingOf } from './inclusion.js';
import { drawProbes, type ProbeCandidates, Probes } from './probes.js';
import { keptCluster, SampleStore } from './sample-store.js';

/** What pass 1 knows of each cluster. */
export interface ClusterSketch {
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
  /** Whether `rows` are all the rows, because they are few. */
  complete: boolean;
  /** Of the rows that were sketched, if the plan asked for them. */
  checksums?: bigint[];
}

/** What one batch adds to a sketch. */
export interface SketchPart {
  moments: BatchMoments;
  rawMoments?: BatchMoments;
  rows: DrawnRows;
  probes: ProbeCandidates;
  checksums?: BigUint64Array;
}

/** What a task knows of the rows merged so far. It only spares work: any older state gives the same sketch. */
export interface SketchHint {
  moments: Moments;
  weight: number;
  /** The id of the cluster that is kept whole, or -1. */
  keptCluster: number;
}

/** Without a pool or a second copy, centroids may have this many values: 87,000 clusters in 768 dimensions. */
const MAX_CLOSED_FORM_VALUES = 2 ** 26;

export class SketchBuilder {
  private readonly moments: RunningMoments;
  /** Of the rows as they were read, where the metric embeds them. */
  private rawMoments: RunningMoments | undefined;
  private readonly rows: SampleStore;
  private readonly probes: Probes;
  private readonly checksums: bigint[] = [];
  private readonly metric: Metric;
  private rowsSeen = 0;
  private latest: Pick<SketchHint, 'moments' | 'weight'>;

  /** `labels` may still grow. The memory of `previous`, whose sketch is done with, is used again. */
  constructor(
    private readonly plan: SketchPlan,
    private readonly labels: readonly string[],
    dimensions: number,
    previous?: SketchBuilder,
  ) {
    this.metric = metricOf(plan.settings.metric);
    const d = embeddedDimensions(this.metric, dimensions);
    this.moments = new RunningMoments(
      d,
      plan.local && hasClosedForm(plan.settings.metric) ? MAX_CLOSED_FORM_VALUES : undefined,
    );
    this.rawMoments = this.metric.embed && new RunningMoments(dimensions);
    this.rows = new SampleStore(d, plan);
    this.probes = new Probes(d);
    this.latest = { moments: this.moments.snapshot(), weight: 0 };
    if (!previous) return;
    this.rows.inherit(previous.rows);
    this.moments.inherit(previous.moments);
    if (previous.rawMoments) this.rawMoments?.inherit(previous.rawMoments);
  }

  merge(part: SketchPart): void {
    this.moments.merge(part.moments);
    if (part.rawMoments) this.rawMomentsNow()?.merge(part.rawMoments);
    addChecksums(this.checksums, part.checksums);
    this.rowsSeen += totalRows(part.moments);
    this.keep(part.rows, part.probes);
    [part.moments.origins, part.moments.offsets].forEach(release);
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
      this.rowsSeen += rows;
      const sampling = samplingOf(plan, Math.max(moments.k, labelCount(labels)), this.rowsSeen, moments.d);
      moments.addRows(batch, kernel, sampling.pool > 0 ? radii : undefined);
      this.rawMomentsNow()?.addRows(raw, kernel);
      if (plan.checksummed) addChecksums(this.checksums, checksumsOf(raw, kernel));

      const [thresholds, shifts] = [kernel.doubles(Threshold.fields * moments.k), kernel.doubles(moments.k).fill(0)];
      const whole = keptCluster(plan.settings, this.labels);
      for (const cluster of new Set(labels)) {
        this.rows.setThresholds(thresholds, moments, cluster, sampling);
        if (this.complete || cluster === whole) keepAll(thresholds, cluster);
      }
      const selection = { key: keys.sample, first: batch.start, rows, weights, chosen, uniforms };
      const count = kernel.run.selectUnderThresholds({ ...selection, groups: labels, radii, thresholds, shifts });
      const drawn = drawRows({ ...batch, dimensions: this.rows.d }, chosen.subarray(0, count), uniforms, radii);
      this.keep(drawn, drawProbes(batch, keys.probes, this.probes.weight, kernel));
    });
  }

  hint(): SketchHint {
    // A snapshot of some size is renewed seldom, since shared memory is freed late; and a large one never.
    const values = this.moments.k * this.moments.d;
    const growth = values > LARGE_CENTROIDS ? Infinity : values > 4096 ? 1.5 : 1.02;
    const { weight } = this.probes;
    if (weight > growth * this.latest.weight) this.latest = { moments: this.moments.snapshot(), weight };
    return { ...this.latest, keptCluster: keptCluster(this.plan.settings, this.labels) };
  }

  finish(): ClusterSketch {
    const { plan, complete } = this;
    const moments = this.moments.snapshot();
    const rawMoments = this.rawMoments?.snapshot() ?? moments;
    const thresholds = this.rows.thinTo(moments, this.labels, complete);
    return {
      settings: { ...plan.settings, t: samplingOf(plan, moments.k, this.rowsSeen, moments.d).t },
      labels: [...this.labels],
      moments,
      rawMoments,
      tooLargeForIndices: this.metric.embed !== undefined && !this.rawMoments,
      rows: this.rows,
      probes: this.probes.thin(),
      thresholds,
      complete,
      checksums: plan.checksummed ? this.checksums : undefined,
    };
  }

  private get complete(): boolean {
    return this.rowsSeen <= (this.plan.exactRows ?? 0);
  }

  /** They are given up once they would be too large. */
  private rawMomentsNow(): RunningMoments | undefined {
    if (this.moments.k * this.moments.d > MAX_CENTROID_VALUES) this.rawMoments = undefined;
    return this.rawMoments;
  }

  private keep(rows: DrawnRows, probes: ProbeCandidates): void {
    const { moments, plan, rowsSeen } = this;
    const { t, pool } = samplingOf(plan, moments.k, rowsSeen, moments.d);
    const { classic, noise } = plan.settings;
    const scoresNeedRows = pool > 0 || this.complete || noise === 'singletons' || (classic && !plan.exact);
    if (!scoresNeedRows && Math.min(rowsSeen, moments.k * t) * bytesPerRow(moments.d) > (plan.keptBytes ?? Infinity))
      this.rows.dropPoints();
    this.probes.merge(probes);
    this.rows.append(rows);
    [rows.points, probes.rows.points].forEach(release);
    if (this.rows.crowded) this.rows.thinTo(moments, this.labels, this.complete);
  }
}
