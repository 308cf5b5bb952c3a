import { type Batch, batchRows, type Floats } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { batchOf, type DrawnRows } from '../batch/row-store.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import type { Kernel } from '../kernel/kernel.js';
import { Total } from '../kernel/layout.js';
import { indexCentroids } from '../kernel/sparse/centroids.js';
import { HEAP } from '../kernel/sparse/rows.js';
import { ranges } from '../runtime/ranges.js';
import { release, share } from '../runtime/shared.js';
import {
  type BatchMoments,
  checkCentroidValues,
  MAX_CENTROID_VALUES,
  type Moments,
  momentMeter,
  totalsOf,
  weightOf,
} from './moments.js';
import { cellsOf, centroidRows } from './sparse-moments.js';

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

  /** A copy in shared memory. */
  snapshot(): Moments {
    const { k, d } = this;
    return {
      k,
      d,
      totals: share(this.totals.subarray(0, Total.fields * k)),
      origins: share(this.origins.subarray(0, k * d)),
      offsets: share(this.offsets.subarray(0, k * d)),
    };
  }

  /** Makes room for `k` clusters. */
  grow(k: number): void {
    const { d } = this;
    checkCentroidValues(k, d, this.mostValues);
    if (Total.fields * k > this.totals.length) {
      for (const key of ['totals', 'origins', 'offsets'] as const) {
        const old = this[key];
        this[key] = new Float64Array(2 * k * (key === 'totals' ? Total.fields : d));
        this[key].set(old);
        release(old);
      }
    }
    this.k = k;
  }
}

/** The moments of the chosen rows, whose labels are below `k`. */
export function momentsOfRows(rows: DrawnRows<Floats>, chosen: Int32Array, k: number, kernel: Kernel): Moments {
  const moments = new RunningMoments(rows.d, Math.max(MAX_CENTROID_VALUES, k * rows.d));
  moments.grow(k);
  for (const range of ranges(chosen.length, batchRows(rows.d))) {
    const part = kernel.scoped(() => momentMeter(kernel, k)(batchOf(rows, chosen.subarray(...range), kernel)));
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
  return (batch: Batch) => measure(batch);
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
