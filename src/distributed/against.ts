// Pass 2 against a saved sketch: one pass, no spool.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import type { BatchPlace } from '../batch/source.js';
import { InputError, UsageError } from '../errors.js';
import type { Needs } from '../input/columns/schema.js';
import type { Input } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { OwnShare } from '../kernel/layout.js';
import { exclusive, oneOf } from '../options.js';
import type { Scope } from '../runtime/scope.js';
import { checkClusters } from '../silhouette/clusters.js';
import { embedded, metricOf } from '../silhouette/metrics.js';
import { needsOf, sampleBytesOf, settle } from '../silhouette/options.js';
import { halfWidthOf } from '../silhouette/prepare/interval.js';
import { type Basis, type Estimator, estimatorOf } from '../silhouette/prepare/models.js';
import { indicesOf, NO_INDICES } from '../silhouette/reduce/indices.js';
import { Reducer, type Scored, type ScoreOptions, timed } from '../silhouette/reduce/link.js';
import { resultOf } from '../silhouette/reduce/result.js';
import { definitionOf } from '../silhouette/score/definition.js';
import { batchScorer, type ScoreContext } from '../silhouette/score/link.js';
import { sampleSilhouette } from '../silhouette/score/sample.js';
import { probeKey } from '../silhouette/sketch/link.js';
import { drawProbes, Probes } from '../silhouette/sketch/probes.js';
import { grouped, quote } from '../text.js';
import { readDocuments } from './framing.js';
import { dataClash, SketchMerger, settingsClash } from './merge.js';
import { checkComplete, openingOf, type Shard } from './shards.js';
import { decodeSketch, type SketchHead } from './sketch-file.js';
import { shapeOf } from './sketch-shard.js';

export const ROW_KINDS = ['sketched', 'new'] as const;

export interface AgainstOptions extends ScoreOptions {
  sketch: string;
  /** Whether the rows are among those that were sketched. By default they are if they start as a shard does. */
  rows?: (typeof ROW_KINDS)[number];
}

/** A saved sketch, ready to score against. */
export interface Known {
  name: string;
  id: string;
  head: SketchHead;
  shards: Shard[];
  basis: Basis;
  estimator: Estimator;
  needs: Needs;
}

/** Options that the sketch settles may be repeated, but not contradicted. */
function needsFor({ settings, weightColumn }: SketchHead, name: string, options: AgainstOptions): Needs {
  const { metric, weighting, ...rest } = settings;
  const named = options.weight !== undefined || options.count !== undefined;
  if (weighting !== 'none' && !named && weightColumn === null)
    throw new UsageError(`${name} needs --${weighting} to name its column`);
  const weights = weighting === 'none' || named ? {} : { [weighting]: weightColumn };
  const repeated = { ...rest, metric: metric === 'custom' ? undefined : metric, ...weights, ...options };
  const clash = settingsClash(
    options.classic && !settings.classic ? { ...settings, classic: true } : settle(repeated),
    settings,
  );
  if (clash) throw new InputError(`the options differ from those that made ${name}: ${clash}`);
  return { ...needsOf(settings, repeated), singlePass: true };
}

export async function loadSketch(input: Input, options: AgainstOptions, scope: Scope): Promise<Known> {
  exclusive(options, 'sketch', ['exact', 'tolerance']);
  if (options.sketch === '-' && [input].flat().includes('-'))
    throw new UsageError('the rows and --sketch cannot both come from standard input');
  const merger = new SketchMerger(sampleBytesOf(options));
  let found: Pick<Known, 'name' | 'id' | 'head' | 'shards'> | undefined;
  for await (const saved of readDocuments([options.sketch], 'sketch', decodeSketch, scope)) {
    if (found) throw new InputError(`${found.name} holds several sketches; merge them first`);
    merger.add(saved);
    found = { name: saved.name, id: saved.id, head: saved.head, shards: saved.shards };
  }
  const sketch = merger.sketch();
  if (!found || !sketch) throw new InputError(`${found?.name}: none of its shards has rows`);
  checkComplete(found.name, found.shards, found.head.totalShards);
  const needs = needsFor(found.head, found.name, options);
  checkClusters(found.name, sketch.labels, sketch.moments, sketch.settings, options);
  const basis = { sketch, scope };
  return { ...found, basis, estimator: await estimatorOf(basis), needs };
}

