// A partial summary is one shard's share of pass 2. `reduce` gets no sketch, so the first shard's summary also
// carries what the result needs from it.

import type { BatchHandle } from '../batch/handle.js';
import type { ColumnsRead } from '../batch/source.js';
import { InputError } from '../errors.js';
import type { Input } from '../input/options.js';
import { Sum } from '../kernel/layout.js';
import type { Sink } from '../output/sink.js';
import { from, type Link } from '../runtime/link.js';
import { type RunOptions, type Scope, withScope } from '../runtime/scope.js';
import { checkClusterCount } from '../silhouette/clusters.js';
import { accuracyOf } from '../silhouette/interval/gaps.js';
import { measuredGaps, type ProbeTerms } from '../silhouette/interval/measured.js';
import type { Settings } from '../silhouette/options.js';
import type { IndexInputs } from '../silhouette/reduce/indices.js';
import { sumLink } from '../silhouette/reduce/link.js';
import { pairKey } from '../silhouette/reduce/pair-counts.js';
import { type Outcome, outcomeOf, type SketchFigures } from '../silhouette/reduce/result.js';
import { Summary } from '../silhouette/reduce/summary.js';
import type { ScoredBatch } from '../silhouette/score/finish.js';
import { noticeRoughness, pointsLink } from '../silhouette/score/points.js';
import { decodedDoubles, encoded } from './base64.js';
import { dyadic, ratio } from './dyadic.js';
import { addExactSums, type ExactSums } from './exact-moments.js';
import { type Document, readDocuments, writeDocument } from './framing.js';
import { type AgainstOptions, adoptRows, loadSketch } from './loaded-sketch.js';
import { settingsClash } from './merge.js';
import { contentOf, digest, shardList } from './shards.js';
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
  /** Absent for an empty shard, and in the files of the first release. */
  columnsRead?: ColumnsRead;
  milliseconds: number;
}

/** The record `whole` of the format. */
type SavedFigures = Omit<SketchFigures, 'settings' | 'labels' | 'centroids'>;

interface ClusterLine {
  label: string;
  sums: number[];
  /** Pairs of a neighbour's index and a count. */
  neighbors: [number, number][];
}

/** A shard's share of a measured interval. */
interface PairsLine {
  /** A digest of the pairs, since another release may choose others. */
  pairs: string;
  pairSums: string;
}

type Line = Partial<
  ClusterLine & PairsLine & { whole: SavedFigures; centroid: IndexInputs['centroids'][number]; probe: ProbeTerms }
>;

function figureLines({ settings: _, labels: __, centroids, ...figures }: SketchFigures): Line[] {
  const whole = { ...figures, sampleMilliseconds: Math.round(figures.sampleMilliseconds) };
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
  neighbors.forEach((label, neighbor, count) => {
    lines[label].neighbors.push([neighbor, count]);
  });
  return lines;
}

export async function scorePartial(input: Input, options: AgainstOptions, sink: Sink, scope: Scope): Promise<void> {
  const loaded = await loadSketch(input, options, scope);
  const { scorer } = loaded;
  const { labels } = scorer;
  const dataset = await openShard(input, options, loaded.needs, scope);
  const started = performance.now();
  if (dataset) adoptRows(dataset, loaded);
  await scorer.planInterval();
  const batches = dataset?.read({ stage: 'score' }) ?? from<BatchHandle>([]);
  const scoring: Link<BatchHandle, ScoredBatch> = scorer.scoreLink(options, { checksummed: true });
  const summary = await scope.run(batches.pipe(scoring).pipe(pointsLink(labels, options)).pipe(sumLink(labels.length)));
  const content = contentOf(labels, summary.checksums);
  const shards = loaded.shards.filter((shard) => shard.content === content).map(({ shard }) => shard);
  if (shards.length === 0) {
    throw new InputError(
      `${dataset?.name ?? 'an empty input'} is none of the shards in ${loaded.name}: it is of another data set, has changed, or its shard is missing there.\nTo score new rows, leave --partial out.`,
    );
  }
  const head: Head = {
    sketch: loaded.id,
    settings: scorer.settings,
    shards,
    totalShards: loaded.shards.length,
    skippedRows: dataset?.skippedRows ?? 0,
    columnsRead: dataset?.columnsRead,
    milliseconds: Math.round(performance.now() - started),
  };
  const lines: Line[] = clusterLines(summary, labels);
  if (shards[0] === 0) lines.push(...figureLines(await scorer.figures(scorer.accuracy())));
  if (options.perPoint) noticeRoughness(await scorer.accuracy(), options, scope);
  if (scorer.measuring) {
    const { pairs, terms } = scorer.measuring;
    const pairSums = encoded(summary.pairSums ?? new Float64Array(pairs.chosen.length));
    lines.push({ pairs: digest(JSON.stringify(terms)), pairSums });
    for (const probe of shards[0] === 0 ? terms : []) lines.push({ probe });
  }
  // A release that reads only version 1 would misread sparse centroids, and pass over the measured interval.
  await writeDocument(sink, 'partial summary', [head, ...lines], scorer.measuring || loaded.head.sparse ? 2 : 1);
}

