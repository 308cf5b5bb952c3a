// The end of pass 2 for a batch, however its mean distances were found: its summary, and each point's score if wanted.

import { type Batch, type StoredBatch, widened } from '../../batch/batch.js';
import { checksumsOf } from '../../batch/checksums.js';
import type { Centroids } from '../../kernel/centroids.js';
import type { MeanDistances } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type LabelCells, labelCellsOf } from '../../output/csv.js';
import { clusterCount, type Moments, radiusMeter } from '../../stats/moments.js';
import { errorMeter, errorSumsOf } from '../interval/proven.js';
import { type BatchSummary, summarize } from '../reduce/summary.js';
import { type Definition, silhouetteMeter } from './definition.js';
import { csvWriter, type PointArrays, type PointOutputs } from './points.js';
import { type SampledRows, type SampleLimits, sampledRows } from './spooled-sample.js';

/** What a worker needs to go from mean distances to a `ScoredBatch`. */
export interface Finishing {
  definition: Definition;
  /** For the Davies-Bouldin index. */
  rawMoments?: Moments;
  detailed: boolean;
  /** Set to get lines of CSV. */
  labelCells?: LabelCells;
  arrays: boolean;
  checksummed?: boolean;
  /** Set to get the rows of the uniform sample. */
  sample?: SampleLimits;
}

export interface ScoredBatch {
  /** None for a preview, whose rows come again. */
  summary?: BatchSummary;
  csv?: Uint8Array;
  arrays?: PointArrays;
  sampled?: SampledRows;
}

export function finishingOf(labels: readonly string[], definition: Definition, outputs: PointOutputs): Finishing {
  const labelCells = outputs.perPoint && labelCellsOf(labels, outputs.rawText === true);
  return {
    definition,
    labelCells,
    detailed: outputs.detailed === true,
    arrays: (outputs.onPoints ?? outputs.onArrays) !== undefined,
  };
}

/**
 * The returned function takes a batch as read and as embedded. Rows before `from` get no per-point output. `held` are
 * the centroids of `rawMoments`, if the kernel has them already.
 */
export function batchFinisher(finishing: Finishing, kernel: Kernel, held?: Centroids) {
  const { definition, rawMoments, labelCells, detailed } = finishing;
  const silhouettes = silhouetteMeter(definition, kernel);
  const errorsOf = errorMeter(definition, kernel);
  const measureRadii = rawMoments && radiusMeter(rawMoments, kernel, held);
  const writeCsv = labelCells && csvWriter(labelCells, kernel);
  const wanted = { k: clusterCount(definition), counts: definition.settings.weighting === 'count', detailed };
  return (
    raw: StoredBatch,
    batch: Batch,
    distances: MeanDistances,
    from = 0,
    ownShare = definition.ownShare,
  ): ScoredBatch => {
    const scores = silhouettes(batch, distances, ownShare);
    const { neighbors } = distances;
    const squaredRadii = measureRadii?.(raw);
    const summary = summarize(batch, { scores, neighbors, squaredRadii }, wanted, kernel);
    const errors = errorsOf(batch, distances, scores);
    if (errors) summary.errorSums = errorSumsOf(batch, errors, wanted.k);
    if (finishing.checksummed) summary.checksums = checksumsOf(widened(raw, kernel), kernel);
    const sampled = finishing.sample && sampledRows(raw, finishing.sample, kernel);
    if (from === raw.rows || !(writeCsv || finishing.arrays)) return { summary, sampled };
    const own = <T extends Float64Array | Int32Array>(values: T): T =>
      values[finishing.arrays ? 'slice' : 'subarray'](from) as T;
    const points = {
      start: raw.start + from,
      rowNumbers: raw.rowNumbers && own(raw.rowNumbers),
      labels: own(raw.labels),
      neighbors: own(neighbors),
      scores: own(scores),
    };
    return { summary, sampled, csv: writeCsv?.(points), arrays: finishing.arrays ? points : undefined };
  };
}