interface Task {
  /** The sketch's id for each of the input's labels. */
  ids: Int32Array;
  preview: boolean;
  previewed: number;
  /** Set if probes are wanted. */
  weightBefore?: number;
}

const againstJob = defineBatchJob('against', (context: ScoreContext, kernel) => {
  const score = batchScorer(context, kernel);
  const { settings } = context.reporting.definition;
  return (batch: Batch, { ids, preview, previewed, weightBefore }: Task) => {
    for (let row = 0; row < batch.rows; row++) batch.labels[row] = ids[batch.labels[row]];
    const wanted = weightBefore !== undefined && !preview;
    const probes = wanted
      ? drawProbes(embedded(batch, metricOf(settings.metric), kernel), probeKey(settings.seed, 0), weightBefore, kernel)
      : undefined;
    return { report: score(batch, previewed), preview, probes };
  };
});

/** Scores the rows into `reducer`, and draws probes from them if given any to add to. */
export async function passAgainst(dataset: Dataset, known: Known, reducer: Reducer, probes?: Probes): Promise<void> {
  const clash = dataClash(shapeOf(dataset), known.head);
  if (clash) throw new InputError(`${dataset.name} is of another data set than ${known.name}: ${clash}`);
  const idOf = new Map(known.basis.sketch.labels.map((label, id) => [label, id]));
  const ids: number[] = [];
  dataset.labels.onNew = (label) => {
    const id = idOf.get(label);
    if (id === undefined) throw new InputError(`the label ${quote(label)} is not in ${known.name}`);
    ids.push(id);
  };
  const extra = ({ preview, previewed }: BatchPlace): Task => ({
    ids: Int32Array.from(ids),
    preview,
    previewed,
    weightBefore: probes?.weight,
  });
  const context = { model: known.estimator.model, reporting: reducer.reporting };
  for await (const output of dataset.map(againstJob, context, { stage: 'score', extra, checksummed: !probes })) {
    await dataset.scope.guard(reducer.take(output.report, output.preview));
    if (output.probes) probes?.merge(output.probes);
  }
}

/** The silhouette of some rows against a known clustering. Per-point output flows as the rows arrive. */
export async function scoreAgainst(input: Input, options: AgainstOptions, scope: Scope): Promise<Scored> {
  const started = performance.now();
  if (options.rows !== undefined) oneOf('rows', options.rows, ROW_KINDS);
  const known = await loadSketch(input, options, scope);
  const { basis, estimator, shards } = known;
  const { sketch } = basis;
  const { settings, labels } = sketch;
  const dataset = await Dataset.open(input, options, { ...known.needs, flow: options.perPoint !== undefined }, scope);
  const opening = openingOf(dataset);
  const members = options.rows ? options.rows === 'sketched' : shards.some((shard) => shard.opening === opening);
  const definition = { ...definitionOf(sketch), ...(members ? {} : { ownShare: OwnShare.nothing }) };
  const reducer = new Reducer(labels, definition, sketch.rawMoments, options);
  const probes = new Probes(sketch.moments.d);
  const [, score] = await timed(() => passAgainst(dataset, known, reducer, probes));
  const [ofSample, sample] = await timed(() => sampleSilhouette(basis));

  const sketched = shards.reduce((sum, { rows }) => sum + rows, 0);
  const whole = members && dataset.rows === sketched;
  if (!options.rows && !members) scope.notice(`the rows were scored as new to ${known.name}; see --rows`);
  if (!options.rows && members && !whole) {
    scope.notice(
      `these ${grouped(dataset.rows)} rows were taken to be among the ${grouped(sketched)} of ${known.name}; see --rows`,
    );
  }
  const { summary } = reducer;
  const result = resultOf(summary, {
    settings,
    labels,
    dimensions: dataset.dimensions,
    halfWidth: await halfWidthOf(basis, estimator, definition, probes.thin()),
    sampleSize: estimator.sampleSize,
    sampleSilhouette: ofSample,
    skippedRows: dataset.skippedRows,
    ...(whole ? indicesOf(sketch, summary.sums) : NO_INDICES),
    milliseconds: performance.now() - started,
  });
  return { result, summary, labels, classic: settings.classic, times: { score, sample } };
}
