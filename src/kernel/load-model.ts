// Brings a `ClusterModel` into a kernel.
import { type Centroids, holdCentroids } from './centroids.js';
import {
  type ClusterModel,
  emptyDistances,
  type MeanDistances,
  type Measure,
  type MeasuredPoints,
  membersOf,
  weightsOf,
} from './cluster-model.js';
import { tableMeasurer } from './column-tables.js';
import { connectDistance } from './distances.js';
import type { Kernel } from './kernel.js';
import { Method, Norm, Search, Spread } from './layout.js';
import { gatherRows, sum } from './matrix.js';
import { loadScreen, searchFor } from './search.js';
import { GapMeter, type SparseCentroids } from './sparse/centroids.js';
import { Query } from './sparse/postings.js';
import type { SparseRows } from './sparse/rows.js';
import { withTables } from './tables.js';

/** Larger centroids stay in the memory that all threads share, where the model allows it. See `bench -- codebook`. */
const MOST_RESIDENT_VALUES = 2 ** 21;

function searchOf({ k, d, distance: { method, norm }, factors }: ClusterModel): Search {
  const search = searchFor(k, d);
  const euclidean = method < 0 && norm === Norm.euclidean;
  const fits = search === Search.tree ? norm !== Norm.none : euclidean;
  return fits && factors.every((factor) => factor === 0 || factor === 1) ? search : Search.scan;
}

/** The squared mean distance to a cluster is at least share · (‖p − c‖² + addend). A share of -1 leaves it out. */
function screenBounds({ k, distance, factors, variances, spreads }: ClusterModel) {
  const addends = variances.slice(0, k);
  const shares = factors.map((factor, c) => {
    if (factor === 0 || distance.method === Method.closedForm) return 2 * factor - 1;
    if (!spreads || !(variances[c] > 0)) return 0;
    const [axis, radial, floor, across] = [Spread.axis, Spread.radial, Spread.floor, Spread.across].map(
      (field) => spreads[Spread.fields * c + field],
    );
    // The least value of Hölder's bound in bounds.ts.
    const share = Math.max(floor ** 2, 1 / (1 + (axis / Math.sqrt(variances[c]) + radial / variances[c]) ** 2));
    if (share * variances[c] >= across ** 2) return share;
    addends[c] = across ** 2;
    return 1;
  });
  return { addends, shares };
}

type Rows = MeanDistances & MeasuredPoints & { rows: number };

/** Of each stretch of rows, the first few show how well a tree prunes. */
const TRIAL_ROWS = 16;
const STRETCH_ROWS = 8192;
/** A centroid that a tree finds costs as much as this many in a scan. See the random labels of `bench -- pairs`. */
const COST_OF_FINDING = 32;

/** Where clusters overlap, a tree finds most of them, and a scan takes over. The rows alone decide where. */
function treeMeasurer({ k, d, origins, offsets, factors }: ClusterModel, kernel: Kernel): (rows: Rows) => void {
  const centroids = origins.map((origin, i) => origin + offsets[i]);
  const slack = d * Number.EPSILON * centroids.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const tree = kernel.run.buildTree({ points: centroids, count: k, d, factors });
  return ({ points, labels, rows, own, nearest, neighbors }) => {
    const held = kernel.hold(labels);
    const part = (from: number, to: number) => ({
      points: points.subarray(from * d),
      labels: held.subarray(from),
      rows: to - from,
      own: own.subarray(from),
      nearest: nearest.subarray(from),
      neighbors: neighbors.subarray(from),
    });
    let isTiled = false;
    for (let from = 0; from < rows; from += STRETCH_ROWS) {
      const to = Math.min(rows, from + STRETCH_ROWS);
      const tried = Math.min(to, from + TRIAL_ROWS);
      const found = kernel.run.measureByTree({ ...part(from, tried), tree, slack });
      if (COST_OF_FINDING * found <= k * (tried - from)) {
        kernel.run.measureByTree({ ...part(tried, to), tree, slack });
        continue;
      }
      if (!isTiled) kernel.run.fillTiles();
      isTiled = true;
      kernel.run.measurePoints(part(tried, to));
    }
  };
}

function measurerOf(model: ClusterModel, search: Search, kernel: Kernel): (rows: Rows) => void {
  const { d, origins, offsets } = model;
  if (search === Search.screen) {
    const screen = loadScreen({ d, origins, offsets, ...screenBounds(model) }, kernel);
    return (rows) => kernel.run.measureByScreen({ ...rows, screen });
  }
  if (search === Search.tree) return treeMeasurer(model, kernel);
  kernel.run.fillTiles();
  return (rows) => kernel.run.measurePoints(rows);
}

