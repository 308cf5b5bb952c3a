import type { BatchHandle } from '../batch/handle.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { OwnShare } from '../kernel/layout.js';
import { addScaled } from '../kernel/matrix.js';
import { from, type Link, step } from '../runtime/link.js';
import type { Scope } from '../runtime/scope.js';
import { MAX_CENTROID_VALUES, rowsOf } from '../stats/moments.js';
import { checkClusters } from './clusters.js';
import { type Accuracy, accuracyOf } from './interval/gaps.js';
import { measuredGaps, type ProbePairs, type ProbeTerms, pairSumsJob, planPairs } from './interval/measured.js';
import { modelledJob } from './interval/modelled.js';
import { runPilot } from './interval/pilot.js';
import { provenAccuracy } from './interval/proven.js';
import { metricOf } from './metrics/index.js';
import { MAX_T, type Settings, type SilhouetteOptions } from './options.js';
import { withCentroids } from './prepare/centroids.js';
import { type Estimator, estimatorOf, momentModel, type Tabulate } from './prepare/models.js';
import { type IndexInputs, NO_INDICES } from './reduce/indices.js';
import { sumLink } from './reduce/link.js';
import type { SketchFigures } from './reduce/result.js';
import type { Summary } from './reduce/summary.js';
import { exactBlocks } from './score/blocks.js';
import { type Definition, definitionOf } from './score/definition.js';
import { type Finishing, finishingOf, type ScoredBatch } from './score/finish.js';
import { type ScoreContext, scoreLink } from './score/link.js';
import type { PointOutputs } from './score/points.js';
import { sampleSilhouette } from './score/sample.js';
import { SampleSpool, sampleLimitsOf } from './score/spooled-sample.js';
import { sketchLink } from './sketch/link.js';
import type { ProbeSet } from './sketch/probes.js';
import type { ClusterSketch } from './sketch/sketch.js';

/** All that follows from pass 1. */
export interface Scorer {
  readonly labels: readonly string[];
  /** The start of the chain for pass 2. */
  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch>;
  /** What the result needs besides the summary. It refuses the summary of other rows than pass 1 saw. */
  finish(summary: Summary): Promise<SketchFigures>;
}

type SampleFigures = Pick<SketchFigures, 'sampleSilhouette' | 'sampleMilliseconds'>;

export class SketchScorer implements Scorer {
  readonly labels: readonly string[];
  readonly definition: Definition;
  /** Set where the interval is measured. The sums are there if a pass of its own has found them. */
  measuring: { terms: ProbeTerms[]; pairs: ProbePairs; sums?: Float64Array } | undefined;
  private modelled: Promise<Accuracy> | undefined;
  private sample: Promise<SampleFigures> | undefined;
  /** Set where the sketch has not kept its sample's points, so that pass 2 collects them. */
  private sampled: SampleSpool | undefined;

  private constructor(
    readonly sketch: ClusterSketch,
    private readonly indices: IndexInputs,
    private estimator: Estimator,
    private readonly scope: Scope,
  ) {
    this.labels = sketch.labels;
    this.definition = definitionOf(sketch);
  }

  /** `name` is the input's, for messages. */
  static async prepare(
    name: string,
    given: ClusterSketch,
    options: SilhouetteOptions,
    scope: Scope,
    tabulate?: Tabulate,
  ): Promise<SketchScorer> {
    checkClusters(name, given, { ...options, onNotice: scope.notice });
    const { sketch, indices } = withCentroids(given);
    return new SketchScorer(sketch, indices, await estimatorOf(sketch, scope, options.exact, tabulate), scope);
  }

  /** With the t that is used. */
  get settings(): Settings {
    const { settings } = this.sketch;
    return { ...settings, t: this.estimator.t ?? settings.t };
  }

  get isSampled(): boolean {
    return this.estimator.reference !== undefined && !this.estimator.model?.tables;
  }

  /**
   * Call before pass 2 over the sketched rows. Where the pool may share the sample's error, that pass then measures the
   * interval. With `probeCount` it does so for any pool, on about that many probes.
   */
  async planInterval({ tolerance, probeCount }: { tolerance?: number; probeCount?: number } = {}): Promise<void> {
    const { sketch, definition, scope } = this;
    const { sampling, plan, sparse, settings } = sketch;
    const isShort = sampling.many || sampling.pool < sampling.mostPool || sampling.t < plan.settings.t;
    const doubtful = isShort || sparse !== undefined || this.estimator.heavyTailed || metricOf(settings).mixed;
    if (!this.estimator.margins || settings.classic || !(doubtful || probeCount)) return;
    const pilot = await runPilot(
      sketch,
      this.estimator,
      { probes: sketch.probes.drawn(probeCount), definition, tolerance },
      scope,
    );
    this.estimator = pilot.estimator;
    this.measuring = planPairs(pilot, definition);
  }

