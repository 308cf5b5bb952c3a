// The scoring job as stream-chain links, for pipelines of one's own. Reading uses worker threads; the links run on
// the calling thread, and give the same digits as `silhouette`.
import { Readable } from 'node:stream';
import { flushable, none } from 'stream-chain/defs.js';
import type { Batch } from './batch/batch.js';
import { defineBatchJob } from './batch/batch-job.js';
import { InputError, UsageError } from './errors.js';
import type { Input } from './input/options.js';
import { Dataset } from './input/passes/dataset.js';
import { Kernel } from './kernel/kernel.js';
import { Scope, withScope } from './runtime/scope.js';
import { checkClusters } from './silhouette/clusters.js';
import { needsOf, type PointScore, type SketchOptions, sampleBytesOf, settle } from './silhouette/options.js';
import { halfWidthOf } from './silhouette/prepare/interval.js';
import { type Estimator, estimatorOf } from './silhouette/prepare/models.js';
import { indicesOf } from './silhouette/reduce/indices.js';
import { resultOf, type SilhouetteResult } from './silhouette/reduce/result.js';
import { Summary, type SummaryData } from './silhouette/reduce/summary.js';
import { type Definition, definitionOf } from './silhouette/score/definition.js';
import { batchScorer } from './silhouette/score/link.js';
import { sampleSilhouette } from './silhouette/score/sample.js';
import { pointScores } from './silhouette/score/scored-batch.js';
import { batchSketcher, checkDimensions } from './silhouette/sketch/link.js';
import { type Sketch as Contents, SketchBuilder } from './silhouette/sketch/sketch.js';
import { checkRange } from './stats/moments.js';
import { quote } from './text.js';

/** Some thousands of rows. A row's label is `labelNames[labels[row]]`. */
export interface LabelledBatch extends Omit<Batch, 'text'> {
  labelNames: readonly string[];
}

/** What pass 1 knows of the clusters. It is only for handing to `scoreBatches` and `reduceScores`. */
export interface Sketch {
  readonly labels: readonly string[];
}

/** The scores of one batch. Pass the object itself on to `reduceScores`. */
export interface BatchScores {
  points(): PointScore[];
}

/** A link that takes values, and gives one result when the stream ends. */
type Reduction<In, Out> = (value: In) => typeof none | Promise<Out>;

interface Prepared {
  sketch: Contents;
  estimator: Estimator;
  definition: Definition;
  halfWidth: number;
  sampleSilhouette: number;
  started: number;
}

const prepared = new WeakMap<Sketch, Prepared>();
const summaries = new WeakMap<BatchScores, SummaryData>();

function hidden<Key extends object, Value>(values: WeakMap<Key, Value>, key: Key, maker: string): Value {
  const value = values.get(key);
  if (!value) throw new UsageError(`expected what ${maker} gives`);
  return value;
}

const exportJob = defineBatchJob(
  'export',
  () =>
    ({ start, rows, dimensions, points, labels, weights, rowNumbers }: Batch) => ({
      start,
      rows,
      dimensions,
      points: points.slice(),
      labels: labels.slice(),
      weights: weights?.slice() ?? null,
      rowNumbers: rowNumbers?.slice() ?? null,
    }),
);

/** One pass over the input, as a stream of `LabelledBatch`. Give it the same options as `sketchBatches`. */
export function readBatches(input: Input, options: SketchOptions = {}): Readable {
  const needs = { ...needsOf(settle(options), options), singlePass: true };
  const scope = new Scope(options);
  async function* batches(): AsyncGenerator<LabelledBatch> {
    const dataset = await Dataset.open(input, options, needs, scope);
    for await (const batch of dataset.map(exportJob, null, { stage: 'read' }))
      yield { ...batch, labelNames: dataset.labels.names };
  }
  const iterator = batches();
  return new Readable({
    objectMode: true,
    highWaterMark: 2,
    read() {
      iterator.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      scope.close().then(() => done(error), done);
    },
  });
}

