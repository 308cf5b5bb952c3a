import { InputError } from '../errors.js';
import { Distance, type DistanceFunction } from './distances.js';
import { at, type Kernel } from './kernel.js';
import { gatherRows } from './matrix.js';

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
  custom?: DistanceFunction;
  /** Whether distances to nodes are taken in f32. Only estimates may be. */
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
  /** For the sharper pruning bound, two numbers a cluster: √λ and σ (see assembly/model.ts). */
  spreads?: Float64Array;
  nodes?: Nodes;
}

/** For each point of a batch. These arrays lie in the kernel's memory. */
export interface MeanDistances {
  own: Float64Array;
  nearest: Float64Array;
  neighbors: Int32Array;
}

const RECORD = 8;
const SCALE = 4;
const TILE_ROW_BYTES = 80;

/**
 * For finding each point's likely neighbours: the centroids in tiles of ten, each followed by rows of variances,
 * factors and ids. Centroids are rounded to one double here; `slack` is more than that moves any of them.
 */
function screenOf({ k, d, distance, origins, offsets, variances, factors }: ClusterModel, kernel: Kernel) {
  const tiles = kernel.doubles(Math.ceil(k / 10) * 10 * (d + 3)).fill(Infinity);
  const words = kernel.integersAt(at(tiles), 2 * tiles.length);
  const squared = distance !== Distance.manhattan && distance !== Distance.chebyshev;
  let largest = 0;
  for (let c = 0; c < tiles.length / (d + 3); c++) {
    let to = (c - (c % 10)) * (d + 3) + (c % 10);
    for (let j = 0; j < d; j++, to += 10) {
      if (!(factors[c] > 0)) continue;
      tiles[to] = origins[c * d + j] + offsets[c * d + j];
      largest = Math.max(largest, Math.abs(tiles[to]));
    }
    tiles[to] = squared && c < k ? variances[c] : 0;
    tiles[to + 10] = factors[c] || 1;
    words.set([c, 0], 2 * (to + 20));
  }
  return { tiles, slack: largest * d * Number.EPSILON };
}

function callBack(custom: DistanceFunction, d: number, kernel: Kernel): void {
  const [a, b] = [new Float64Array(d), new Float64Array(d)];
  kernel.hooks.customDistance = (first, second) => {
    a.set(kernel.doublesAt(first, d));
    b.set(kernel.doublesAt(second, d));
    const distance = custom(a, b);
    if (typeof distance === 'number' && distance >= 0 && distance < Infinity) return distance;
    throw new InputError(`the distance function returned ${distance}, not a finite number of at least 0`);
  };
}

/** A model in a kernel's memory. A kernel measures against one model at a time: the last that was loaded. */
export class LoadedModel {
  private readonly records: Float64Array;
  private readonly screen: ReturnType<typeof screenOf>;

  constructor(
    private readonly kernel: Kernel,
    readonly model: ClusterModel,
  ) {
    const { k, d, origins, offsets, variances, factors, spreads, nodes } = model;
    this.records = kernel.doubles(RECORD * k).fill(0);
    for (let c = 0; c < k; c++) {
      this.records.set(
        [variances[c], factors[c], spreads?.[2 * c] ?? 0, spreads?.[2 * c + 1] ?? Infinity, 1, 1],
        RECORD * c,
      );
    }
    this.screen = screenOf(model, kernel);
    const nodeMeans = kernel.doubles(model.single ? k * d : 0).fill(0);
    const workspace = kernel.doubles(2 * d + k + 32).fill(0);
    const arrays = [this.records, kernel.hold(origins), kernel.hold(offsets), nodeMeans, workspace].map(at);
    kernel.run.configureModel(
      model.distance,
      Number(model.single),
      k,
      d,
      arrays[0],
      arrays[1],
      arrays[2],
      arrays[3],
      arrays[4],
    );
    if (model.custom) callBack(model.custom, d, kernel);
    for (let c = 0; nodes && c < k; c++) {
      const [from, to] = [nodes.starts[c], nodes.starts[c + 1]];
      const tiles = this.reserveTiles(to - from);
      kernel.scoped(() => {
        const points = gatherRows(nodes.points, d, nodes.chosen.subarray(from, to), kernel.doubles((to - from) * d));
        const weights = kernel.hold(nodes.weights.subarray(from, to));
        kernel.run.packCluster(c, at(points), at(kernel.indices(to - from)), at(weights), to - from, at(tiles));
      });
    }
  }

  /** Makes the chosen rows of `points`, all in the kernel's memory, the nodes of a cluster. */
  setNodes(cluster: number, points: Float64Array, chosen: Int32Array, weights: Float64Array | null): void {
    this.kernel.run.packCluster(
      cluster,
      at(points),
      at(chosen),
      at(weights),
      chosen.length,
      at(this.reserveTiles(chosen.length)),
    );
  }

  measure(points: Float64Array, labels: Int32Array): MeanDistances {
    const { kernel } = this;
    const rows = labels.length;
    const [own, nearest, neighbors] = [kernel.doubles(rows), kernel.doubles(rows), kernel.integers(rows)];
    kernel.run.measurePoints(
      at(kernel.hold(points)),
      at(kernel.hold(labels)),
      rows,
      at(this.screen.tiles),
      this.screen.slack,
      at(own),
      at(nearest),
      at(neighbors),
    );
    return { own, nearest, neighbors };
  }

  /** The unit of the distances that the kernel's `measureCluster` writes. */
  scaleOf(cluster: number): number {
    return this.records[RECORD * cluster + SCALE];
  }

  private reserveTiles(count: number): Uint8Array {
    const { single, d, distance } = this.model;
    // As in assembly/model.ts.
    const rows = single && distance === Distance.euclidean && d >= 6 ? Math.ceil(d / 2) + 3 : d + 2;
    return this.kernel.bytes(Math.ceil(count / (single ? 20 : 10)) * rows * TILE_ROW_BYTES);
  }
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
