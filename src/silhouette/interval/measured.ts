// The interval from the probes' exact silhouettes. Each row of pass 2 adds its distance to the probes for which its
// cluster is their own or a candidate for the nearest. Those sums add across batches and shards.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { rowsOfBatch } from '../../batch/row-store.js';
import { type Grouping, groupByLabel } from '../../kernel/cluster-model.js';
import { connectDistance } from '../../kernel/distances.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Method } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { type Postings, postingsOf, Query } from '../../kernel/sparse/postings.js';
import { share } from '../../runtime/shared.js';
import { clusterCount, rowsOf, totalRows, weightOf } from '../../stats/moments.js';
import { embedded, metricOf } from '../metrics/index.js';
import { distanceOf, type Settings } from '../options.js';
import { type Definition, ownFactor } from '../score/definition.js';
import { subsample } from '../sketch/probes.js';
import type { Gap } from './gaps.js';
import type { Pilot } from './pilot.js';

/** A pair is a probe and a cluster. This many keep a partial summary, and each batch's sums, near a megabyte. */
const MOST_PAIRS = 2 ** 17;
const MOST_POSTINGS = 2 ** 23;
/** Probes are thinned to about half a second's work, but not below this many distances a row, or this many probes. */
const MOST_OPERATIONS = 5e9;
const LEAST_PAIRS_A_ROW = 64;
const LEAST_PROBES = 200;

/** What a batch needs. Each cluster has the probes that its rows are measured against. */
export interface ProbePairs extends Grouping {
  settings: Settings;
  points: Float64Array;
  postings?: Postings;
}

/** What turns the sums into the probe's exact silhouette. A partial summary stores it as it is. */
export interface ProbeTerms extends Omit<Gap, 'gap'> {
  estimate: number;
  /** Its own cluster first: a pair's position, and the factor from its sum to a mean distance. None where s is 0. */
  pairs: [number, number][];
  /** The distance to the nearest singleton, if there is one. */
  ceiling?: number;
}

export function planPairs({ probes, piloted, estimates }: Pilot, definition: Definition) {
  const { rows, probabilities } = probes;
  const { distance, cost } = metricOf(definition.settings);
  const factorOf = (i: number): number => ownFactor(definition, rows.labels[i], rows.weights[i]);
  const clustersOf = (i: number): number[] =>
    rows.labels[i] === definition.noise || factorOf(i) === Infinity ? [] : [rows.labels[i], ...piloted[i].candidates];
  const wanted = piloted.flatMap((_, i) => clustersOf(i));
  const entries = (rows.entries?.values.length ?? 0) / rows.rows;
  const distances = sum(wanted.map((cluster) => rowsOf(definition, cluster)));
  const affordable = Math.max(
    MOST_OPERATIONS / (rows.dimensions + entries + 8) / (distance.method === Method.norm ? 1 : cost),
    LEAST_PAIRS_A_ROW * totalRows(definition),
  );
  const kept = Math.min(
    1,
    Math.min(MOST_PAIRS, MOST_POSTINGS / entries) / wanted.length,
    Math.max(affordable / distances, LEAST_PROBES / rows.rows),
  );
  const chosen = subsample(probes, kept).filter((i) => !Number.isNaN(estimates[i]));
  const listed = [...chosen].flatMap((i, probe) => clustersOf(i).map((cluster) => ({ cluster, probe })));
  const { chosen: order, starts } = groupByLabel(
    Int32Array.from(listed, ({ cluster }) => cluster),
    clusterCount(definition),
  );
  const terms = Array.from(chosen, (i): ProbeTerms => {
    const probability = kept * probabilities[i];
    const ceiling = piloted[i].ceiling < Infinity ? piloted[i].ceiling : undefined;
    return {
      label: rows.labels[i],
      stoodFor: rows.weights[i] / probability,
      probability,
      estimate: estimates[i],
      pairs: [],
      ceiling,
    };
  });
  for (const [position, index] of order.entries()) {
    const { cluster, probe } = listed[index];
    const isOwn = cluster === terms[probe].label;
    terms[probe].pairs[isOwn ? 'unshift' : 'push']([
      position,
      (isOwn ? factorOf(chosen[probe]) : 1) / weightOf(definition, cluster),
    ]);
  }
  const own = chosen.length < rows.rows ? rowsOfBatch(rows, chosen) : rows;
  const grouping = { chosen: share(order.map((index) => listed[index].probe)), starts: share(starts) };
  const postings = own.entries && postingsOf(own.entries, grouping.chosen);
  return {
    terms,
    pairs: { ...grouping, settings: definition.settings, points: own.points, postings } satisfies ProbePairs,
  };
}

/** Gives a function from a batch, in the metric's space, to its Σw·D for each pair. */
export function pairSummer({ settings, points: probes, postings, ...grouping }: ProbePairs, kernel: Kernel) {
  const distance = distanceOf(settings);
  const query = postings && new Query(postings);
  const held = {
    probes: kernel.hold(probes),
    chosen: kernel.hold(grouping.chosen),
    starts: kernel.hold(grouping.starts),
  };
  return ({ points, entries, labels, weights, rows, dimensions: d }: Batch): Float64Array => {
    const sums = kernel.doubles(grouping.chosen.length).fill(0);
    if (!query || !entries) {
      connectDistance(distance, d, kernel);
      const k = grouping.starts.length - 1;
      const { chosen: members, starts: memberStarts } = groupByLabel(labels, k, kernel.integers(rows));
      kernel.run.addProbeSums({ ...distance, ...held, d, k, points, weights, members, memberStarts, sums });
      return sums.slice();
    }
    const squares = kernel.doubles(sums.length);
    for (let row = 0; row < rows; row++) {
      const from = grouping.starts[labels[row]];
      const to = grouping.starts[labels[row] + 1];
      query.load(entries, row).squaredDistances(from, to, squares);
      for (let pair = from; pair < to; pair++)
        sums[pair] += (weights ? weights[row] : 1) * Math.sqrt(squares[pair - from]);
    }
    return sums.slice();
  };
}

/** For a pass that only measures. */
export const pairSumsJob = defineBatchJob('pair-sums', (pairs: ProbePairs, kernel) => {
  const sumsOf = pairSummer(pairs, kernel);
  return (batch: Batch) => sumsOf(embedded(batch, metricOf(pairs.settings), kernel));
});

/** `sums` must be over all sketched rows. The gaps are between the values that `of` gives of two silhouettes. */
export function measuredGaps(terms: ProbeTerms[], sums: Float64Array, of = (score: number): number => score): Gap[] {
  return terms.map(({ estimate, pairs, ceiling = Infinity, ...probe }) => {
    const [a, ...others] = pairs.map(([position, factor]) => sums[position] * factor);
    const b = Math.min(ceiling, ...others);
    return { ...probe, gap: of(estimate) - of((b - a) / Math.max(a, b) || 0) };
  });
}