async function prepare(sketch: Contents, options: SketchOptions, started: number): Promise<Sketch> {
  checkRange('the batches', sketch.moments);
  checkClusters('the batches', sketch.labels, sketch.moments, sketch.settings, options);
  return withScope(options, async (scope) => {
    scope.forbidThreads();
    const basis = { sketch, scope };
    const estimator = await estimatorOf(basis);
    const definition = definitionOf(sketch);
    const halfWidth = await halfWidthOf(basis, estimator, definition, sketch.probes);
    const handle = { labels: sketch.labels };
    prepared.set(handle, {
      sketch,
      estimator,
      definition,
      halfWidth,
      sampleSilhouette: await sampleSilhouette(basis),
      started,
    });
    return handle;
  });
}

/** Pass 1: takes the batches of one `readBatches`, and gives a `Sketch` at the end. */
export function sketchBatches(options: SketchOptions = {}): Reduction<LabelledBatch, Sketch> {
  const started = performance.now();
  const settings = settle(options);
  if (settings.metric === 'precomputed') throw new UsageError('a distance matrix has no sketch; use silhouette()');
  const kernel = new Kernel();
  const sketchBatch = batchSketcher({ settings, exact: false, shard: 0 }, kernel);
  let builder: SketchBuilder | undefined;
  return flushable((batch: LabelledBatch | typeof none) => {
    if (batch === none) {
      if (!builder) throw new InputError('there are no batches to sketch');
      return prepare(builder.finish(), options, started);
    }
    checkDimensions('the batches', batch.dimensions, settings);
    builder ??= new SketchBuilder(settings, batch.labelNames, batch.dimensions, sampleBytesOf(options), false);
    const hint = builder.hint();
    builder.merge(kernel.scoped(() => sketchBatch({ ...batch, text: null }, hint)));
    return none;
  }) as Reduction<LabelledBatch, Sketch>;
}

/** Pass 2: takes the same rows again, and gives `BatchScores` for each batch. */
export function scoreBatches(handle: Sketch): (batch: LabelledBatch) => BatchScores {
  const { sketch, estimator, definition } = hidden(prepared, handle, 'sketchBatches');
  const { labels, rawMoments } = sketch;
  const kernel = new Kernel();
  const score = batchScorer(
    { model: estimator.model, reporting: { definition, rawMoments, detailed: false, arrays: true } },
    kernel,
  );
  const ids = new Map(labels.map((label, id) => [label, id]));
  return (batch) => {
    if (batch.dimensions !== rawMoments.d)
      throw new InputError(`the batch has ${batch.dimensions} dimensions but the sketch has ${rawMoments.d}`);
    const known = batch.labelNames.map((label) => ids.get(label) ?? -1);
    if (known.includes(-1))
      throw new InputError(`the label ${quote(batch.labelNames[known.indexOf(-1)])} is not in the sketch`);
    const { summary, arrays } = kernel.scoped(() =>
      score({ ...batch, labels: batch.labels.map((label) => known[label]), text: null }),
    );
    const scores = { points: () => (arrays ? pointScores(arrays, labels) : []) };
    summaries.set(scores, summary);
    return scores;
  };
}

/** The reduce stage: takes `BatchScores`, and gives the result at the end. */
export function reduceScores(handle: Sketch): Reduction<BatchScores, SilhouetteResult> {
  const { sketch, estimator, started, ...findings } = hidden(prepared, handle, 'sketchBatches');
  const { settings, labels, rawMoments } = sketch;
  const summary = new Summary(labels.length);
  return flushable((scores: BatchScores | typeof none) => {
    if (scores !== none) {
      summary.merge(hidden(summaries, scores, 'scoreBatches'));
      return none;
    }
    const sizes = { dimensions: rawMoments.d, sampleSize: estimator.sampleSize, skippedRows: 0 };
    const indices = indicesOf(sketch, summary.sums);
    return Promise.resolve(
      resultOf(summary, {
        settings,
        labels,
        ...findings,
        ...sizes,
        ...indices,
        milliseconds: performance.now() - started,
      }),
    );
  }) as Reduction<BatchScores, SilhouetteResult>;
}
