// From a sketch to the models that points are measured against.

import type { Floats } from '../../batch/batch.js';
import type { DrawnRows } from '../../batch/row-store.js';
import { type ClusterModel, type Grouping, membersOf, type Nodes } from '../../kernel/cluster-model.js';
import { isEuclidean } from '../../kernel/distances.js';
import { Method, Spread, Total } from '../../kernel/layout.js';
import { sum } from '../../kernel/matrix.js';
import { postingsOf } from '../../kernel/sparse/postings.js';
import { ranges } from '../../runtime/ranges.js';
import type { Scope } from '../../runtime/scope.js';
import { share, sharedDoubles } from '../../runtime/shared.js';
import { grandTotal, type Moments, rowsOf, variancesOf, weightOf } from '../../stats/moments.js';
import { momentsOfRows } from '../../stats/running-moments.js';
import { noiseId } from '../clusters.js';
import { distanceOf } from '../options.js';
import { joinGroups, rowsByCluster, uniformSample } from '../sketch/samples.js';
import type { ClusterSketch } from '../sketch/sketch.js';
import { type ClusterDesign, designJob, type Weighted } from './design.js';
import { provenSpreads } from './spreads.js';

export interface Estimator {
  /** None where every distance is to be computed from the rows. */
  model?: ClusterModel;
  /** A far closer model, which the interval is measured against. There is none where `model` is exact. */
  reference?: ClusterModel;
  /** The points that a row is measured against. */
  sampleSize: number;
  /** The t, where it was chosen by the data. */
  t?: number;
  /** For each cluster, the share by which a mean distance of the reference may be off. */
  margins?: Float64Array;
  /** Whether some cluster has far points, which can bias the calibration of its pool. */
  heavyTailed?: boolean;
  /** Tables without bounds, which take the sample's place if they do as well on the probes. */
  rival?: Required<Pick<Estimator, 'model' | 'sampleSize'>>;
}

/** Covers the low precision of a model's distances. */
const ROUNDING_MARGIN = 1e-4;

/** A model of moments alone. That is all that squared distances need. */
export function momentModel({ settings, labels }: ClusterSketch, moments: Moments): ClusterModel {
  const { k, d, origins, offsets, sparse } = moments;
  const noise = noiseId(settings, labels);
  const variances = sparse?.variances ?? share(variancesOf(moments));
  const factors = sharedDoubles(k);
  for (let cluster = 0; cluster < k; cluster++) {
    factors[cluster] = cluster !== noise && weightOf(moments, cluster) > 0 ? 1 : 0;
  }
  return { distance: distanceOf(settings), single: false, k, d, origins, offsets, variances, factors, sparse };
}

const allowsSingle = ({ distance }: ClusterModel): boolean => distance.method === Method.norm;

const nodesAmong = ({ points, entries }: DrawnRows<Floats>, grouping: Grouping, weights: Float64Array): Nodes => ({
  points,
  ...grouping,
  weights,
  postings: entries && postingsOf(entries, grouping.chosen),
});

/** The model whose clusters are just the given rows of the sketch, with their moments. */
export async function modelOfRows(sketch: ClusterSketch, grouping: Grouping, scope: Scope) {
  const { rows } = sketch;
  const moments = momentsOfRows(rows, grouping.chosen, sketch.moments.k, scope.kernel);
  const model = momentModel(sketch, moments);
  if (model.distance.method !== Method.closedForm) {
    const [chosen, starts] = [share(grouping.chosen), share(grouping.starts)];
    const weights = sharedDoubles(chosen.length);
    for (const [i, row] of chosen.entries())
      weights[i] = rows.weights[row] / (weightOf(moments, rows.labels[row]) || 1);
    model.nodes = nodesAmong(rows, { chosen, starts }, weights);
    model.spreads = await provenSpreads(model, moments, scope);
  }
  return { moments, model };
}

