// A mean Manhattan or Gower distance is a sum over the columns. Each column is cut into bins, and a table has what a value
// in each bin adds for each cluster. So a point costs k·d, and needs no sample.

import { tiled } from './centres.js';
import { type ClusterModel, emptyDistances, type Measure } from './cluster-model.js';
import type { Kernel } from './kernel.js';
import { Norm } from './layout.js';

/** No value lies beyond this, unless its square overflows. */
export const OUTER_EDGE = 1e151;

export interface Bins {
  /** Each column's, rising from −`OUTER_EDGE` to `OUTER_EDGE`. A bin has the index of its left edge; the last edge's bin is for missing values. */
  edges: Float64Array;
  /** Where each column's edges start, and where the last one's end. */
  starts: Int32Array;
  /** Whether values may be missing. */
  mixed: boolean;
}

export interface ColumnTables extends Bins {
  /** A `Bin` for each bin and cluster. */
  records: Float64Array;
  /** For each cluster and column: the least that any value adds. */
  floors: Float64Array;
  /** Likewise, for mixed rows: the column's share of the cluster's weight. */
  presence: Float64Array;
  /** False where rows differ in which values they lack. A pair's divisor then varies, and the tables only estimate its mean. */
  proven: boolean;
}

export function loadBins({ edges, starts, mixed }: Bins, k: number, kernel: Kernel): void {
  kernel.run.loadBins({
    dimensions: starts.length - 1,
    clusters: k,
    binEdges: edges,
    binStarts: starts,
    mixedRows: mixed,
  });
}

function centroidsOf({ distance, d, origins, offsets }: ClusterModel, { floors }: ColumnTables, kernel: Kernel) {
  if (distance.norm !== Norm.manhattan) return { slack: 0 };
  const points = origins.map((origin, i) => origin + offsets[i]);
  const slack = d * Number.EPSILON * points.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  return { centroids: tiled({ d, points }, kernel), floors: tiled({ d, points: floors }, kernel), slack };
}

export function tableMeasurer(model: ClusterModel, tables: ColumnTables, kernel: Kernel): Measure {
  loadBins(tables, model.k, kernel);
  const held = {
    ...centroidsOf(model, tables, kernel),
    records: kernel.hold(tables.records),
    factors: kernel.hold(model.factors),
    presence: tables.proven ? null : kernel.hold(tables.presence),
  };
  return ({ points, labels }) => {
    const rows = labels.length;
    const found = emptyDistances(rows, kernel);
    const [ownLeast, ownMost, nearestLeast, nearestMost] = [0, 1, 2, 3].map(() => kernel.doubles(rows));
    const bounds = { ownLeast, ownMost, nearestLeast, nearestMost };
    kernel.run.measureByBins({ points, labels, rows, ...held, ...found, ...bounds });
    return tables.proven ? { ...found, bounds } : found;
  };
}
