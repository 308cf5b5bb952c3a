// The pass that fills the tables of an additive metric.

import type { StoredBatch } from '../../batch/batch.js';
import { defineStoredJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { bytesOf, copyBytes } from '../../bytes.js';
import { type Bins, type ColumnTables, loadBins } from '../../kernel/column-tables.js';
import { Bin } from '../../kernel/layout.js';
import { addScaled } from '../../kernel/matrix.js';
import { BufferPool, release, sharedDoubles } from '../../runtime/shared.js';
import { weightOf } from '../../stats/moments.js';
import { embedded, type MetricChoice, metricOf } from '../metrics/index.js';
import type { ClusterSketch } from '../sketch/sketch.js';

interface Context {
  bins: Bins;
  k: number;
  choice: MetricChoice;
}

/** It writes a batch's masses to shared memory that it is lent, since they can be larger than its rows. */
export const massesJob = defineStoredJob('bin-masses', ({ bins, k, choice }: Context, kernel) => {
  const metric = metricOf(choice);
  loadBins(bins, k, kernel);
  return (raw: StoredBatch, out: Float64Array): Float64Array => {
    const masses = kernel.doubles(out.length).fill(0);
    kernel.run.addToBins({ ...embedded(raw, metric, kernel), masses });
    copyBytes(bytesOf(masses), bytesOf(out));
    return out;
  };
});

/** One cluster's part of one column. */
interface Column {
  edges: Float64Array;
  /** Each bin's share of the cluster's weight at its left edge, and at its right. */
  left: Float64Array;
  right: Float64Array;
  /** Sets a field of a bin's record. */
  set(bin: number, field: Bin, value: number): void;
}

/** The distance to an edge is linear within every bin, so the masses at the edges give its mean exactly. Gives the floor. */
function setNumbers({ edges, left, right, set }: Column): number {
  const bins = left.length;
  const means = new Float64Array(bins + 1);
  // Both sums have only positive terms, so that far values cost the near ones no digits.
  for (let edge = 1, below = 0, mean = 0; edge <= bins; edge++) {
    below += left[edge - 1] + (right[edge - 2] ?? 0);
    mean += below * (edges[edge] - edges[edge - 1]);
    means[edge] = mean;
  }
  for (let edge = bins - 1, above = 0, mean = 0; edge >= 0; edge--) {
    above += right[edge] + (left[edge + 1] ?? 0);
    mean += above * (edges[edge + 1] - edges[edge]);
    means[edge] += mean;
  }
  let floor = Infinity;
  for (let bin = 0; bin < bins; bin++) {
    const width = edges[bin + 1] - edges[bin];
    floor = Math.min(floor, Math.min(means[bin], means[bin + 1]) - 2 * width * Math.min(left[bin], right[bin]));
    set(bin, Bin.leftMean, means[bin]);
    set(bin, Bin.rightMean, means[bin + 1]);
    set(bin, Bin.leftBend, 2 * width * right[bin]);
    set(bin, Bin.rightBend, 2 * width * left[bin]);
  }
  return floor;
}

/** Each category lies on the left edge of its bin, and adds the share of all others. */
function setCategories({ left, set }: Column, total: number): void {
  for (const [bin, mass] of left.entries()) set(bin, Bin.leftMean, total - mass);
}

export async function filledTables(source: BatchSource, sketch: ClusterSketch, bins: Bins): Promise<ColumnTables> {
  const { settings, moments } = sketch;
  const { k, d } = moments;
  const { edges, starts } = bins;
  const masses = new Float64Array(2 * k * edges.length);
  const buffers = new BufferPool();
  const extra = (): Float64Array => new Float64Array(buffers.take(masses.byteLength));
  for await (const part of mapBatches(source, massesJob, { bins, k, choice: settings }, { stage: 'tables', extra })) {
    addScaled(masses, 1, part);
    buffers.give(part.buffer);
  }
  const records = sharedDoubles(Bin.fields * k * edges.length);
  const floors = sharedDoubles(k * d);
  const presence = sharedDoubles(k * d);
  const numbers = d - (settings.learned?.categories?.length ?? 0);
  for (let j = 0; j < d; j++) {
    const own = edges.subarray(starts[j], starts[j + 1]);
    const [left, right] = [0, 1].map(() => new Float64Array(own.length - 1));
    for (let cluster = 0; cluster < k; cluster++) {
      const weight = weightOf(moments, cluster) || 1;
      const indexOf = (bin: number): number => (starts[j] + bin) * k + cluster;
      const set: Column['set'] = (bin, field, value) => {
        records[Bin.fields * indexOf(bin) + field] = value;
      };
      for (let bin = 0; bin < left.length; bin++) {
        left[bin] = masses[2 * indexOf(bin)] / weight;
        right[bin] = masses[2 * indexOf(bin) + 1] / weight;
        presence[cluster * d + j] += left[bin] + right[bin];
      }
      if (j < numbers) floors[cluster * d + j] = setNumbers({ edges: own, left, right, set });
      else setCategories({ edges: own, left, right, set }, presence[cluster * d + j]);
    }
  }
  release(masses);
  return { ...bins, records, floors, presence, proven: !settings.learned?.hasGaps };
}