function nodesOf(rows: DrawnRows<Floats>, clusters: Weighted[]): Nodes {
  const grouping = joinGroups(clusters.map(({ members }) => members));
  const weights = sharedDoubles(grouping.chosen.length);
  for (const [cluster, part] of clusters.entries()) weights.set(part.weights, grouping.starts[cluster]);
  return nodesAmong(rows, grouping, weights);
}

async function designClusters(
  sketch: ClusterSketch,
  boost: number | undefined,
  scope: Scope,
): Promise<ClusterDesign[]> {
  const { rows, moments, thresholds, labels, settings } = sketch;
  const { chosen, starts } = rowsByCluster(sketch);
  const grouping = { chosen: share(chosen), starts: share(starts) };
  const context = {
    rows: { ...rows },
    boost,
    totalWeight: grandTotal(moments, Total.weight),
    grouping,
    moments,
    thresholds: share(thresholds),
    t: boost === undefined ? settings.t : sketch.plan.settings.t,
    seed: settings.seed,
  };
  const step = Math.ceil(labels.length / 32);
  const clusters = [...labels.entries()];
  const tasks = [...ranges(labels.length, step)].map((range) => clusters.slice(...range));
  const designs: ClusterDesign[][] = [];
  for await (const part of scope.map(designJob, context, tasks)) designs.push(part);
  return designs.flat();
}

/** A table takes 288 KiB, and each worker as long to fill as 10,000 rows take without it. See 5M × 2 in `bench -- peers`. */
function griddedClusters({ labels, moments, settings }: ClusterSketch): number[] {
  if (!isEuclidean(distanceOf(settings)) || moments.d !== 2) return [];
  const sizes = labels.map((_, cluster) => rowsOf(moments, cluster));
  const least = Math.max(100_000, sum(sizes) / 128);
  return [...sizes.keys()].filter((cluster) => sizes[cluster] >= least);
}

/** Three standard errors of a mean distance over the pool. The Euclidean control variate leaves only second-order terms. */
function marginOf({ pool, variation }: ClusterDesign, rows: number, euclidean: boolean): number {
  const deviation = Math.min(0.5, euclidean ? variation / 4 : Math.sqrt(variation));
  return 3 * deviation * Math.sqrt(Math.max(0, 1 / (pool.members.length || 1) - 1 / rows)) + ROUNDING_MARGIN;
}

/** A cluster with more rows than this for each node has too few rows among its nodes to matter. */
const MOST_ROWS_A_NODE = 100;

/** See `ClusterModel`. A floor shows that distances vary little. A saved sketch may also meet new rows. */
function ownShareOf(
  { plan, settings, moments }: ClusterSketch,
  { distinct, spreads, sample }: ClusterDesign,
  cluster: number,
): number {
  const rows = rowsOf(moments, cluster);
  const applies =
    plan.local && !settings.classic && settings.weighting === 'none' && distinct && spreads[Spread.floor] > 0;
  return applies && rows <= MOST_ROWS_A_NODE * sample.members.length ? 1 / rows : 0;
}

/** Whether the data decides each cluster's number of points. */
export const isAdaptive = ({ plan, sampling, settings }: ClusterSketch): boolean =>
  plan.lowersT === true && settings.sampling === 'importance' && (sampling.many || sampling.t < plan.settings.t);

