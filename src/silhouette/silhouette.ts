// The scoring job: sketch, score, reduce.
import type { BatchSource } from '../batch/source.js';
import type { Input } from '../input/options.js';
import { type Dataset, withDataset } from '../input/passes/dataset.js';
import { checkClusters, limitLabels } from './clusters.js';
import { hasClosedForm } from './metrics.js';
import { MAX_T, needsOf, type Settings, type SilhouetteOptions, sampleBytesOf, settle } from './options.js';
import { halfWidthOf } from './prepare/interval.js';
import { type Basis, type Estimator, estimatorOf, isCovered, scoredRows } from './prepare/models.js';
import { indicesOf } from './reduce/indices.js';
import { Reducer, type Scored, type ScoreOptions, timed } from './reduce/link.js';
import { resultOf, type SilhouetteResult } from './reduce/result.js';
import { type Definition, definitionOf } from './score/definition.js';
import { scoreJob } from './score/link.js';
import { sampleSilhouette } from './score/sample.js';
import { sketchDataset } from './sketch/link.js';

/** All that pass 2 needs. */
interface Plan {
  basis: Basis;
  definition: Definition;
  /** None where every distance is to be computed. */
  estimator?: Estimator;
  /** The interval needs only the sketch, so it is worked out while pass 2 runs. */
  halfWidth: Promise<number>;
}

async function planFor(dataset: BatchSource, settings: Settings, options: SilhouetteOptions): Promise<Plan> {
  const { scope } = dataset;
  const exact = options.exact === true;
  const sketch = await sketchDataset(dataset, { settings, exact, shard: 0 }, sampleBytesOf(options));
  checkClusters(dataset.name, sketch.labels, sketch.moments, settings, {
    ...options,
    onNotice: (message) => scope.notice(message),
  });
  const basis = { sketch, scope };
  const definition = definitionOf(sketch);
  if (exact && !hasClosedForm(settings.metric) && !isCovered(sketch)) {
    return { basis, definition, halfWidth: Promise.resolve(0) };
  }
  if (dataset.rows * Math.min(dataset.rows, sketch.labels.length * settings.t) * dataset.dimensions > 2e9)
    scope.startThreads();
  const estimator = await estimatorOf(basis, exact);
  const halfWidth = halfWidthOf(basis, estimator, definition, sketch.probes);
  halfWidth.catch(() => {});
  return { basis, definition, estimator, halfWidth };
}

/** Repeats pass 1 with a larger t until the interval is narrow enough. Pass 2 still runs once. */
async function planWithin(dataset: BatchSource, settings: Settings, options: SilhouetteOptions): Promise<Plan> {
  const { tolerance } = options;
  for (let { t } = settings; ; ) {
    const plan = await planFor(dataset, { ...settings, t }, options);
    const excess = tolerance === undefined ? 0 : (await plan.halfWidth) / tolerance;
    if (excess <= 1) return plan;
    // The error falls at least as fast as 1/√t.
    t = Math.min(MAX_T, Math.ceil(t * Math.min(16, Math.max(2, 1.2 * excess ** 2))));
  }
}

export async function scoreDataset(
  dataset: BatchSource,
  options: ScoreOptions,
  started = performance.now(),
): Promise<Scored> {
  const given = settle(options);
  limitLabels(dataset.labels, options.k, given);
  if (given.metric === 'precomputed')
    return (await import('./score/precomputed.js')).scoreMatrix(dataset, given, options, started);

  const { basis, definition, estimator, halfWidth } = await planWithin(dataset, given, options);
  const { sketch } = basis;
  const { settings, labels } = sketch;

  const reducer = new Reducer(labels, definition, sketch.rawMoments, options);
  const { reporting, summary } = reducer;
  const [, score] = await timed(async () => {
    const reports = estimator
      ? dataset.map(scoreJob, { model: estimator.model, reporting }, { stage: 'score' })
      : (await import('./score/blocks.js')).exactReports(dataset, basis, reporting);
    for await (const report of reports) await reducer.take(report);
  });
  const [ofSample, sample] = await timed(() => sampleSilhouette(basis));

  const result = resultOf(summary, {
    settings,
    labels,
    dimensions: dataset.dimensions,
    halfWidth: await halfWidth,
    sampleSize: estimator?.sampleSize ?? scoredRows(sketch),
    sampleSilhouette: ofSample,
    skippedRows: dataset.skippedRows,
    ...indicesOf(sketch, summary.sums),
    milliseconds: performance.now() - started,
  });
  return { result, summary, labels, classic: settings.classic, times: { score, sample } };
}

/** Opens the input as scoring needs it, and gives it to `work`. */
export function withScoringInput<T>(
  input: Input,
  options: SilhouetteOptions,
  work: (dataset: Dataset) => Promise<T>,
): Promise<T> {
  sampleBytesOf(options);
  return withDataset(input, options, needsOf(settle(options), options), work);
}

/** The mean silhouette of a clustering, with a 95% interval, in two passes and bounded memory. */
export async function silhouette(input: Input, options: SilhouetteOptions = {}): Promise<SilhouetteResult> {
  const started = performance.now();
  return withScoringInput(input, options, async (dataset) => (await scoreDataset(dataset, options, started)).result);
}
