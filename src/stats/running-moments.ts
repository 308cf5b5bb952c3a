import { type Batch, batchRows, labelCount } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { batchOf, type DrawnRows } from '../batch/row-store.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { Total } from '../kernel/layout.js';
import { indexCentroids } from '../kernel/sparse/centroids.js';
import { HEAP } from '../kernel/sparse/rows.js';
import { ranges } from '../runtime/ranges.js';
import { release, share, sharedDoubles } from '../runtime/shared.js';
import { grouped } from '../text.js';
import { type BatchMoments, type MomentRows, type Moments, momentMeter, totalsOf, weightOf } from './moments.js';
import { cellsOf, centroidRows } from './sparse-moments.js';

/** The most values that the centroids of one data set may have, as a rule. */
export const MAX_CENTROID_VALUES = 2 ** 22;
/** Centroids with more values than this are never copied. */
export const LARGE_CENTROIDS = 2 ** 17;

/** Moments that grow batch by batch, by Chan's formula. */
export class RunningMoments implements Moments {
  k = 0;
  totals: Float64Array = new Float64Array(0);
  origins: Float64Array = new Float64Array(0);
  offsets: Float64Array = new Float64Array(0);

  constructor(
    readonly d: number,
    private readonly mostValues = MAX_CENTROID_VALUES,
  ) {}

  /** Takes over the shared memory of moments that are done with. */
  inherit({ origins, offsets }: RunningMoments): void {
    if (origins.buffer instanceof SharedArrayBuffer) Object.assign(this, { origins, offsets });
  }

  /** Makes room for `k` clusters in the kernel's memory, for good. So it must not be called within `scoped`. */
  moveInto(kernel: Kernel, k: number): void {
    const values = Math.min(k * this.d, this.mostValues);
    if (values <= this.origins.length && kernel.holds(this.origins)) return;
    this.move(() =>
      kernel.doubles(values > MAX_CENTROID_VALUES ? this.mostValues : Math.min(MAX_CENTROID_VALUES, 16 * values)),
    );
  }

  /** Merges the rows one by one, after `moveInto`. With `radii`, it gets their distances to the new centroids. */
  addRows({ points, labels, weights }: MomentRows, kernel: Kernel, radii?: Float64Array): void {
    this.grow(Math.max(this.k, labelCount(labels)));
    const { d, origins, offsets } = this;
    const all = { points, labels, weights, rows: labels.length, d, origins, offsets };
    const totals = kernel.hold(this.totals.subarray(0, Total.fields * this.k));
    kernel.run.addToMoments({ ...all, totals });
    this.totals.set(totals);
    if (!radii) return;
    kernel.run.squaredRadii({ ...all, offsetStep: d, out: radii });
    for (let row = 0; row < radii.length; row++) {
      radii[row] = Math.sqrt(radii[row]);
      this.totals[Total.fields * labels[row] + Total.radii] += (weights ? weights[row] : 1) * radii[row];
    }
  }

  merge(part: BatchMoments): void {
    const { d } = this;
    for (let group = 0; group < part.k; group++) {
      const cluster = part.labels[group];
      if (cluster >= this.k) this.grow(cluster + 1);
      const { totals, origins, offsets } = this;
      const [before, added] = [weightOf(this, cluster), weightOf(part, group)];
      if (before === 0) {
        origins.set(part.origins.subarray(group * d, (group + 1) * d), cluster * d);
        offsets.set(part.offsets.subarray(group * d, (group + 1) * d), cluster * d);
      } else {
        const share = added / (before + added);
        let squared = 0;
        for (let x = cluster * d, y = group * d, end = x + d; x < end; x++, y++) {
          const gap = part.origins[y] - origins[x] + (part.offsets[y] - offsets[x]);
          offsets[x] += share * gap;
          squared += gap * gap;
        }
        totals[Total.fields * cluster + Total.scatter] += squared * before * share;
      }
      for (let i = 0; i < Total.fields; i++)
        totals[Total.fields * cluster + i] += part.totals[Total.fields * group + i];
    }
  }

  /** In shared memory. Only small centroids are copied, so large ones must not change afterwards. */
  snapshot(): Moments {
    const { k, d } = this;
    const [origins, offsets] = [this.origins, this.offsets].map((values) =>
      k * d > LARGE_CENTROIDS ? values.subarray(0, k * d) : share(values.subarray(0, k * d)),
    );
    return { k, d, totals: share(this.totals.subarray(0, Total.fields * k)), origins, offsets };
  }

  /** Makes room for `k` clusters. */
  grow(k: number): void {
    const { d, mostValues } = this;
    if (k * d > mostValues) {
      const advice =
        mostValues === MAX_CENTROID_VALUES
          ? '.\nA score under --metric cosine or sqeuclidean, on one machine, allows 16 times as many.'
          : '';
      throw new InputError(
        `${k} clusters in ${d} dimensions are over the limit of ${grouped(mostValues)} for clusters × dimensions${advice}`,
      );
    }
    if (Total.fields * k > this.totals.length) {
      const { totals } = this;
      this.totals = new Float64Array(2 * k * Total.fields);
      this.totals.set(totals);
    }
    // Untouched pages are free, and growing is not.
    const large = (): Float64Array => sharedDoubles(k * d > MAX_CENTROID_VALUES ? mostValues : MAX_CENTROID_VALUES);
    if (k * d > this.origins.length) this.move(2 * k * d > LARGE_CENTROIDS ? large : () => new Float64Array(2 * k * d));
    this.k = k;
  }

  private move(room: () => Float64Array): void {
    for (const key of ['origins', 'offsets'] as const) {
      const values = this[key].subarray(0, this.k * this.d);
      this[key] = room();
      this[key].set(values);
    }
  }
}

/** The moments of the chosen rows, whose labels are below `k`. */
export function momentsOfRows(rows: DrawnRows, chosen: Int32Array, k: number, kernel: Kernel): Moments {
  const moments = new RunningMoments(rows.d, Math.max(MAX_CENTROID_VALUES, k * rows.d));
  moments.grow(k);
  for (const range of ranges(chosen.length, batchRows(rows.d))) {
    const part = kernel.scoped(() => momentMeter(kernel, k)(batchOf(rows, chosen.subarray(...range), kernel)).moments);
    moments.merge(part);
    [part.origins, part.offsets].forEach(release);
  }
  if (!rows.entries) return moments.snapshot();
  const { entries = rows.entries, labels, weights } = batchOf(rows, chosen, HEAP);
  const cells = cellsOf(entries, [entries.values], labels, weights);
  return { ...moments.snapshot(), sparse: indexCentroids(centroidRows(cells, k)) };
}

export const centroidsJob = defineBatchJob('centroids', (_: null, kernel) => {
  const measure = momentMeter(kernel);
  return (batch: Batch) => measure(batch).moments;
});

/** One pass. */
export async function clusterMoments(source: BatchSource): Promise<Moments> {
  const running = new RunningMoments(source.dimensions);
  for await (const part of mapBatches(source, centroidsJob, null, { stage: 'centroids' })) running.merge(part);
  return running.snapshot();
}

/** These clusters as one. */
export function pooledMoments(moments: Moments, clusters: Iterable<number>): Moments {
  const { d } = moments;
  const whole = new RunningMoments(d);
  for (const c of clusters) {
    const [origins, offsets] = [moments.origins, moments.offsets].map((values) => values.subarray(c * d, (c + 1) * d));
    whole.merge({ k: 1, d, labels: Int32Array.of(0), origins, offsets, totals: totalsOf(moments, c) });
  }
  return whole.snapshot();
}
