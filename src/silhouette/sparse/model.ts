// Mean distances from a sparse row, by products with centroids and nodes that are listed column by column. So the work
// follows the columns that rows share.

import { labelCount } from '../../batch/batch.js';
import type { SparseRows } from '../../batch/sparse.js';
import { groupByLabel } from '../../kernel/cluster-model.js';
import { sum } from '../../kernel/matrix.js';
import { release, share, sharedDoubles, sharedIntegers } from '../../runtime/shared.js';
import { weightOf } from '../../stats/moments.js';
import type { Definition } from '../score/definition.js';
import type { EmbeddedRows, KeptRow } from './rows.js';
import type { SparseSketch } from './sketch.js';

/** For the j-th column in use, its owners and their values from `starts[j]` up to `starts[j + 1]`. */
interface Postings {
  starts: Int32Array;
  owners: Int32Array;
  values: Float64Array;
}

export interface SparseCentroids extends Postings {
  /** Each column's place among those in use, plus 1; 0 for the others. */
  places: Int32Array;
  /** Where the metric scales rows: the centroids of the rows as read. */
  rawValues?: Float64Array;
  /** For each cluster: the mean of ‖x‖², and ‖centroid‖² in the metric's space and as read. */
  meanSquares: Float64Array;
  squares: Float64Array;
  rawSquares: Float64Array;
}

/** Cluster c has the nodes from `firsts[c]` up to `firsts[c + 1]`. */
export interface SparseNodes extends Postings {
  firsts: Int32Array;
  squares: Float64Array;
}

export interface SparseModel {
  centroids: SparseCentroids;
  nodes: SparseNodes;
  /** Of the nodes. A cluster's sum to 1. */
  weights: Float64Array;
  kind: 'closedForm' | 'exact' | 'estimate';
  definition: Definition;
}

/** A counting sort by column. Gives the starts, and a function that takes the next place of a column. */
function byColumn(columns: Int32Array, places: Int32Array, used: number) {
  const starts = sharedIntegers(used + 1);
  for (let i = 0; i < columns.length; i++) starts[places[columns[i]]]++;
  for (let j = 0; j < used; j++) starts[j + 1] += starts[j];
  const next = starts.slice();
  return { starts, take: (column: number): number => next[places[column] - 1]++ };
}

/** It frees the sketch's sums. */
export function centroidsOf({ sums: all, clusters }: SparseSketch): SparseCentroids {
  const { count, sums, rawSums } = all;
  const columns = all.columns.subarray(0, count);
  const places = sharedIntegers(labelCount(columns));
  let used = 0;
  for (let i = 0; i < count; i++) places[columns[i]] ||= ++used;
  const { starts, take } = byColumn(columns, places, used);
  const [owners, values, rawValues] = [sharedIntegers(count), sharedDoubles(count), rawSums && sharedDoubles(count)];
  const [squares, rawSquares] = [sharedDoubles(clusters.length), sharedDoubles(clusters.length)];
  for (let i = 0; i < count; i++) {
    const [at, cluster] = [take(columns[i]), all.clusters[i]];
    const weight = clusters[cluster].weight || 1;
    owners[at] = cluster;
    values[at] = sums[i] / weight;
    if (rawValues && rawSums) rawValues[at] = rawSums[i] / weight;
    squares[cluster] += values[at] * values[at];
    rawSquares[cluster] += ((rawSums ?? sums)[i] / weight) ** 2;
  }
  all.release();
  const meanSquares = share(Float64Array.from(clusters, (cluster) => cluster.squares / (cluster.weight || 1)));
  return { places, starts, owners, values, rawValues, meanSquares, squares, rawSquares };
}

/** The rows must be in the order of their labels. */
export function nodesOfRows(rows: readonly KeptRow[], { places, squares, starts: used }: SparseCentroids): SparseNodes {
  const columns = new Int32Array(sum(rows.map(({ indices }) => indices.length)));
  rows.reduce((filled, { indices }) => {
    columns.set(indices, filled);
    return filled + indices.length;
  }, 0);
  const { starts, take } = byColumn(columns, places, used.length - 1);
  const [owners, values] = [sharedIntegers(columns.length), sharedDoubles(columns.length)];
  for (const [node, row] of rows.entries()) {
    for (let i = 0; i < row.indices.length; i++) {
      const at = take(row.indices[i]);
      [owners[at], values[at]] = [node, row.values[i]];
    }
  }
  release(columns);
  const firsts = groupByLabel(
    Int32Array.from(rows, ({ label }) => label),
    squares.length,
  ).starts;
  return {
    starts,
    owners,
    values,
    firsts: share(firsts),
    squares: share(Float64Array.from(rows, ({ squared }) => squared)),
  };
}

