import type { BatchHandle } from '../batch/handle.js';
import type { BatchSource } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { OwnShare } from '../kernel/layout.js';
import { from, type Link } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { rowsOf } from '../stats/moments.js';
import { MAX_CENTROID_VALUES } from '../stats/running-moments.js';
import { checkClusters } from './clusters.js';
import { MAX_T, type Settings, type SilhouetteOptions } from './options.js';
import { halfWidthOf } from './prepare/interval.js';
import { type Estimator, estimatorOf, momentModel } from './prepare/models.js';
import { indexInputsOf } from './reduce/indices.js';
import { sumLink } from './reduce/link.js';
import type { SketchFigures } from './reduce/result.js';
import type { Summary } from './reduce/summary.js';
import { exactBlocks } from './score/blocks.js';
import { type Definition, definitionOf } from './score/definition.js';
import { type Finishing, finishingOf, type ScoredBatch } from './score/finish.js';
import { type ScoreContext, scoreLink } from './score/link.js';
import type { PointOutputs } from './score/points.js';
import { sampleSilhouette } from './score/sample.js';
import { spooledSample } from './score/spooled-sample.js';
import { sketchLink } from './sketch/link.js';
import type { Probes } from './sketch/probes.js';
import type { ClusterSketch } from './sketch/sketch.js';
/** All that follows from pass 1. */
export interface Scorer {
  readonly labels: readonly string[];
  /** The start of the chain for pass 2. */
  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch>;
  /** What the result needs besides the summary. It refuses the summary of other rows than pass 1 saw. */
  finish(summary: Summary): Promise<SketchFigures>;
}

/** A scorer that a sketch is enough for. */
export interface SampledScorer extends Scorer {
  /** With the t that was used. */
  readonly settings: Settings;
  readonly definition: Definition;
  readonly isSampled: boolean;
  /** Half the interval's width for the sketched rows. It needs only the sketch, so it can be found during pass 2. */
  halfWidth(): Promise<number>;
  scoreLink(outputs: PointOutputs, changes?: Partial<Finishing>): Link<BatchHandle, ScoredBatch>;
  /** `summary` is that of pass 2 over the sketched rows, if it has run. */
  figures(halfWidth?: Promise<number>, summary?: Summary): Promise<SketchFigures>;
}

export class SketchScorer implements SampledScorer {
  readonly settings: Settings;
  readonly labels: readonly string[];
  readonly definition: Definition;
  private interval: Promise<number> | undefined;
  private allButInterval: Promise<Omit<SketchFigures, 'halfWidth'>> | undefined;
  private source: BatchSource | undefined;

  private constructor(
    readonly sketch: ClusterSketch,
    private readonly estimator: Estimator,
    private readonly scope: Scope,
  ) {
    [this.labels, this.settings] = [sketch.labels, sketch.settings];
    this.definition = definitionOf(sketch);
  }

  /** `name` is the input's, for messages. */
  static async prepare(
    name: string,
    sketch: ClusterSketch,
    options: SilhouetteOptions,
    scope: Scope,
  ): Promise<SketchScorer> {
    checkClusters(name, sketch, { ...options, onNotice: scope.notice });
    return new SketchScorer(sketch, await estimatorOf(sketch, scope, options.exact), scope);
  }

  get isSampled(): boolean {
    return this.estimator.reference !== undefined;
  }

  halfWidth(): Promise<number> {
    this.interval ??= this.halfWidthFor(this.sketch.probes, this.definition.ownShare);
    return this.interval;
  }

  /** The same for the rows that these probes were drawn from. */
  halfWidthFor(probes: Probes, ownShare: OwnShare): Promise<number> {
    return halfWidthOf(this.sketch, this.estimator, { ...this.definition, ownShare }, probes, this.scope);
  }

  async figures(halfWidth = this.halfWidth(), summary?: Summary): Promise<SketchFigures> {
    this.allButInterval ??= this.measureSample(summary);
    const [figures, width] = await Promise.all([this.allButInterval, halfWidth]);
    return { ...figures, halfWidth: width };
  }

  /** For `scoreLink`. */
  context(outputs: PointOutputs, changes?: Partial<Finishing>): ScoreContext {
    const { rawMoments, moments, checksums } = this.sketch;
    const finishing = {
      ...finishingOf(this.labels, this.definition, outputs),
      // Radii serve only Davies-Bouldin, which so many clusters do not get.
      rawMoments: moments.k * moments.d > MAX_CENTROID_VALUES ? undefined : rawMoments,
      checksummed: !!checksums,
      ...changes,
    };
    return { model: this.estimator.model ?? momentModel(this.sketch, moments), finishing };
  }

  scoreLink(outputs: PointOutputs, changes?: Partial<Finishing>): Link<BatchHandle, ScoredBatch> {
    return scoreLink(this.scope, this.context(outputs, changes));
  }

  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch> {
    this.source = source;
    const context = this.context(outputs);
    if (!this.estimator.model) return from(exactBlocks(source, context, this.sketch.moments));
    return source.read({ stage: 'score' }).pipe(scoreLink(source.scope, context));
  }

  /** Pass 2 for some rows of the source, with every distance. */
  scoreExactly(rows: BatchSource, source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch> {
    const { moments } = this.sketch;
    return from(
      exactBlocks(source, { ...this.context(outputs), model: momentModel(this.sketch, moments) }, moments, rows),
    );
  }

  async finish(summary: Summary): Promise<SketchFigures> {
    if (this.sketch.checksums && this.sketch.checksums.join() !== summary.checksums.join())
      throw new InputError(
        'the rows that were scored are not those that were sketched; both passes must get the same rows',
      );
    return this.figures(undefined, summary);
  }

  private async measureSample(summary?: Summary): Promise<Omit<SketchFigures, 'halfWidth'>> {
    const { sketch, labels } = this;
    // Before the sample is scored, which may use the sketch's memory again.
    const indices = indexInputsOf(sketch);
    const start = performance.now();
    const sample = { sampleSilhouette: await this.scoreSample(summary), sampleMilliseconds: performance.now() - start };
    const sizes = { dimensions: sketch.rawMoments.d, sampleSize: this.estimator.sampleSize };
    return { settings: sketch.settings, labels, ...sizes, ...sample, ...indices };
  }

  private async scoreSample(summary?: Summary): Promise<number> {
    const { sketch, source, scope } = this;
    const isWhole = this.labels.every((_, cluster) => rowsOf(sketch.moments, cluster) <= sketch.settings.t);
    if (isWhole && summary) return summary.meanOver();
    if (sketch.rows.d > 0 || !source) return sampleSilhouette(sketch, scope);
    // It was too large to keep, so it is read again and scored exactly, as a data set of its own.
    const sample = await spooledSample(source, sketch);
    const plan = {
      settings: { ...sketch.settings, t: MAX_T },
      exact: true,
      local: true,
      keptBytes: 0,
      limitBytes: 2 ** 30,
    };
    const itsSketch = await scope.run(sample.read({}).pipe(sketchLink(sample, plan)));
    const scorer = new SketchScorer(itsSketch, await estimatorOf(itsSketch, scope, true), scope);
    return (await scope.run(scorer.score(sample, {}).pipe(sumLink(this.labels.length)))).meanOver();
  }
}
