import { type HeldCentroids, holdCentroids } from './centroids.js';
import { connectCustom, type Distance } from './distances.js';
import type { Kernel } from './kernel.js';
import { Method, Norm, Search, Spread } from './layout.js';
import { gatherRows } from './matrix.js';
import { loadScreen, searchFor } from './search.js';
import { withTables } from './tables.js';

/** Cluster c is the rows `chosen[starts[c] … starts[c + 1])` of a matrix. */
export interface Grouping {
  chosen: Int32Array;
  starts: Int32Array;
}

export interface Nodes extends Grouping {
  points: Float64Array;
  /** In the order of `chosen`. Each cluster's sum to 1. */
  weights: Float64Array;
}

/** What the mean distance from a point to each cluster is worked out from. */
export interface ClusterModel {
  distance: Distance;
  /** Whether distances to nodes are taken in low precision. Only estimates may be. */
  single: boolean;
  k: number;
  d: number;
  /** A centroid is origin + offset. */
  origins: Float64Array;
  offsets: Float64Array;
  /** Mean squared radii. */
  variances: Float64Array;
  /** Each multiplies its cluster's mean distance. 0 keeps a cluster from being a neighbour. */
  factors: Float64Array;
  /** A `Spread` for each cluster. */
  spreads?: Float64Array;
  nodes?: Nodes;
  /** The clusters whose points' 2-d estimates are read from a table. */
  tabled?: number[];
}

/** For each point of a batch. These arrays lie in the kernel's memory. */
export interface MeanDistances {
  own: Float64Array;
  nearest: Float64Array;
  neighbors: Int32Array;
}

export type Measure = (points: Float64Array, labels: Int32Array) => MeanDistances;

/** Larger centroids stay in the memory that all threads share, where the model allows it. */
const MOST_RESIDENT_VALUES = 2 ** 21;

function searchOf({ k, d, distance: { method, norm }, factors }: ClusterModel): Search {
  const search = searchFor(k, d);
  const euclidean = method < 0 && norm === Norm.euclidean;
  const fits = search === Search.tree ? norm !== Norm.none : euclidean;
  return fits && factors.every((factor) => factor === 0 || factor === 1) ? search : Search.scan;
}

/** For each cluster, a share of the mean squared distance Q that the squared mean distance is at least; or -1. */
function sharesOf({ distance, factors, variances, spreads }: ClusterModel): Float64Array {
  return factors.map((factor, c) => {
    if (factor === 0 || distance.method === Method.closedForm) return 2 * factor - 1;
    if (!spreads || !(variances[c] > 0)) return 0;
    const [axis, radial, floor] = [Spread.axis, Spread.radial, Spread.floor].map(
      (field) => spreads[Spread.fields * c + field],
    );
    // The least value of Hölder's bound in bounds.ts.
    return Math.max(floor ** 2, 1 / (1 + (axis / Math.sqrt(variances[c]) + radial / variances[c]) ** 2));
  });
}

type Rows = MeanDistances & { points: Float64Array; labels: Int32Array; rows: number };

function measurerOf(model: ClusterModel, search: Search, kernel: Kernel): (rows: Rows) => void {
  const { k, d, origins, offsets, factors } = model;
  if (search === Search.screen) {
    const screen = loadScreen({ d, origins, offsets, addends: model.variances, shares: sharesOf(model) }, kernel);
    return (rows) => kernel.run.measureByScreen({ ...rows, screen });
  }
  if (search === Search.tree) {
    const points = origins.map((origin, i) => origin + offsets[i]);
    const slack = d * Number.EPSILON * points.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
    const tree = kernel.run.buildTree({ points, count: k, d, factors });
    return (rows) => kernel.run.measureByTree({ ...rows, tree, slack });
  }
  kernel.run.fillTiles();
  return (rows) => kernel.run.measurePoints(rows);
}