/** The stratified sample, and the pool that it is drawn from unless that is `known`. See `DesignContext` for `boost`. */
export async function designedEstimator(
  sketch: ClusterSketch,
  scope: Scope,
  boost = 1,
  known?: ClusterModel,
): Promise<Estimator> {
  const { rows, moments } = sketch;
  const designs = await designClusters(sketch, isAdaptive(sketch) ? boost : undefined, scope);
  const plain = momentModel(sketch, moments);
  const spreads = share(Float64Array.from(designs.flatMap((design) => design.spreads)));
  const ownShares = share(Float64Array.from(designs, (design, c) => ownShareOf(sketch, design, c)));
  const modelOf = (stage: 'pool' | 'sample') => {
    const nodes = nodesOf(
      rows,
      designs.map((design) => design[stage]),
    );
    return { ...plain, single: allowsSingle(plain), spreads, ownShares, nodes };
  };
  const model = { ...modelOf('sample'), gridded: griddedClusters(sketch) };
  // The pool is pruned only by its bounds, so that the interval shows what the floors make the sample miss.
  const bounds = share(spreads.map((value, i) => (i % Spread.fields === Spread.floor ? 0 : value)));
  const margins = designs.map((design, c) => marginOf(design, rowsOf(moments, c), isEuclidean(plain.distance)));
  return {
    model,
    reference: known ?? { ...modelOf('pool'), spreads: bounds },
    sampleSize: sizeOf(model.nodes, model),
    t: Math.round(sum(designs.map((design) => design.t)) / designs.length),
    heavyTailed: designs.some(({ heavyTailed, pool }, c) => heavyTailed && pool.members.length < rowsOf(moments, c)),
    margins: share(Float64Array.from(margins)),
  };
}

async function uniformModel(sketch: ClusterSketch, scope: Scope): Promise<{ model: ClusterModel; sampleSize: number }> {
  const { settings, moments } = sketch;
  const sample = uniformSample(sketch);
  const { model } = await modelOfRows(sketch, sample, scope);
  for (let cluster = 0; settings.classic && cluster < model.k; cluster++) {
    // The course divides by the expected size of the sample, not by its size.
    model.factors[cluster] *= membersOf(sample, cluster).length / Math.min(settings.t, rowsOf(moments, cluster));
  }
  return { model: { ...model, single: allowsSingle(model) }, sampleSize: sizeOf(sample, model) };
}

const sizeOf = (grouping: Grouping, { factors }: ClusterModel): number =>
  sum(factors.map((factor, cluster) => (factor > 0 ? membersOf(grouping, cluster).length : 0)));

/** Whether the sketch holds all the rows that an exact result needs. */
function isCovered({ settings, labels, moments, sampling: { complete }, rows }: ClusterSketch): boolean {
  if (rows.d === 0) return false;
  const noise = noiseId(settings, labels);
  return complete || labels.every((_, cluster) => cluster === noise || rowsOf(moments, cluster) <= settings.t);
}

function scoredRows({ settings, labels, moments }: ClusterSketch): number {
  const dropped = settings.noise === 'drop' ? noiseId(settings, labels) : -1;
  return labels.reduce((rows, _, cluster) => rows + (cluster === dropped ? 0 : rowsOf(moments, cluster)), 0);
}

/** Gives a model of tables, where the rows can be read again and tables serve. */
export type Tabulate = (sketch: ClusterSketch) => Promise<ClusterModel | undefined>;

export async function estimatorOf(
  sketch: ClusterSketch,
  scope: Scope,
  exact = false,
  tabulate?: Tabulate,
): Promise<Estimator> {
  const { settings } = sketch;
  const ofMoments = momentModel(sketch, sketch.moments);
  const closedForm = ofMoments.distance.method === Method.closedForm;
  const sampleSize = scoredRows(sketch);
  if (closedForm && (exact || !settings.classic)) return { model: ofMoments, sampleSize };
  if (isCovered(sketch)) {
    const rows = sketch.sampling.complete ? rowsByCluster(sketch) : uniformSample(sketch);
    return { model: (await modelOfRows(sketch, rows, scope)).model, sampleSize };
  }
  if (exact) return { sampleSize };
  if (closedForm) return { ...(await uniformModel(sketch, scope)), reference: ofMoments };
  const tabled = await tabulate?.(sketch);
  if (tabled?.tables?.proven) return { model: tabled, sampleSize };
  const designed = await designedEstimator(sketch, scope);
  if (tabled) return { ...designed, rival: { model: tabled, sampleSize } };
  return settings.sampling === 'importance' ? designed : { ...designed, ...(await uniformModel(sketch, scope)) };
}