function decodePartial({ name, records }: Document) {
  const [saved, ...lines] = records as [Head, ...Line[]];
  const clusters = lines.filter((line): line is ClusterLine => line.label !== undefined);
  const sums = Float64Array.from(clusters.flatMap((cluster) => cluster.sums));
  if (sums.length !== Sum.fields * clusters.length || !sums.every(Number.isFinite) || !(saved.shards.length > 0))
    throw new Error('its sums are malformed');
  const neighbors = clusters.flatMap((cluster, label) =>
    cluster.neighbors.flatMap(([neighbor, count]) => [pairKey(label, neighbor), count]),
  );
  const { pairs, pairSums = '' } = lines.find((line) => line.pairs) ?? {};
  return {
    name,
    pairs,
    measured: decodedDoubles(pairSums),
    terms: lines.flatMap(({ probe }) => probe ?? []),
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
export function reducePartials(paths: readonly string[], options: RunOptions & { k?: number }): Promise<Outcome> {
  return withScope(options, [paths], async (scope) => {
    const taken = new Map<number, string>();
    let summary: Summary | undefined;
    let first: PartialSummary | undefined;
    let carrier: PartialSummary | undefined;
    let sums: ExactSums | undefined;
    let pairSums: ExactSums | undefined;
    let isMeasured = true;
    let read: { shard: number; columnsRead?: ColumnsRead } = { shard: Infinity };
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
      if (part.head.columnsRead && shard < read.shard) read = { shard, columnsRead: part.head.columnsRead };
      sums = addExactSums(sums, Array.from(part.sums, dyadic));
      isMeasured &&= part.pairs !== undefined && part.pairs === first.pairs;
      if (isMeasured) pairSums = addExactSums(pairSums, Array.from(part.measured, dyadic));
      summary ??= new Summary(part.labels.length);
      summary.merge({ ...part, histogram: [], worst: [] });
      skippedRows += part.head.skippedRows;
      longest = Math.max(longest, part.head.milliseconds);
    }
    const missing = Array.from({ length: first?.head.totalShards ?? 1 }, (_, id) => id).filter((id) => !taken.has(id));
    if (missing.length > 0)
      throw new InputError(
        `the partial ${missing.length === 1 ? 'summary' : 'summaries'} of ${shardList(missing)} ${missing.length === 1 ? 'is' : 'are'} missing`,
      );
    if (!carrier?.whole || !sums || !summary)
      throw new InputError(`${carrier?.name} is not a valid partial summary of shard 0`);

    const { labels, whole, centroids, head } = carrier;
    summary.sums.set(sums.map((sum) => ratio(sum)));
    const { settings } = head;
    checkClusterCount('the partial summaries', { labels, settings }, options);
    const exact = isMeasured && pairSums && Float64Array.from(pairSums, (sum) => ratio(sum));
    const accuracy = exact ? accuracyOf(measuredGaps(carrier.terms, exact), labels.length) : {};
    const times = { scoreMilliseconds: longest, milliseconds: longest + whole.sampleMilliseconds };
    return outcomeOf(
      summary,
      { ...whole, ...accuracy, settings, labels, centroids },
      { skippedRows, columnsRead: read.columnsRead, ...times },
      scope.kernel,
    );
  });
}
