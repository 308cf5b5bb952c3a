// A partial summary is one shard's share of pass 2. `reduce` gets no sketch, so the first shard's summary also
// carries what the result needs from it.

import { InputError } from '../errors.js';
import type { Input } from '../input/options.js';
import { Sum } from '../kernel/layout.js';
import type { Sink } from '../output/sink.js';
import { type RunOptions, type Scope, withScope } from '../runtime/scope.js';
import { checkClusterCount } from '../silhouette/clusters.js';
import type { Settings } from '../silhouette/options.js';
import { halfWidthOf } from '../silhouette/prepare/interval.js';
import { type IndexBasis, indexBasisOf, indicesFrom } from '../silhouette/reduce/indices.js';
import { Reducer, type Scored, timed } from '../silhouette/reduce/link.js';
import { resultOf } from '../silhouette/reduce/result.js';
import { addCounts, pairKey, pairOf, Summary } from '../silhouette/reduce/summary.js';
import { definitionOf } from '../silhouette/score/definition.js';
import { sampleSilhouette } from '../silhouette/score/sample.js';
import { type AgainstOptions, type Known, loadSketch, passAgainst } from './against.js';
import { dyadic, ratio } from './dyadic.js';
import { addExactSums, type ExactSums } from './exact-moments.js';
import { type Document, readDocuments, writeDocument } from './framing.js';
import { settingsClash } from './merge.js';
import { contentOf, shardList } from './shards.js';
import { checkedSettings } from './sketch-file.js';
import { openShard } from './sketch-shard.js';

interface Head {
  /** The checksum of the sketch that was scored against. */
  sketch: string;
  settings: Settings;
  /** The shards that have these very rows; usually one. */
  shards: number[];
  totalShards: number;
  skippedRows: number;
  milliseconds: number;
}

interface Whole {
  dimensions: number;
  halfWidth: number;
  sampleSize: number;
  sampleSilhouette: number;
  sampleMilliseconds: number;
  calinskiHarabasz: number | null;
}

interface ClusterLine {
  label: string;
  sums: number[];
  /** Pairs of a neighbour's index and a count. */
  neighbors: [number, number][];
}

type Line = Partial<ClusterLine & { whole: Whole; centroid: IndexBasis['centroids'][number] }>;

async function wholeOf({ basis, estimator, head }: Known): Promise<Line[]> {
  const { sketch } = basis;
  const [ofSample, sampleMilliseconds] = await timed(() => sampleSilhouette(basis));
  const halfWidth = await halfWidthOf(basis, estimator, definitionOf(sketch), sketch.probes);
  const { centroids, ...indices } = indexBasisOf(sketch);
  const whole = {
    dimensions: head.dimensions,
    halfWidth,
    sampleSize: estimator.sampleSize,
    sampleSilhouette: ofSample,
    sampleMilliseconds: Math.round(sampleMilliseconds),
    ...indices,
  };
  return [{ whole }, ...centroids.map((centroid) => ({ centroid }))];
}

function clusterLines({ sums, neighbors }: Summary, labels: readonly string[]): ClusterLine[] {
  const lines = labels.map(
    (label, c): ClusterLine => ({
      label,
      sums: [...sums.subarray(Sum.fields * c, Sum.fields * (c + 1))],
      neighbors: [],
    }),
  );
  for (const [key, count] of neighbors) lines[pairOf(key)[0]].neighbors.push([pairOf(key)[1], count]);
  return lines;
}

export async function scorePartial(input: Input, options: AgainstOptions, sink: Sink, scope: Scope): Promise<void> {
  const known = await loadSketch(input, options, scope);
  const { sketch } = known.basis;
  const dataset = await openShard(input, options, known.needs, scope);
  const reducer = new Reducer(sketch.labels, definitionOf(sketch), sketch.rawMoments, options);
  const [, milliseconds] = await timed(async () => dataset && passAgainst(dataset, known, reducer));
  const content = contentOf(dataset);
  const shards = known.shards.filter((shard) => shard.content === content).map(({ shard }) => shard);
  if (shards.length === 0) {
    throw new InputError(
      `${dataset?.name ?? 'an empty input'} is none of the shards in ${known.name}: it is of another data set, has changed, or its shard is missing there.\nTo score new rows, leave --partial out.`,
    );
  }
  const head: Head = {
    sketch: known.id,
    settings: sketch.settings,
    shards,
    totalShards: known.shards.length,
    skippedRows: dataset?.skippedRows ?? 0,
    milliseconds: Math.round(milliseconds),
  };
  await writeDocument(sink, 'partial summary', [
    head,
    ...clusterLines(reducer.summary, sketch.labels),
    ...(shards[0] === 0 ? await wholeOf(known) : []),
  ]);
}

