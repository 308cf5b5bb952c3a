// Before pass 2 the probes are scored against the pool. That shows how many points the clusters need, and which
// clusters may be a probe's neighbour.

import { type Batch, pointAt } from '../../batch/batch.js';
import { rowsOfBatch } from '../../batch/row-store.js';
import { type ClusterModel, emptyDistances } from '../../kernel/cluster-model.js';
import type { Kernel } from '../../kernel/kernel.js';
import { loadClusters, loadModel } from '../../kernel/load-model.js';
import { defineJob, type Job } from '../../runtime/job.js';
import { type Range, ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { designedEstimator, type Estimator, isAdaptive } from '../prepare/models.js';
import { type Definition, silhouetteMeter } from '../score/definition.js';
import type { ProbeSet } from '../sketch/probes.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { accuracyOf, gapsOf } from './gaps.js';

/** Without `--t` and `--tolerance`, t rises until the sample's half-width against the pool is at most this. */
const USUAL_HALF_WIDTH = 0.001;
/** Tables that are this near the pool are as good as it can show, since its own error is about as large. */
const RIVAL_HALF_WIDTH = 0.002;
const MOST_BOOST = 16;
/** More candidates than this are so close that the nearest of these is as good. */
const MOST_CANDIDATES = 256;
const PROBES_A_TASK = 192;
/** A task holds each of its probes' mean distances to all clusters. This many take 8 MiB. */
const MEANS_A_TASK = 2 ** 20;

interface Context {
  model: ClusterModel;
  definition: Definition;
  rows: Batch;
}

export interface PilotedProbe {
  /** Its silhouette by the pool. */
  score: number;
  /** The other clusters that may be the nearest. */
  candidates: number[];
  /** The distance to the nearest singleton, or Infinity. */
  ceiling: number;
}

const probesIn = ({ rows }: Context, [from, to]: Range, kernel: Kernel): Batch =>
  rowsOfBatch(rows, kernel.indices(to).subarray(from), kernel);

export const estimatesJob = defineJob('probe-estimates', (context: Context, kernel) => {
  const measure = loadModel(context.model, kernel);
  const silhouettes = silhouetteMeter(context.definition, kernel);
  return (range: Range): number[] => {
    const batch = probesIn(context, range, kernel);
    return [...silhouettes(batch, measure(batch))];
  };
});

/** The clusters whose mean distance, within its margin, may be the least. Those that were ruled out have Infinity. */
function candidatesAmong(means: Float64Array, margins: Float64Array): number[] {
  let limit = Infinity;
  for (let c = 0; c < means.length; c++) limit = Math.min(limit, means[c] * (1 + margins[c]));
  const candidates: number[] = [];
  for (let c = 0; c < means.length; c++)
    if (means[c] < Infinity && means[c] * (1 - margins[c]) <= limit) candidates.push(c);
  return candidates.sort((a, b) => means[a] - means[b]).slice(0, MOST_CANDIDATES);
}

export const candidatesJob = defineJob('probe-candidates', (context: Context & { margins: Float64Array }, kernel) => {
  const { model, definition } = context;
  const pointsOf = loadClusters(model, kernel);
  const silhouettes = silhouetteMeter(definition, kernel);
  const margins = kernel.hold(context.margins);
  return (range: Range): PilotedProbe[] => {
    const probes = probesIn(context, range, kernel);
    const { labels, rows } = probes;
    const distances = emptyDistances(rows, kernel);
    const means = kernel.doubles(rows * model.k).fill(Infinity);
    kernel.run.measureEach({ points: pointsOf(probes), labels, rows, ...distances, margins, means });
    const scores = silhouettes(probes, distances);
    // Scoring lowers `nearest` to the nearest singleton.
    distances.nearest.fill(Infinity);
    silhouettes(probes, distances);
    return Array.from(scores, (score, i) => ({
      score,
      candidates: candidatesAmong(pointAt(means, i, model.k), margins),
      ceiling: distances.nearest[i],
    }));
  };
});

async function forEachProbe<C extends Context, T>(job: Job<C, Range, T[]>, context: C, scope: Scope): Promise<T[]> {
  const found: T[] = [];
  const step = Math.min(PROBES_A_TASK, Math.ceil(MEANS_A_TASK / context.model.k));
  for await (const part of scope.map(job, context, ranges(context.rows.rows, step))) found.push(...part);
  return found;
}

export interface Pilot {
  estimator: Estimator;
  probes: ProbeSet;
  piloted: PilotedProbe[];
  /** Of the probes, by the estimator's model. */
  estimates: Float64Array;
}

/** `first` must have a pool. Where the data decides t, the estimator that comes back may have more points. */
export async function runPilot(
  sketch: ClusterSketch,
  first: Estimator,
  { probes, definition, tolerance = Infinity }: { probes: ProbeSet; definition: Definition; tolerance?: number },
  scope: Scope,
): Promise<Pilot> {
  const { reference, margins } = first as Required<Estimator>;
  const context = { definition, rows: probes.rows };
  const piloted = await forEachProbe(candidatesJob, { ...context, model: reference, margins }, scope);
  const closer = Float64Array.from(piloted, ({ score }) => score);
  // Some of a tolerance is left for the pool's own error.
  const goal = Math.min(USUAL_HALF_WIDTH, 0.7 * tolerance);
  const tried = async (estimator: Estimator) => {
    const model = estimator.model as ClusterModel;
    const estimates = Float64Array.from(await forEachProbe(estimatesJob, { ...context, model }, scope));
    const { halfWidth } = accuracyOf(gapsOf(probes, estimates, closer), model.k);
    return { estimator, probes, piloted, estimates, halfWidth };
  };
  const rival = first.rival && (await tried({ ...first.rival, reference }));
  if (rival && rival.halfWidth <= RIVAL_HALF_WIDTH) return rival;
  for (let estimator = first, boost = 1; ; estimator = await designedEstimator(sketch, scope, boost, reference)) {
    const model = estimator.model as ClusterModel;
    const pilot = await tried(estimator);
    if (rival && rival.halfWidth <= pilot.halfWidth) return rival;
    const excess = pilot.halfWidth / goal;
    const exhausted = boost === MOST_BOOST || model.nodes?.chosen.length === reference.nodes?.chosen.length;
    if (excess <= 1 || exhausted || !isAdaptive(sketch)) return pilot;
    // Strata make the error fall faster than 1/√t.
    boost = Math.min(MOST_BOOST, boost * Math.max(1.5, 1.2 * excess));
  }
}
