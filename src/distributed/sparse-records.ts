// The records that only a sketch of sparse rows has. See docs/file-formats.md.

import type { Floats } from '../batch/batch.js';
import type { DrawnRows } from '../batch/row-store.js';
import { foldRows } from '../batch/sparse.js';
import { membersOf } from '../kernel/cluster-model.js';
import { gatherRows, sum } from '../kernel/matrix.js';
import { emptyRows, HEAP } from '../kernel/sparse/rows.js';
import { MAX_SPARSE_COLUMNS } from '../limits.js';
import { ranges } from '../runtime/ranges.js';
import { FOLDED_DIMENSIONS } from '../silhouette/metrics/index.js';
import { cellsByCluster, cellWidth, type SparseCells, SparseMoments } from '../stats/sparse-moments.js';
import { decoded, decodedDoubles, encoded } from './base64.js';

export type Line = Record<string, unknown>;

export function numberIn(value: unknown, below = Infinity): number {
  if (typeof value !== 'number' || value < 0 || value >= below) throw new Error('a number is malformed');
  return value;
}

export function columnsIn(text: unknown): Int32Array {
  const columns = new Int32Array(decoded(text));
  if (columns.some((column) => column < 0 || column >= MAX_SPARSE_COLUMNS))
    throw new Error('its columns are malformed');
  return columns;
}

/** `order` has the clusters' ids in the order of the file. */
export function* cellRecords(all: SparseCells, order: number[]): Generator<object> {
  const { versions, keys, cells, clusters } = all;
  const width = cellWidth(versions);
  const grouping = cellsByCluster(all, order.length);
  for (const [cluster, id] of order.entries()) {
    yield { cluster, totals: [...clusters.subarray((1 + versions) * id, (1 + versions) * (id + 1))] };
    const members = membersOf(grouping, id);
    for (const range of ranges(members.length, 2 ** 14)) {
      const chosen = members.subarray(...range);
      const values = gatherRows(cells, width, chosen, new Float64Array(width * chosen.length));
      yield { cluster, columns: encoded(chosen.map((cell) => keys[2 * cell + 1])), cells: encoded(values) };
    }
  }
}

/** Adds some cells of a cluster, or its totals. */
export function addCells(
  moments: SparseMoments,
  cluster: number,
  columns: Int32Array,
  cells: Float64Array,
  totals: number[] = [],
): void {
  const keys = new Int32Array(2 * columns.length);
  for (let i = 0; i < columns.length; i++) keys[2 * i + 1] = columns[i];
  const part = { versions: moments.versions, count: columns.length, keys, cells, clusters: Float64Array.from(totals) };
  moments.merge(part, Int32Array.of(cluster));
}

export function decodeCells(lines: Line[], k: number, versions: number): SparseCells {
  const moments = new SparseMoments(versions);
  for (const { cluster, totals, columns = '', cells = '' } of lines.filter((line) => line.cluster !== undefined)) {
    const indices = columnsIn(columns);
    const own = totals === undefined ? [] : Array.from({ length: 1 + versions }, (_, i) => numberIn(Object(totals)[i]));
    addCells(moments, numberIn(cluster, k), indices, decodedDoubles(cells, cellWidth(versions) * indices.length), own);
  }
  if (moments.clusters.length !== (1 + versions) * k) throw new Error('a cluster has no totals');
  return moments.finish();
}

export function* sparseRowRecords(
  key: 'sample' | 'probe',
  rows: DrawnRows<Floats>,
  order: Int32Array,
  rank: number[],
): Generator<object> {
  const { starts, indices, values } = rows.entries ?? emptyRows(0, 0, HEAP);
  for (const row of order) {
    const [from, to] = [starts[row], starts[row + 1]];
    yield {
      [key]: rank[rows.labels[row]],
      weight: rows.weights[row],
      uniform: rows.uniforms[row],
      radius: rows.auxiliaries[row],
      columns: encoded(indices.subarray(from, to)),
      values: encoded(values.subarray(from, to)),
    };
  }
}

export function decodeSparseRows(key: 'sample' | 'probe', all: Line[], k: number): Required<DrawnRows> {
  const lines = all.filter((line) => line[key] !== undefined);
  const columns = lines.map((line) => columnsIn(line.columns));
  const entries = emptyRows(lines.length, sum(columns.map(({ length }) => length)), HEAP);
  for (const [row, own] of columns.entries()) {
    entries.indices.set(own, entries.starts[row]);
    entries.values.set(decodedDoubles(lines[row].values, own.length), entries.starts[row]);
    entries.starts[row + 1] = entries.starts[row] + own.length;
  }
  const column = (name: string): Float64Array =>
    Float64Array.from(lines, (line) => numberIn(line[name] ?? (name === 'radius' ? 0 : -1)));
  return {
    count: lines.length,
    d: FOLDED_DIMENSIONS,
    points: foldRows(entries, FOLDED_DIMENSIONS),
    entries,
    labels: Int32Array.from(lines, (line) => numberIn(line[key], k)),
    weights: column('weight'),
    uniforms: column('uniform'),
    auxiliaries: column('radius'),
  };
}
