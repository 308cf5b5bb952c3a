import type { BatchSource } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { OwnShare } from '../kernel/layout.js';
import { from, type Link } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { checkClusters } from './clusters.js';
import type { SilhouetteOptions } from './options.js';
import { halfWidthOf } from './prepare/interval.js';
import { type Estimator, estimatorOf, momentModel } from './prepare/models.js';
import { indexInputsOf } from './reduce/indices.js';
import type { SketchFigures } from './reduce/result.js';
import type { Summary } from './reduce/summary.js';
import { exactBlocks } from './score/blocks.js';
import { type Definition, definitionOf } from './score/definition.js';
import { type Finishing, finishingOf, type ScoredBatch } from './score/finish.js';
import { type ScoreContext, scoreLink } from './score/link.js';
import type { PointOutputs } from './score/points.js';
import { sampleSilhouette } from './score/sample.js';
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

export class SketchScorer implements Scorer {
  readonly labels: readonly string[];
  readonly definition: Definition;
  private interval: Promise<number> | undefined;
  private allButInterval: Promise<Omit<SketchFigures, 'halfWidth'>> | undefined;

  private constructor(
    readonly sketch: ClusterSketch,
    private readonly estimator: Estimator,
    private readonly scope: Scope,
  ) {
    this.labels = sketch.labels;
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

  /** Half the interval's width for the sketched rows. It needs only the sketch, so it can be found during pass 2. */
  halfWidth(): Promise<number> {
    this.interval ??= this.halfWidthFor(this.sketch.probes, this.definition.ownShare);
    return this.interval;
  }

  /** The same for the rows that these probes were drawn from. */
  halfWidthFor(probes: Probes, ownShare: OwnShare): Promise<number> {
    return halfWidthOf(this.sketch, this.estimator, { ...this.definition, ownShare }, probes, this.scope);
  }

  async figures(halfWidth = this.halfWidth()): Promise<SketchFigures> {
    this.allButInterval ??= this.measureSample();
    const [figures, width] = await Promise.all([this.allButInterval, halfWidth]);
    return { ...figures, halfWidth: width };
  }

  /** For `scoreLink`. */
  context(outputs: PointOutputs, changes?: Partial<Finishing>): ScoreContext {
    const { rawMoments, moments, checksums } = this.sketch;
    const finishing = {
      ...finishingOf(this.labels, this.definition, outputs),
      rawMoments,
      checksummed: !!checksums,
      ...changes,
    };
    return { model: this.estimator.model ?? momentModel(this.sketch, moments), finishing };
  }

  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch> {
    const context = this.context(outputs);
    if (!this.estimator.model) return from(exactBlocks(source, context, this.sketch.moments));
    return source.read({ stage: 'score' }).pipe(scoreLink(source.scope, context));
  }

  async finish({ checksums }: Summary): Promise<SketchFigures> {
    if (this.sketch.checksums && this.sketch.checksums.join() !== checksums.join())
      throw new InputError(
        'the rows that were scored are not those that were sketched; both passes must get the same rows',
      );
    return this.figures();
  }

  private async measureSample(): Promise<Omit<SketchFigures, 'halfWidth'>> {
    const { sketch, labels } = this;
    const start = performance.now();
    const sample = {
      sampleSilhouette: await sampleSilhouette(sketch, this.scope),
      sampleMilliseconds: performance.now() - start,
    };
    const sizes = { dimensions: sketch.rawMoments.d, sampleSize: this.estimator.sampleSize };
    return { settings: sketch.settings, labels, ...sizes, ...sample, ...indexInputsOf(sketch) };
  }
}