/** A squared distance is a difference of sums, so below this share of them it is rounding. */
const ROUNDING = 1e-14;

function multiply(
  { starts, owners, values }: Postings,
  places: Int32Array,
  rows: SparseRows,
  row: number,
  products: Float64Array,
): void {
  products.fill(0);
  for (let i = rows.starts[row]; i < rows.starts[row + 1]; i++) {
    const place = rows.indices[i] < places.length ? places[rows.indices[i]] : 0;
    if (place === 0) continue;
    const value = rows.values[i];
    for (let at = starts[place - 1], end = starts[place]; at < end; at++) products[owners[at]] += value * values[at];
  }
}

export class SparseMeasurer {
  private readonly products: Float64Array;
  private readonly distances: Float64Array;
  private readonly means: Float64Array;
  private squared = 0;

  constructor(private readonly model: SparseModel) {
    const k = model.centroids.squares.length;
    [this.products, this.means, this.distances] = [k, k, model.nodes.squares.length].map(
      (length) => new Float64Array(length),
    );
  }

  /** Makes this the row that is measured. */
  load(rows: EmbeddedRows, row: number): this {
    const { centroids, nodes, kind } = this.model;
    const { distances } = this;
    const [squared, others] = [rows.squares[row], nodes.squares];
    this.squared = squared;
    multiply(centroids, centroids.places, rows, row, this.products);
    if (distances.length > 0) multiply(nodes, centroids.places, rows, row, distances);
    for (let node = 0; node < distances.length; node++) {
      const both = squared + others[node];
      const gap = both - 2 * distances[node];
      distances[node] = gap <= ROUNDING * both ? 0 : kind === 'closedForm' ? gap : Math.sqrt(gap);
    }
    return this;
  }

  /** The mean distance to each cluster, as `nearestOfMeans` takes them. */
  meansBy(weights: Float64Array): Float64Array {
    const { centroids, nodes, kind, definition } = this.model;
    const { means, distances, products, squared } = this;
    for (let c = 0; c < means.length; c++) {
      const [from, to, both] = [nodes.firsts[c], nodes.firsts[c + 1], squared + centroids.meanSquares[c]];
      const meanSquare = both - 2 * products[c] <= 10 * ROUNDING * both ? 0 : both - 2 * products[c];
      const root = Math.sqrt(meanSquare);
      let total = 0;
      if (c === definition.noise) {
        total = definition.settings.noise === 'drop' ? Number.NaN : Infinity;
        for (let node = from; node < to; node++) total = Math.min(total, distances[node]);
      } else if (weightOf(definition, c) === 0) total = Number.NaN;
      else if (kind === 'closedForm') total = meanSquare;
      else if (kind === 'exact') for (let node = from; node < to; node++) total += weights[node] * distances[node];
      else if (root > 0) {
        // Since Q is the mean of D², the mean of D is √Q − E(D − √Q)² / 2√Q. Only that small term is sampled.
        for (let node = from; node < to; node++)
          total += weights[node] * (distances[node] - root) * (distances[node] - root);
        total = Math.max(
          root - total / (2 * root),
          Math.sqrt(Math.max(0, squared - 2 * products[c] + centroids.squares[c])),
        );
      }
      means[c] = total;
    }
    return means;
  }

  /** From the loaded row, as it was read, to its own centroid. */
  squaredRadius(rows: EmbeddedRows, row: number): number {
    const { places, starts, owners, rawValues, rawSquares } = this.model.centroids;
    const [label, length] = [rows.labels[row], rows.lengths?.[row] ?? 1];
    let product = rawValues ? 0 : this.products[label];
    for (let i = rows.starts[row]; rawValues && i < rows.starts[row + 1]; i++) {
      const place = places[rows.indices[i]] ?? 0;
      for (let at = place > 0 ? starts[place - 1] : 0; at < starts[place]; at++) {
        if (owners[at] !== label) continue;
        product += rows.values[i] * rawValues[at];
        break;
      }
    }
    const both = length * length * this.squared + rawSquares[label];
    return both - 2 * length * product <= 10 * ROUNDING * both ? 0 : both - 2 * length * product;
  }
}
