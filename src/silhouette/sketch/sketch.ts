import { addChecksums } from '../../batch/checksums.js';
import { bytesPerRow, type DrawnRows, RowStore } from '../../batch/row-store.js';
import { InputError } from '../../errors.js';
import { Threshold } from '../../kernel/layout.js';
import { release } from '../../runtime/shared.js';
import {
  type BatchMoments,
  type Moments,
  RunningMoments,
  rowsOf,
  squaredRadius,
  totalsOf,
} from '../../stats/moments.js';
import { embeddedDimensions, metricOf } from '../metrics.js';
import type { Settings } from '../options.js';
import { floorOf, keepAll, poolProbability, poolSize, setThresholds } from './inclusion.js';
import { type ProbeCandidates, Probes } from './probes.js';

/** What pass 1 knows of each cluster. */
export interface ClusterSketch {
  settings: Settings;
  labels: string[];
  /** In the metric's own space, as are `rows` and `probes`. */
  moments: Moments;
  /** Of the coordinates as they were read. */
  rawMoments: Moments;
  /** The rows under their thresholds. A row's auxiliary value is its r̃ (see inclusion.ts). */
  rows: DrawnRows;
  probes: Probes;
  thresholds: Float64Array;
  /** Whether `rows` are all the rows, because they are few. */
  complete: boolean;
  /** Of the rows that were sketched, if the plan asked for them. */
  checksums?: bigint[];
}

/** How pass 1 is run. */
export interface SketchPlan {
  settings: Settings;
  /** Shards draw independent samples. */
  shard?: number;
  /** Whether pass 2 will compute every distance, and so needs no pool. */
  exact?: boolean;
  /** All rows are kept if there are no more than this. */
  exactRows?: number;
  /** Set where nothing else makes sure that pass 2 gets the same rows. */
  checksummed?: boolean;
  limitBytes: number;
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

/** Under `--noise singletons` every noise row can be a neighbour, so all of them are kept. */
const keptCluster = ({ noise, noiseLabel }: Settings, labels: readonly string[]): number =>
  noise === 'singletons' ? labels.indexOf(noiseLabel) : -1;

/** The sample of a sketch in the making, held to its limit. */
export class SampleStore extends RowStore {
  private readonly limit: number;

  constructor(
    d: number,
    private readonly plan: SketchPlan,
  ) {
    const limit = Math.floor(plan.limitBytes / bytesPerRow(d));
    super(d, Math.ceil(1.1 * limit + 2 ** 19 / d));
    this.limit = limit;
  }

  override get crowded(): boolean {
    return super.crowded || this.count > 1.1 * this.limit;
  }

  /** Drops the rows that are over their thresholds, and returns the thresholds. */
  thinTo(moments: Moments, labels: readonly string[], complete = false): Float64Array {
    const { settings, limitBytes } = this.plan;
    const pool = poolSize(this.plan, moments.k, this.d);
    const thresholds = new Float64Array(Threshold.fields * moments.k);
    for (let c = 0; c < moments.k; c++) setThresholds(thresholds, c, totalsOf(moments, c), pool, settings.t);
    const whole = keptCluster(settings, labels);
    for (let c = 0; c < moments.k; c++) if (complete || c === whole) keepAll(thresholds, c);
    this.thin((row) => {
      const cluster = this.labels[row];
      const uniform = this.uniforms[row];
      const weight = this.weights[row];
      const batchRadius = this.auxiliaries[row];
      if (
        uniform < floorOf(thresholds, cluster) ||
        uniform < poolProbability(thresholds, cluster, weight, 0, batchRadius)
      )
        return true;
      return (
        uniform <
        poolProbability(thresholds, cluster, weight, squaredRadius(moments, cluster, this.points, row), batchRadius)
      );
    });
    if (this.count > this.limit) {
      const noise = whole >= 0 ? ', use --noise drop' : '';
      throw new InputError(
        `the sample is over its limit of ${limitBytes / 2 ** 20} MiB.\nLower --t${noise} or raise --sample-memory; --exact works at any size.`,
      );
    }
    return thresholds;
  }
}

export class SketchBuilder {
  private readonly moments: RunningMoments;
  private readonly rawMoments: RunningMoments;
  readonly rows: SampleStore;
  private readonly probes: Probes;
  private readonly checksums: bigint[] = [];
  private rowsSeen = 0;
  private latest: Pick<SketchHint, 'moments' | 'weight'>;

  /** `labels` may still grow. */
  constructor(
    private readonly plan: SketchPlan,
    private readonly labels: readonly string[],
    dimensions: number,
  ) {
    const metric = metricOf(plan.settings.metric);
    const d = embeddedDimensions(metric, dimensions);
    this.moments = new RunningMoments(d);
    this.rawMoments = metric.embed ? new RunningMoments(dimensions) : this.moments;
    this.rows = new SampleStore(d, plan);
    this.probes = new Probes(d);
    this.latest = { moments: this.moments.snapshot(), weight: 0 };
  }

  merge(part: SketchPart): void {
    this.moments.merge(part.moments);
    if (part.rawMoments) this.rawMoments.merge(part.rawMoments);
    this.probes.merge(part.probes);
    addChecksums(this.checksums, part.checksums);
    for (let group = 0; group < part.moments.k; group++) this.rowsSeen += rowsOf(part.moments, group);
    this.rows.append(part.rows);
    [part.rows.points, part.probes.rows.points, part.moments.origins, part.moments.offsets].forEach(release);
    if (this.rows.crowded) this.rows.thinTo(this.moments, this.labels, this.complete);
  }

  hint(): SketchHint {
    // A large snapshot is renewed seldom, since shared memory is freed late.
    const growth = this.moments.k * this.moments.d > 4096 ? 1.5 : 1.02;
    const { weight } = this.probes;
    if (weight > growth * this.latest.weight) this.latest = { moments: this.moments.snapshot(), weight };
    return { ...this.latest, keptCluster: keptCluster(this.plan.settings, this.labels) };
  }

  finish(): ClusterSketch {
    const moments = this.moments.snapshot();
    const rawMoments = this.rawMoments === this.moments ? moments : this.rawMoments.snapshot();
    const thresholds = this.rows.thinTo(moments, this.labels, this.complete);
    return {
      settings: this.plan.settings,
      labels: [...this.labels],
      moments,
      rawMoments,
      rows: this.rows,
      probes: this.probes.thin(),
      thresholds,
      complete: this.complete,
      checksums: this.plan.checksummed ? this.checksums : undefined,
    };
  }

  private get complete(): boolean {
    return this.rowsSeen <= (this.plan.exactRows ?? 0);
  }
}
