// The main thread's part of pass 1. It hands out the tasks' turns, and keeps the rows that they draw.

import type { Layout } from '../../batch/batch.js';
import { addChecksums } from '../../batch/checksums.js';
import { bytesPerRow } from '../../batch/row-store.js';
import { Kernel, type Room } from '../../kernel/kernel.js';
import { release } from '../../runtime/shared.js';
import { createTurns } from '../../runtime/turns.js';
import { MAX_CENTROID_VALUES } from '../../stats/moments.js';
import { roomBytes, SharedMoments } from '../../stats/shared-moments.js';
import { SparseMoments } from '../../stats/sparse-moments.js';
import { kernelBytes } from '../../system/address-space.js';
import { embeddedDimensions, FOLDED_DIMENSIONS, hasClosedForm, metricOf } from '../metrics/index.js';
import { type Seen, type SketchPlan, samplingOf } from './inclusion.js';
import type { SketchContext, SketchPart, SketchTask } from './job.js';
import { Probes, probeRateOf } from './probes.js';
import { keptCluster, SampleStore } from './sample-store.js';
import { type ClusterSketch, thinned } from './sketch.js';

/** Without a pool or a second copy, centroids may have this many values: 87,000 clusters in 768 dimensions. */
const MAX_CLOSED_FORM_VALUES = 2 ** 26;

/** A room is larger than it need be, so that batches which grow leave few rooms behind. */
const SPARE = 1.25;

export class SketchBuilder {
  readonly context: SketchContext;
  /** Its memory holds the moments, and a room for each task. */
  private readonly kernel: Kernel;
  private readonly moments: SharedMoments;
  /** Of the rows as they were read, where the metric embeds them. They are given up once they would be too large. */
  private rawMoments: SharedMoments | undefined;
  private readonly rows: SampleStore;
  private readonly probes: Probes;
  private readonly cells: SparseMoments | undefined;
  private readonly checksums: bigint[] = [];
  private readonly seen: Seen;
  private readonly rooms: { used: Room[]; free: Room[] } = { used: [], free: [] };
  private tasks = 0;

  /** `labels` may still grow. The memory of `previous`, whose sketch is done with, is used again. */
  constructor(
    private readonly plan: SketchPlan,
    private readonly labels: readonly string[],
    private readonly dimensions: number,
    sparse: boolean,
    previous?: SketchBuilder,
  ) {
    const metric = metricOf(plan.settings);
    const d = sparse ? FOLDED_DIMENSIONS : embeddedDimensions(metric, dimensions);
    const mostValues = plan.local && hasClosedForm(plan.settings) ? MAX_CLOSED_FORM_VALUES : undefined;
    this.kernel = previous?.kernel ?? new Kernel();
    this.kernel.reset();
    this.moments = new SharedMoments(this.kernel, d, mostValues);
    if (sparse) this.cells = new SparseMoments(metric.embed ? 2 : 1);
    else if (metric.embed && !metric.mixed) this.rawMoments = new SharedMoments(this.kernel, dimensions);
    this.rows = new SampleStore(d, plan);
    this.probes = new Probes(d);
    if (previous) this.rows.inherit(previous.rows);
    if (previous) this.probes.inherit(previous.probes);
    this.seen = { k: 0, rows: 0, weight: 0, d, entries: 0 };
    this.context = { plan, memory: this.kernel.memory, turns: createTurns(), least: this.rows.least };
  }

  /** Whether `tidy` is due before another batch is begun. */
  get untidy(): boolean {
    return this.labels.length > this.moments.capacity || this.rows.crowded || this.probes.crowded;
  }

  /** Makes room for the labels, and thins the rows. Every batch that was begun must have been merged. */
  tidy(): void {
    const { plan, labels, seen, rows, probes } = this;
    if (labels.length * seen.d > MAX_CENTROID_VALUES) this.rawMoments = undefined;
    this.moments.grow(labels.length, seen.k);
    this.rawMoments?.grow(labels.length, seen.k);
    const moments = this.moments.current(seen.k);
    if (probes.crowded) probes.thinTo(probeRateOf(plan, seen), moments);
    if (rows.crowded) rows.thinTo(moments, labels, samplingOf(plan, seen));
  }

  /** How many batches like this may be under way at once. Their rooms get a quarter of the kernel's memory. */
  mostTasks(layout: Layout): number {
    return Math.max(1, Math.floor(kernelBytes() / 4 / (SPARE * this.roomFor(layout))));
  }

  begin(layout: Layout): SketchTask {
    const { moments, rawMoments, rooms } = this;
    const needed = this.roomFor(layout);
    const free = rooms.free.pop();
    const length = Math.ceil(SPARE * needed);
    const room = free && free.length >= needed ? free : { start: this.kernel.bytes(length).byteOffset, length };
    rooms.used.push(room);
    return {
      turn: { number: this.tasks++, room, size: this.kernel.top },
      // Labels may have come since the last `tidy`, but none of them is this batch's.
      labelCount: Math.min(this.labels.length, moments.capacity),
      place: moments.place,
      rawPlace: rawMoments?.place,
      seen: { ...this.seen },
      keptCluster: keptCluster(this.plan.settings, this.labels),
      keepsPoints: this.rows.d > 0,
    };
  }

  /** Takes the parts in the order in which their batches were begun. */
  merge({ seen: added, rows, probes, cells, checksums }: SketchPart): void {
    const { seen } = this;
    this.rooms.free.push(this.rooms.used.shift() as Room);
    seen.k = Math.max(seen.k, added.k);
    seen.rows += added.rows;
    seen.weight += added.weight;
    seen.entries = Math.max(seen.entries, added.entries);
    if (cells) {
      this.cells?.merge(cells);
      [cells.keys, cells.cells].forEach(release);
    }
    addChecksums(this.checksums, checksums);
    if (!this.keepsPoints()) this.rows.dropPoints();
    this.probes.append(probes);
    this.rows.append(rows);
    for (const { entries } of [rows, probes]) if (entries) [entries.indices, entries.values].forEach(release);
  }

  finish(): ClusterSketch {
    const { plan, cells, rows, probes } = this;
    const { k, entries } = this.seen;
    const moments = this.moments.current(k);
    return {
      ...thinned({ plan, labels: [...this.labels], moments, rows, probes }, entries),
      rawMoments: this.rawMoments?.current(k) ?? moments,
      withoutIndices: metricOf(plan.settings).embed !== undefined && !this.rawMoments && !cells,
      sparse: cells && { cells: cells.finish(), entries, columns: this.dimensions },
      checksums: plan.checksummed ? this.checksums : undefined,
    };
  }

  private roomFor({ rows }: Layout): number {
    return roomBytes(rows, this.moments.d, this.moments.capacity);
  }

  /** See `keptBytes`. */
  private keepsPoints(): boolean {
    const { plan, seen } = this;
    const sampling = samplingOf(plan, seen);
    const { classic, noise } = plan.settings;
    const needed = sampling.pool > 0 || sampling.complete || noise === 'singletons' || (classic && !plan.exact);
    const bytes = Math.min(seen.rows, seen.k * sampling.t) * bytesPerRow(seen.d);
    return needed || this.cells !== undefined || bytes <= (plan.keptBytes ?? Infinity);
  }
}
