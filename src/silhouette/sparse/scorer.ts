// All that follows from a sketch of sparse rows.

import { batchLink } from '../../batch/batch-job.js';
import type { BatchHandle } from '../../batch/handle.js';
import type { BatchSource } from '../../batch/source.js';
import { InputError, tooSmallError } from '../../errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { OwnShare } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import type { Link } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { share } from '../../runtime/shared.js';
import { checkClusters } from '../clusters.js';
import type { Settings, SilhouetteOptions } from '../options.js';
import { measuredGap } from '../prepare/interval.js';
import type { SketchFigures } from '../reduce/result.js';
import type { Summary } from '../reduce/summary.js';
import { type Definition, plainDefinition } from '../score/definition.js';
import { type Finishing, finishingOf, type ScoredBatch } from '../score/finish.js';
import type { ScoreTask } from '../score/link.js';
import type { PointOutputs } from '../score/points.js';
import { weightedSums } from '../score/sample.js';
import type { SampledScorer } from '../scorer.js';
import { sparseIndexInputs, totalScatter } from './indices.js';
import { type SparseOutput, scoreKeptRows, sparseScoreJob } from './jobs.js';
import { centroidsOf, nodesOfRows, type SparseModel } from './model.js';
import { SparsePool } from './nodes.js';
import { joinRows, type SparseProbes } from './rows.js';
import { REPLICATES, SparseSketch } from './sketch.js';

/** As in prepare/interval.ts, but the variance rests on few replicates. */
const Z = 2.5;
const LEAST_HALF_WIDTH = 1e-7;

function modelOf(sketch: SparseSketch, kernel: Kernel): { model: SparseModel; pool: SparsePool } {
  const definition = plainDefinition(sketch.settings, sketch.labels, sketch.sizes);
  const [centroids, pool] = [centroidsOf(sketch), new SparsePool(sketch, definition.noise)];
  const weights = pool.weights(0, kernel);
  const nodes = nodesOfRows(
    pool.rows.filter((_, i) => weights[i] > 0),
    centroids,
  );
  const kind = !sketch.hasNodes ? 'closedForm' : pool.isWhole ? 'exact' : 'estimate';
  return {
    model: { centroids, nodes, weights: share(weights.filter((weight) => weight > 0)), kind, definition },
    pool,
  };
}

export class SparseScorer implements SampledScorer {
  readonly labels: readonly string[];
  readonly settings: Settings;
  readonly definition: Definition;
  readonly isSampled: boolean;
  private readonly model: SparseModel;
  private readonly pool: SparsePool;
  private interval: Promise<number> | undefined;

  /** `name` is the input's, for messages. */
  constructor(
    name: string,
    readonly sketch: SparseSketch,
    options: SilhouetteOptions,
    private readonly scope: Scope,
  ) {
    [this.labels, this.settings] = [sketch.labels, sketch.settings];
    checkClusters(name, { ...sketch, moments: sketch.sizes }, { ...options, onNotice: scope.notice });
    ({ model: this.model, pool: this.pool } = modelOf(sketch, scope.kernel));
    this.definition = this.model.definition;
    this.isSampled = this.model.kind === 'estimate';
    const [scatter, squares] = totalScatter(sketch, this.model.centroids, false, () => true);
    if (squares < 1e-280 && this.model.centroids.owners.length > 0) throw tooSmallError(name);
    if (scatter < 1e-9 * squares) {
      throw new InputError(
        `${name}: the rows differ too little, for their size, to be compared as sparse rows.\nPass --no-sparse, or take the large part out of the columns that have one.`,
      );
    }
  }

  halfWidth(): Promise<number> {
    this.interval ??= this.halfWidthFor(this.sketch.probes, this.definition.ownShare);
    return this.interval;
  }

  /** The sample's error against the pool is measured, and the spread of the replicates shows the pool's own. */
  async halfWidthFor(probes: SparseProbes, ownShare: OwnShare): Promise<number> {
    if (!this.isSampled) return 0;
    const { model, pool, scope } = this;
    const weightings = [undefined, ...Array.from({ length: REPLICATES }, (_, r) => r)].map((replicate) =>
      pool.weights(replicate, scope.kernel),
    );
    const reference = {
      ...model,
      nodes: nodesOfRows(pool.rows, model.centroids),
      definition: { ...model.definition, ownShare },
    };
    const [closer, ...replicates] = await scoreKeptRows(probes.rows, reference, weightings, scope);
    const probabilities = Float64Array.from(probes.rows, ({ weight }) => probes.probability(weight));
    const stoodFor = probabilities.map((probability, i) =>
      Number.isNaN(closer[i]) ? 0 : probes.rows[i].weight / probability,
    );
    const gaps = replicates.map((scores) => measuredGap(scores, closer, stoodFor, probabilities));
    const poolVariance = sum(gaps.map(({ shift }) => shift ** 2)) / (REPLICATES * (REPLICATES - 1));
    return sum(stoodFor) === 0
      ? 1
      : Math.abs(gaps[0].shift) + Z * Math.sqrt(gaps[0].variance + poolVariance) + LEAST_HALF_WIDTH;
  }

  scoreLink(
    outputs: PointOutputs,
    changes?: Partial<Finishing>,
    evidence?: ScoreTask['evidence'],
  ): Link<BatchHandle, SparseOutput> {
    const context = {
      model: this.model,
      finishing: { ...finishingOf(this.labels, this.definition, outputs), ...changes },
    };
    return batchLink(this.scope, sparseScoreJob, context, ({ preview, previewed }) => ({
      preview,
      previewed,
      evidence,
    }));
  }

  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch> {
    return source.read({ stage: 'score' }).pipe(this.scoreLink(outputs));
  }

  finish(summary: Summary): Promise<SketchFigures> {
    return this.figures(undefined, summary);
  }

  async figures(halfWidth = this.halfWidth(), summary?: Summary): Promise<SketchFigures> {
    const { sketch, model, labels, settings } = this;
    const start = performance.now();
    const isWhole = sketch.clusters.every(({ rows }) => rows <= settings.t);
    const sample = {
      sampleSilhouette: isWhole && summary ? summary.meanOver() : await this.scoreSample(),
      sampleMilliseconds: performance.now() - start,
    };
    const { noise } = this.definition;
    const rows = sum(
      sketch.clusters.map((cluster, c) => (c === noise && settings.noise === 'drop' ? 0 : cluster.rows)),
    );
    const sizes = { dimensions: sketch.dimensions, sampleSize: this.isSampled ? model.weights.length : rows };
    return {
      settings,
      labels,
      ...sizes,
      ...sample,
      ...sparseIndexInputs(sketch, model.centroids, noise),
      halfWidth: await halfWidth,
    };
  }

  /** The uniform sample, as a data set of its own. */
  private async scoreSample(): Promise<number> {
    const { sketch, settings, labels, scope } = this;
    const rows = sketch.rows.filter((row) => sketch.isInUniformSample(row));
    const own = new SparseSketch({ settings, exact: true, limitBytes: Infinity }, labels, sketch.dimensions);
    const joined = joinRows(rows);
    own.cluster(labels.length - 1);
    own.addToSums(joined);
    own.rows = rows;
    const { model } = modelOf(own, scope.kernel);
    const [total, weight] = weightedSums((await scoreKeptRows(rows, model, [model.weights], scope))[0], joined.weights);
    return weight > 0 ? total / weight : 0;
  }
}
