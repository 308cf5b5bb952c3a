// Pass 1 over sparse rows. As in sketch/inclusion.ts, a row stays while its uniform is under a threshold that only falls.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { addChecksums, checksumsOf } from '../../batch/checksums.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { InputError, tooLargeError, tooSmallError } from '../../errors.js';
import { Total } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { release } from '../../runtime/shared.js';
import type { Sizes } from '../../stats/moments.js';
import { hasClosedForm } from '../metrics.js';
import type { Settings } from '../options.js';
import type { SketchPlan } from '../sketch/inclusion.js';
import { probeKey, sampleKey } from '../sketch/link.js';
import { keptCluster } from '../sketch/sample-store.js';
import { CentroidSums } from './centroid-sums.js';
import { type EmbeddedRows, embeddedRows, type KeptRow, keptBytes, keptRow, SparseProbes } from './rows.js';

/** The pool holds this many independent samples. One is scored against, and all of them show its error. */
export const REPLICATES = 8;

/** Without `--t`, a row is measured against no more rows than this, unless t would fall below the least. */
const MOST_NODES = 1000;
const LEAST_T = 20;

export interface SparseCluster {
  rows: number;
  weight: number;
  /** Σw·‖x‖², in the metric's space and as read. */
  squares: number;
  rawSquares: number;
  /** Σw·‖x‖ */
  lengths: number;
}

export const SPARSE_TOTALS = ['rows', 'weight', 'squares', 'rawSquares', 'lengths'] as const;

export interface SparsePlan extends Omit<SketchPlan, 'exactRows'> {
  /** All rows are kept while there are no more than this gives, for their mean number of entries. */
  exactRows?(entries: number): number;
}

export class SparseSketch {
  readonly clusters: SparseCluster[] = [];
  readonly sums: CentroidSums;
  readonly probes = new SparseProbes();
  readonly checksums: bigint[] = [];
  settings: Settings;
  rows: KeptRow[] = [];
  /** Whether `rows` are all the rows. */
  complete: boolean;
  /** For each cluster, the least uniform so far. */
  private readonly least: number[] = [];
  private readonly seen = { rows: 0, entries: 0 };
  private readonly bytes = { now: 0, whenThinned: 0 };

  /** `labels` may still grow. */
  constructor(
    private readonly plan: SparsePlan,
    readonly labels: readonly string[],
    public dimensions: number,
  ) {
    this.settings = plan.settings;
    this.sums = new CentroidSums(plan.settings.metric === 'cosine');
    this.complete = this.hasNodes && !!(plan.exact || plan.exactRows);
  }

  /** Whether mean distances need rows, and not only sums. */
  get hasNodes(): boolean {
    return !hasClosedForm(this.settings.metric);
  }

  get sizes(): Sizes {
    const totals = new Float64Array(Total.fields * this.clusters.length);
    for (const [c, { rows, weight }] of this.clusters.entries())
      [totals[Total.fields * c + Total.rows], totals[Total.fields * c + Total.weight]] = [rows, weight];
    return { totals };
  }

  cluster(id: number): SparseCluster {
    while (this.clusters.length <= id)
      this.clusters.push({ rows: 0, weight: 0, squares: 0, rawSquares: 0, lengths: 0 });
    return this.clusters[id];
  }

  /** A row's chance to be in one sample, which may exceed 1. Half of the sample goes by ‖x‖², since long rows are far from all others. */
  probability({ label, weight, squared }: Pick<KeptRow, 'label' | 'weight' | 'squared'>): number {
    const [cluster, { t }] = [this.clusters[label], this.settings];
    if (weight === 0) return 0;
    if (this.complete || cluster.rows <= t) return 1;
    return (
      t * weight * (0.5 / cluster.weight + 0.5 * (cluster.squares > 0 ? squared / cluster.squares : 1 / cluster.weight))
    );
  }

  /** The uniform sample has about t rows of each cluster, and at least one. */
  isInUniformSample({ label, uniform }: Pick<KeptRow, 'label' | 'uniform'>): boolean {
    return uniform < this.settings.t / this.clusters[label].rows || uniform <= (this.least[label] ?? 1);
  }

  addToSums({ starts, indices, values, labels, weights, squares, lengths }: EmbeddedRows): void {
    for (let row = 0; row < labels.length; row++) {
      const [label, weight, length] = [labels[row], weights?.[row] ?? 1, lengths?.[row] ?? 1];
      const cluster = this.cluster(label);
      cluster.rows++;
      cluster.weight += weight;
      cluster.squares += weight * squares[row];
      cluster.lengths += weight * Math.sqrt(squares[row]);
      cluster.rawSquares += weight * squares[row] * length * length;
      for (let i = starts[row]; i < starts[row + 1]; i++)
        this.sums.add(label, indices[i], weight * values[i], weight * length * values[i]);
    }
  }