function decodePartial({ name, records }: Document) {
  const [saved, ...lines] = records as [Head, ...Line[]];
  const clusters = lines.filter((line): line is ClusterLine => line.label !== undefined);
  const sums = Float64Array.from(clusters.flatMap((cluster) => cluster.sums));
  if (sums.length !== Sum.fields * clusters.length || !sums.every(Number.isFinite) || !(saved.shards.length > 0))
    throw new Error('its sums are malformed');
  const neighbors = new Map(
    clusters.flatMap((cluster, label) =>
      cluster.neighbors.map(([neighbor, count]) => [pairKey(label, neighbor), count]),
    ),
  );
  return {
    name,
    head: { ...saved, settings: checkedSettings(saved.settings) },
    labels: clusters.map(({ label }) => label),
    sums,
    neighbors,
    whole: lines.find((line) => line.whole)?.whole,
    centroids: lines.flatMap(({ centroid }) => centroid ?? []),
  };
}

type PartialSummary = ReturnType<typeof decodePartial>;

function checkSameJob({ name, head }: PartialSummary, first: PartialSummary): void {
  if (head.sketch === first.head.sketch) return;
  const options = settingsClash(head.settings, first.head.settings);
  throw new InputError(
    `${name} was scored against another sketch than ${first.name}: ${options ?? 'they are of different data sets'}`,
  );
}

/** Adds up the partial summaries of all shards. The sums are exact, so their order changes no digit. */
export function reducePartials(paths: readonly string[], options: RunOptions & { k?: number }): Promise<Scored> {
  return withScope(options, async (scope) => {
    const taken = new Map<number, string>();
    const neighbors = new Map<number, number>();
    let first: PartialSummary | undefined;
    let carrier: PartialSummary | undefined;
    let sums: ExactSums | undefined;
    let [skippedRows, longest] = [0, 0];
    for await (const part of readDocuments(paths, 'partial summary', decodePartial, scope)) {
      first ??= part;
      checkSameJob(part, first);
      const { shards } = part.head;
      const shard = shards.find((id) => !taken.has(id));
      if (shard === undefined)
        throw new InputError(`shard ${shards[0]} is given twice: as ${taken.get(shards[0])} and as ${part.name}`);
      taken.set(shard, part.name);
      if (shard === 0) carrier = part;
      sums = addExactSums(sums, Array.from(part.sums, dyadic));
      addCounts(neighbors, part.neighbors);
      skippedRows += part.head.skippedRows;
      longest = Math.max(longest, part.head.milliseconds);
    }
    const missing = Array.from({ length: first?.head.totalShards ?? 1 }, (_, id) => id).filter((id) => !taken.has(id));
    if (missing.length > 0)
      throw new InputError(
        `the partial ${missing.length === 1 ? 'summary' : 'summaries'} of ${shardList(missing)} ${missing.length === 1 ? 'is' : 'are'} missing`,
      );
    if (!carrier?.whole || !sums) throw new InputError(`${carrier?.name} is not a valid partial summary of shard 0`);

    const { labels, whole, centroids, head } = carrier;
    const summary = new Summary(labels.length);
    summary.merge({ sums: Float64Array.from(sums, (sum) => ratio(sum)), neighbors, histogram: new Map(), worst: [] });
    const { settings } = head;
    checkClusterCount('the partial summaries', labels, settings, options);
    const indices = indicesFrom({ ...whole, centroids }, summary.sums);
    const result = resultOf(summary, {
      ...whole,
      ...indices,
      settings,
      labels,
      skippedRows,
      milliseconds: longest + whole.sampleMilliseconds,
    });
    return {
      result,
      summary,
      labels,
      classic: settings.classic,
      times: { score: longest, sample: whole.sampleMilliseconds },
    };
  });
}