/** Room for one centroid, which the kernel asks for when it needs it. */
function fetchedCentroids({ d, origins, offsets }: ClusterModel, kernel: Kernel): HeldCentroids {
  const room = { d, origins: kernel.doubles(d), offsets: kernel.doubles(d), offsetStep: 0 };
  kernel.hooks.fetchCentroid = (cluster) => {
    room.origins.set(origins.subarray(cluster * d, (cluster + 1) * d));
    room.offsets.set(offsets.subarray(cluster * d, (cluster + 1) * d));
  };
  return room;
}

/**
 * Loads a model, and gives the function that measures against it. A kernel holds one model: the last that was loaded.
 * `held` are its centroids, if the kernel has them already.
 */
export function loadModel(model: ClusterModel, kernel: Kernel, held?: HeldCentroids): Measure {
  const { distance, k, d, nodes } = model;
  const search = searchOf(model);
  const fetched =
    !held && k * d > MOST_RESIDENT_VALUES && search === Search.screen && distance.method === Method.closedForm;
  const centroids = held ?? (fetched ? fetchedCentroids(model, kernel) : holdCentroids(model, model.variances, kernel));
  kernel.run.loadModel({
    ...model,
    distanceMethod: distance.method,
    distanceNorm: distance.norm,
    distanceStretch: distance.stretch ?? 1,
    singlePrecision: model.single,
    allResident: !fetched,
    clusters: k,
    dimensions: d,
    centroidOrigins: centroids.origins,
    centroidOffsets: centroids.offsets,
    centroidOffsetStep: centroids.offsetStep,
  });
  const measureRows = measurerOf(model, search, kernel);
  connectCustom(distance, d, kernel);
  for (let cluster = 0; nodes && cluster < k; cluster++) {
    const members = membersOf(nodes, cluster);
    const count = members.length;
    kernel.run.reserveNodes({ cluster, count });
    kernel.scoped(() => {
      const points = gatherRows(nodes.points, d, members, kernel.doubles(count * d));
      kernel.run.packCluster({
        cluster,
        points,
        chosen: kernel.indices(count),
        weights: weightsOf(nodes, cluster),
        count,
      });
    });
  }
  const measure: Measure = (points, labels) => {
    const rows = labels.length;
    const found = { own: kernel.doubles(rows), nearest: kernel.doubles(rows), neighbors: kernel.integers(rows) };
    measureRows({ points, labels, rows, ...found });
    return found;
  };
  return model.tabled?.length ? withTables(measure, model.tabled, k, kernel) : measure;
}

/** From each row's mean distance to each of k clusters, where NaN rules a cluster out. */
export function nearestOfMeans(labels: Int32Array, meansOf: (row: number) => Float64Array): MeanDistances {
  const own = new Float64Array(labels.length);
  const nearest = new Float64Array(labels.length).fill(Infinity);
  const neighbors = new Int32Array(labels.length).fill(-1);
  for (let row = 0; row < labels.length; row++) {
    const means = meansOf(row);
    own[row] = means[labels[row]];
    for (let c = 0; c < means.length; c++)
      if (c !== labels[row] && means[c] < nearest[row]) [nearest[row], neighbors[row]] = [means[c], c];
  }
  return { own, nearest, neighbors };
}

/** A counting sort of rows by label. */
export function groupByLabel(
  labels: Int32Array,
  k: number,
  chosen: Int32Array = new Int32Array(labels.length),
): Grouping {
  const starts = new Int32Array(k + 1);
  for (let i = 0; i < labels.length; i++) starts[labels[i] + 1]++;
  for (let c = 0; c < k; c++) starts[c + 1] += starts[c];
  const next = starts.slice();
  for (let i = 0; i < labels.length; i++) chosen[next[labels[i]]++] = i;
  return { chosen, starts };
}

export const membersOf = ({ chosen, starts }: Grouping, cluster: number): Int32Array =>
  chosen.subarray(starts[cluster], starts[cluster + 1]);

export const weightsOf = ({ weights, starts }: Nodes, cluster: number): Float64Array =>
  weights.subarray(starts[cluster], starts[cluster + 1]);
