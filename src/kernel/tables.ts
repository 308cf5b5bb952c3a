// Tables of estimates in two dimensions; see assembly/distances/table.ts.
import { emptyDistances, type MeanDistances, type Measure } from './cluster-model.js';
import type { Kernel } from './kernel.js';
import { TABLE_GRID } from './layout.js';
import { gatherRows } from './matrix.js';

function tableOf(cluster: number, measure: Measure, kernel: Kernel): number {
  const table = kernel.run.reserveTable();
  kernel.scoped(() => {
    const points = kernel.doubles(2 * TABLE_GRID ** 2);
    kernel.run.tableGrid({ cluster, out: points });
    const found = measure({ points, labels: kernel.integers(TABLE_GRID ** 2).fill(cluster) });
    kernel.run.fillTable({ table, cluster, ...found, values: points });
  });
  return table;
}

function scatter(from: MeanDistances, to: MeanDistances, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    to.own[rows[i]] = from.own[i];
    to.nearest[rows[i]] = from.nearest[i];
    to.neighbors[rows[i]] = from.neighbors[i];
  }
}

/** Reads the rows of some of the k clusters from tables, and leaves all others to `measure`. */
export function withTables(measure: Measure, tabled: number[], k: number, kernel: Kernel): Measure {
  const tables = kernel.integers(k).fill(0);
  for (const cluster of tabled) tables[cluster] = tableOf(cluster, measure, kernel);
  return ({ points, labels }) => {
    const rows = labels.length;
    const found = emptyDistances(rows, kernel);
    const room = kernel.integers(rows);
    const missed = room.subarray(0, kernel.run.readTables({ tables, points, labels, rows, ...found, missed: room }));
    const theirPoints = gatherRows(points, 2, missed, kernel.doubles(2 * missed.length));
    const theirLabels = missed.map((row) => labels[row]);
    scatter(measure({ points: theirPoints, labels: theirLabels }), found, missed);
    return found;
  };
}