  /** For the sketched rows. A measured or proven interval needs the summary of pass 2, or else takes a pass over `source`. */
  async accuracy({ summary, source }: { summary?: Summary; source?: BatchSource } = {}): Promise<Accuracy> {
    const { measuring, labels, scope } = this;
    if (this.estimator.model?.tables?.proven) {
      const dryRun = source?.read({ stage: 'interval' }).pipe(this.scoreLink({})).pipe(sumLink(labels.length));
      return provenAccuracy(dryRun ? await scope.run(dryRun) : (summary as Summary));
    }
    if (measuring && source) {
      const sums = new Float64Array(measuring.pairs.chosen.length);
      for await (const part of mapBatches(source, pairSumsJob, measuring.pairs, { stage: 'interval' }))
        addScaled(sums, 1, part);
      measuring.sums = sums;
    }
    const sums = measuring?.sums ?? summary?.pairSums;
    if (measuring && sums) return accuracyOf(measuredGaps(measuring.terms, sums), labels.length);
    this.modelled ??= this.modelledFor(this.sketch.probes.drawn(), this.definition.ownShare);
    return this.modelled;
  }

  /** From the sketch alone, for the rows that these probes were drawn from. */
  async modelledFor(probes: ProbeSet, ownShare: OwnShare): Promise<Accuracy> {
    const { model, reference } = this.estimator;
    if (!model || !reference) return { halfWidth: 0 };
    const { moments, rows } = this.sketch;
    const definition = { ...this.definition, ownShare };
    return this.scope.bind(modelledJob, { model, reference, definition, moments, rowWeights: rows.weights, probes })(
      undefined,
    );
  }

  /** `summary` is that of pass 2 over the sketched rows, if it has run. */
  async figures(accuracy: Promise<Accuracy>, summary?: Summary): Promise<SketchFigures> {
    const { settings, labels, sketch, estimator } = this;
    this.sample ??= this.timeSample(summary);
    const [sample, found] = await Promise.all([this.sample, accuracy]);
    const sizes = { dimensions: sketch.sparse?.columns ?? sketch.rawMoments.d, sampleSize: estimator.sampleSize };
    const tabled = estimator.model?.tables && { tabled: true };
    return { settings, labels, ...tabled, ...sizes, ...sample, ...this.indices, ...found };
  }

  /** For `scoreLink`. */
  context(outputs: PointOutputs, changes?: Partial<Finishing>): ScoreContext {
    const { rawMoments, moments, plan } = this.sketch;
    const finishing = {
      ...finishingOf(this.labels, this.definition, outputs),
      // Radii serve only Davies-Bouldin.
      rawMoments:
        this.indices.centroids.length > 0 && moments.k * moments.d <= MAX_CENTROID_VALUES ? rawMoments : undefined,
      checksummed: plan.checksummed,
      ...changes,
    };
    const pairs = this.measuring?.sums ? undefined : this.measuring?.pairs;
    return { model: this.estimator.model ?? momentModel(this.sketch, moments), finishing, pairs };
  }

  scoreLink(outputs: PointOutputs, changes?: Partial<Finishing>): Link<BatchHandle, ScoredBatch> {
    return scoreLink(this.scope, this.context(outputs, changes));
  }

  score(source: BatchSource, outputs: PointOutputs): Link<void, ScoredBatch> {
    // A modelled interval is found while pass 2 runs. Its failure is raised at the end.
    if (!this.measuring && this.isSampled) this.accuracy().catch(() => {});
    const { sketch } = this;
    if (sketch.rows.d === 0 && !this.isOwnSample) this.sampled = new SampleSpool(source);
    const changes = { sample: this.sampled && sampleLimitsOf(sketch) };
    const scored = this.estimator.model
      ? source.read({ stage: 'score' }).pipe(this.scoreLink(outputs, changes))
      : from(exactBlocks(source, this.context(outputs, changes), sketch.moments));
    const collect = (batch: ScoredBatch): ScoredBatch => {
      if (batch.sampled) this.sampled?.add(batch.sampled);
      return batch;
    };
    return this.sampled ? scored.pipe(step(collect)) : scored;
  }

  async finish(summary: Summary): Promise<SketchFigures> {
    if (this.sketch.checksums && this.sketch.checksums.join() !== summary.checksums.join())
      throw new InputError(
        'the rows that were scored are not those that were sketched; both passes must get the same rows',
      );
    return this.figures(this.accuracy({ summary }), summary);
  }

  private async timeSample(summary?: Summary): Promise<SampleFigures> {
    const start = performance.now();
    return { sampleSilhouette: await this.scoreSample(summary), sampleMilliseconds: performance.now() - start };
  }

  /** Whether the uniform sample is all rows. */
  private get isOwnSample(): boolean {
    const { moments, settings } = this.sketch;
    return this.labels.every((_, cluster) => rowsOf(moments, cluster) <= settings.t);
  }

  private async scoreSample(summary?: Summary): Promise<number> {
    const { sketch, scope } = this;
    if (this.isOwnSample && summary) return summary.meanOver();
    if (!this.sampled) return sampleSilhouette(sketch, scope);
    // It is scored exactly, as a data set of its own.
    const sample = this.sampled.finish();
    const plan = {
      settings: { ...sketch.settings, t: MAX_T },
      exact: true,
      local: true,
      keptBytes: 0,
      limitBytes: 2 ** 30,
    };
    const itsSketch = await scope.run(sample.read({}).pipe(sketchLink(sample, plan)));
    const scorer = new SketchScorer(itsSketch, NO_INDICES, await estimatorOf(itsSketch, scope, true), scope);
    return (await scope.run(scorer.score(sample, {}).pipe(sumLink(this.labels.length)))).meanOver();
  }
}
