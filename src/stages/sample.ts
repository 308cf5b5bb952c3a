import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { UsageError } from '../errors.js';
import type { Input } from '../input/options.js';
import { sum } from '../kernel/matrix.js';
import { exclusive, positiveNumber, seedOf, wholeNumber } from '../options.js';
import { randomKey } from '../random.js';
import { share } from '../runtime/shared.js';
import { addSizes, clusterSizes } from '../stats/sizes.js';
import { defineFilter, filterRows } from './rows/filter.js';
import { runStage, type StageFigures, type StageOptions } from './rows/stage.js';

export interface SampleOptions extends StageOptions {
  /** Keeps each row with this probability; with `perCluster`, exactly this share of each cluster and at least one row. */
  fraction?: number;
  /** Keeps exactly this many rows, or all if there are fewer. */
  size?: number;
  perCluster?: boolean;
  seed?: number;
}

export interface SampleResult extends StageFigures {
  points: number;
  sampled: number;
}

interface Window {
  key: number;
  /** For each cluster. */
  lows: Float64Array;
  highs: Float64Array;
}

/** Counts the uniforms below each cluster's window, and lists those inside it. */
export const windowJob = defineBatchJob(
  'sample-window',
  ({ key, lows, highs }: Window, kernel) =>
    ({ start, rows, labels }: Batch) => {
      const uniforms = kernel.uniforms(key, start, rows);
      const below = new Int32Array(lows.length);
      const inside: [number, number][] = [];
      for (let row = 0; row < rows; row++) {
        if (uniforms[row] < lows[labels[row]]) below[labels[row]]++;
        else if (uniforms[row] <= highs[labels[row]]) inside.push([labels[row], uniforms[row]]);
      }
      return { below, inside };
    },
);

/**
 * Each cluster's m-th least uniform. It lies within ten standard deviations of m/n, so only the O(√m) values in that
 * window are held.
 */
async function thresholdsFor(
  source: BatchSource,
  key: number,
  sizes: number[],
  wanted: number[],
): Promise<Float64Array> {
  const edge = (sign: number): Float64Array =>
    share(Float64Array.from(wanted, (m, c) => (m >= sizes[c] ? -1 : (m + sign * (10 * Math.sqrt(m) + 50)) / sizes[c])));
  const below: number[] = [];
  const inside = sizes.map((): number[] => []);
  for await (const part of mapBatches(
    source,
    windowJob,
    { key, lows: edge(-1), highs: edge(1) },
    { stage: 'sample' },
  )) {
    addSizes(below, part.below);
    for (const [label, uniform] of part.inside) inside[label].push(uniform);
  }
  return Float64Array.from(wanted, (m, c) => (m >= sizes[c] ? 1 : inside[c].sort((a, b) => a - b)[m - below[c] - 1]));
}

export const sampleFilter = defineFilter(
  'sample',
  ({ key, thresholds }: { key: number; thresholds: Float64Array }, kernel) =>
    ({ start, rows, labels }) => {
      const uniforms = kernel.uniforms(key, start, rows);
      return (row) => uniforms[row] <= thresholds[labels[row]];
    },
);

/** A random sample of the rows, in their order. */
export async function sample(input: Input, options: SampleOptions): Promise<SampleResult> {
  exclusive(options, 'fraction', ['size']);
  const { fraction, size, perCluster = false } = options;
  if (fraction === undefined && size === undefined) throw new UsageError('give --fraction or --size');
  const amount = size === undefined ? positiveNumber('fraction', fraction, 1) : wholeNumber('size', size, 1);
  const key = randomKey(seedOf(options), 'rows');
  const singlePass = size === undefined && !perCluster;
  return runStage(input, options, { label: perCluster ? 'required' : 'none', singlePass }, async (stage) => {
    const { dataset } = stage;
    let thresholds: Float64Array = Float64Array.of(amount);
    if (!singlePass) {
      const sizes = await clusterSizes(dataset);
      thresholds = await thresholdsFor(
        dataset,
        key,
        sizes,
        sizes.map((rows) => size ?? Math.max(1, Math.round(amount * rows))),
      );
    }
    const kept = await filterRows(stage, sampleFilter, { key, thresholds: share(thresholds) });
    return { points: dataset.rows, sampled: sum(kept) };
  });
}