/** Room for one centroid, which the kernel asks for when it needs it. */
function fetchedCentroids({ d, origins, offsets }: ClusterModel, kernel: Kernel): Centroids {
  const room = { d, origins: kernel.doubles(d), offsets: kernel.doubles(d) };
  kernel.hooks.fetchCentroid = (cluster) => {
    room.origins.set(origins.subarray(cluster * d, (cluster + 1) * d));
    room.offsets.set(offsets.subarray(cluster * d, (cluster + 1) * d));
  };
  return room;
}

function startModel(model: ClusterModel, centroids: Centroids, allResident: boolean, kernel: Kernel): void {
  const { distance } = model;
  kernel.run.loadModel({
    ...model,
    distanceMethod: distance.method,
    distanceNorm: distance.norm,
    distanceStretch: (distance.stretch ?? 1) * model.d ** (distance.growth ?? 0),
    singlePrecision: model.single,
    sparseRows: model.sparse !== undefined,
    allResident,
    clusters: model.k,
    mostNodes: model.nodes?.chosen.length ?? 0,
    dimensions: centroids.d,
    centroidOrigins: centroids.origins,
    centroidOffsets: centroids.offsets,
  });
}

function loadDense(model: ClusterModel, centroids: Centroids, allResident: boolean, kernel: Kernel): PointsOf {
  const { k, d, nodes } = model;
  startModel(model, centroids, allResident, kernel);
  connectDistance(model.distance, d, kernel);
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
  return ({ points }) => kernel.hold(points);
}

/** See assembly/distances/sparse.ts. */
function loadSparse(model: ClusterModel, centroids: SparseCentroids, kernel: Kernel): PointsOf {
  const { k, nodes } = model;
  const none = kernel.doubles(0);
  startModel(model, { d: 1, origins: none, offsets: none }, true, kernel);
  const meter = new GapMeter(centroids);
  const query = nodes?.postings && new Query(nodes.postings);
  const centroidGaps = kernel.doubles(k);
  const nodeSquares = kernel.doubles(nodes?.chosen.length ?? 0);
  for (let cluster = 0; nodes?.postings && cluster < k; cluster++) {
    const { rows } = nodes.postings;
    const weights = weightsOf(nodes, cluster);
    const members = model.single ? [...membersOf(nodes, cluster)] : [];
    const scatter = sum(members.map((row, i) => weights[i] * meter.gap(rows, row, cluster)));
    kernel.run.setSparseNodes({ cluster, weights, count: weights.length, scatter });
  }
  return ({ labels, entries }) => {
    const rows = entries as SparseRows;
    let loaded = -1;
    kernel.hooks.sparseGaps = (row) => meter.gaps(rows, row, 0, k, centroidGaps);
    kernel.hooks.sparseSquares = (row, cluster) => {
      if (row !== loaded) query?.load(rows, row);
      loaded = row;
      if (nodes) query?.squaredDistances(nodes.starts[cluster], nodes.starts[cluster + 1], nodeSquares);
    };
    kernel.run.startSparseRows({ centroidGaps, nodeSquares });
    return kernel.hold(Float64Array.from(labels.keys()));
  };
}

/** Gives the points that stand for some rows in the kernel's functions, until it is called again. */
export type PointsOf = (rows: MeasuredPoints) => Float64Array;

/** Loads a model for `measureEach`. A kernel holds one model: the last that was loaded. */
export function loadClusters(model: ClusterModel, kernel: Kernel): PointsOf {
  if (model.sparse) return loadSparse(model, model.sparse, kernel);
  return loadDense(model, holdCentroids(model, kernel), true, kernel);
}

function searcherOf(model: ClusterModel, kernel: Kernel, held?: Centroids) {
  if (model.sparse) return { pointsOf: loadClusters(model, kernel), search: kernel.run.measureEach };
  const { distance, k, d } = model;
  const search = searchOf(model);
  const fetched =
    !held && k * d > MOST_RESIDENT_VALUES && search === Search.screen && distance.method === Method.closedForm;
  const centroids = held ?? (fetched ? fetchedCentroids(model, kernel) : holdCentroids(model, kernel));
  return { pointsOf: loadDense(model, centroids, !fetched, kernel), search: measurerOf(model, search, kernel) };
}

/** Loads a model with the quickest search for neighbours. `held` are its centroids, if the kernel has them already. */
export function loadModel(model: ClusterModel, kernel: Kernel, held?: Centroids): Measure & { pointsOf: PointsOf } {
  if (model.tables)
    return Object.assign(tableMeasurer(model, model.tables, kernel), {
      pointsOf: ({ points }: MeasuredPoints) => points,
    });
  const { pointsOf, search } = searcherOf(model, kernel, held);
  const measure: Measure = (rows) => {
    const { labels } = rows;
    const found = emptyDistances(labels.length, kernel);
    search({ points: pointsOf(rows), labels, rows: labels.length, ...found });
    return found;
  };
  return Object.assign(model.gridded?.length ? withTables(measure, model.gridded, model.k, kernel) : measure, {
    pointsOf,
  });
}