  add(rows: EmbeddedRows, uniforms: Float64Array): void {
    const { plan, seen } = this;
    this.addToSums(rows);
    seen.rows += uniforms.length;
    seen.entries += rows.values.length;
    const [k, entries] = [this.clusters.length, seen.entries / seen.rows];
    this.complete &&=
      plan.exact ||
      (seen.rows <= (plan.exactRows?.(entries) ?? 0) && seen.rows * keptBytes(entries) <= plan.limitBytes);
    const fitting = plan.limitBytes / (2 * keptBytes(entries) * (this.hasNodes ? REPLICATES : 1));
    const most = Math.min(
      this.hasNodes ? Math.max(LEAST_T, MOST_NODES / k) : Infinity,
      seen.rows > fitting ? Math.max(1, fitting / k) : Infinity,
    );
    if (plan.lowersT && !this.complete && most < this.settings.t)
      this.settings = { ...this.settings, t: Math.floor(most) };
    const whole = keptCluster(this.settings, this.labels);
    for (const [row, uniform] of uniforms.entries()) {
      const facts = { label: rows.labels[row], weight: rows.weights?.[row] ?? 1, squared: rows.squares[row], uniform };
      if (this.stays(facts, whole)) this.keep(keptRow(rows, row, uniform));
    }
    this.thinIfCrowded();
  }

  /** Adds a sketch of other rows. `ids` has the id here of each of its clusters. */
  merge(other: SparseSketch, ids: number[]): void {
    for (const [c, id] of ids.entries()) {
      for (const key of SPARSE_TOTALS) this.cluster(id)[key] += other.clusters[c][key];
      this.checksums[id] = BigInt.asUintN(64, (this.checksums[id] ?? 0n) + other.checksums[c]);
      this.probes.weight += other.clusters[c].weight;
    }
    const { count, clusters, columns, sums, rawSums } = other.sums;
    for (let i = 0; i < count; i++) this.sums.add(ids[clusters[i]], columns[i], sums[i], rawSums?.[i] ?? 0);
    other.sums.release();
    for (const row of other.rows) this.keep({ ...row, label: ids[row.label] });
    for (const row of other.probes.rows) this.probes.rows.push({ ...row, label: ids[row.label] });
    this.dimensions = Math.max(this.dimensions, other.dimensions);
    this.thin();
  }

  /** Drops the rows that are over their thresholds. */
  thin(): this {
    const { limitBytes, exact } = this.plan;
    const whole = keptCluster(this.settings, this.labels);
    this.rows = this.rows.filter((row) => this.stays(row, whole));
    this.probes.thin();
    this.bytes.now = this.bytes.whenThinned = sum(this.rows.map(({ indices }) => keptBytes(indices.length)));
    if (this.bytes.now <= limitBytes) return this;
    const lower =
      exact && this.hasNodes
        ? '--exact holds all sparse rows. Leave it out'
        : `Lower --t${whole >= 0 ? ', use --noise drop' : ''}`;
    throw new InputError(
      `the sample is over its limit of ${limitBytes / 2 ** 20} MiB.\n${lower} or raise --sample-memory.`,
    );
  }

  private stays(row: Omit<KeptRow, 'indices' | 'values'>, whole: number): boolean {
    return (
      this.complete ||
      row.label === whole ||
      this.isInUniformSample(row) ||
      (this.hasNodes && row.uniform < REPLICATES * this.probability(row))
    );
  }

  private keep(row: KeptRow): void {
    this.rows.push(row);
    this.least[row.label] = Math.min(this.least[row.label] ?? 1, row.uniform);
    this.bytes.now += keptBytes(row.indices.length);
  }

  private thinIfCrowded(): void {
    if (this.bytes.now > Math.min(1.1 * this.plan.limitBytes, 1.25 * this.bytes.whenThinned + 2 ** 20)) this.thin();
  }
}

export const sparseSketchJob = defineBatchJob(
  'sparse-sketch',
  ({ settings, shard = 0, checksummed }: Omit<SparsePlan, 'exactRows'>, kernel) =>
    (batch: Batch) => {
      const [uniforms, probeUniforms] = [sampleKey, probeKey].map((keyOf) =>
        kernel.uniforms(keyOf(settings.seed, shard), batch.start, batch.rows).slice(),
      );
      return {
        rows: embeddedRows(batch, settings),
        uniforms,
        probeUniforms,
        checksums: checksummed ? checksumsOf(batch, kernel) : undefined,
      };
    },
);

/** One pass. The sums are kept on this thread, since a batch's own would be as large as its rows. */
export async function sketchSparse(source: BatchSource, plan: SparsePlan): Promise<SparseSketch> {
  const sketch = new SparseSketch(plan, source.labels.names, source.dimensions);
  const { exactRows: _, ...context } = plan;
  for await (const { rows, uniforms, probeUniforms, checksums } of mapBatches(source, sparseSketchJob, context, {
    stage: 'sketch',
  })) {
    if (rows.lengths?.some((length) => length < 1e-140)) throw tooSmallError(source.name);
    if (rows.squares.some((squared) => squared > 1e280) || rows.lengths?.some((length) => length > 1e140))
      throw tooLargeError(source.name);
    sketch.add(rows, uniforms);
    if (sketch.hasNodes) sketch.probes.add(rows, probeUniforms);
    addChecksums(sketch.checksums, checksums);
    [rows.indices, rows.values].forEach(release);
  }
  return sketch.thin();
}
