// A sparse sketch of format version 2, as one of today's. It has uncentred sums, and kept its rows by their length.

import { batchOf, type DrawnRows } from '../batch/row-store.js';
import { foldRows } from '../batch/sparse.js';
import { InputError } from '../errors.js';
import { groupByLabel, membersOf } from '../kernel/cluster-model.js';
import { dot } from '../kernel/matrix.js';
import { HEAP, squaredLength } from '../kernel/sparse/rows.js';
import { FOLDED_DIMENSIONS } from '../silhouette/metrics/index.js';
import { cellsOf, cellWidth, centroidRows, type SparseCells, SparseMoments } from '../stats/sparse-moments.js';
import { quote } from '../text.js';
import { decodedDoubles } from './base64.js';
import { exactSumsOf } from './exact-moments.js';
import type { SavedCluster } from './sketch-file.js';
import { addCells, columnsIn, type Line, numberIn } from './sparse-records.js';

/** A scatter below this share of Σw·‖x‖² has kept too few digits. */
const CANCELLED = 1e-10;

/** For each version of the rows, the keys of Σw·x and of Σw·‖x‖². */
const KEYS = [
  ['sums', 'squares'],
  ['rawSums', 'rawSquares'],
];

/** The centroid and variance of a cluster's kept rows, which stand for it if they are all of it, or all alike. */
function ofKeptRows(name: string, line: Line, sample: Required<DrawnRows>, members: Int32Array) {
  const { entries = sample.entries, weights } = batchOf(sample, members, HEAP);
  const kept = centroidRows(cellsOf(entries, [entries.values], new Int32Array(members.length), weights), 1);
  if (members.length === line.rows || kept.variances[0] === 0) return kept;
  throw new InputError(
    `${name}: rounding has erased the spread of the cluster ${quote(String(line.label))}, whose rows lie far from 0.\nSketch the rows again with this release.`,
  );
}

/** It sets each row's r̃ to its squared length, by which it was kept. */
export function migrate(
  name: string,
  lines: Line[],
  versions: number,
  sample: Required<DrawnRows>,
): { clusters: SavedCluster[]; cells: SparseCells } {
  const heads = lines.filter(({ label }) => label !== undefined);
  const parts = heads.map((): Line[] => []);
  for (const line of lines) if (line.cluster !== undefined) parts[numberIn(line.cluster, heads.length)].push(line);
  for (let row = 0; row < sample.count; row++) sample.auxiliaries[row] = squaredLength(sample.entries, row);
  const grouping = groupByLabel(sample.labels, heads.length);
  const moments = new SparseMoments(versions);
  const clusters = heads.map((line, cluster): SavedCluster => {
    const weight = numberIn(line.weight);
    const columns = Int32Array.from(parts[cluster].flatMap((part) => [...columnsIn(part.columns)]));
    const means = KEYS.slice(0, versions).map(([key]) =>
      Float64Array.from(
        parts[cluster].flatMap((part) => [...decodedDoubles(part[key], columnsIn(part.columns).length)]),
        (sum) => sum / (weight || 1),
      ),
    );
    const scatters = means.map((mean, i) => Math.max(0, numberIn(line[KEYS[i][1]]) - weight * dot(mean, mean)));
    const cells = new Float64Array(cellWidth(versions) * columns.length);
    const cancelled = scatters[0] < CANCELLED * numberIn(line.squares);
    const kept = cancelled ? ofKeptRows(name, line, sample, membersOf(grouping, cluster)) : undefined;
    const places = new Map(Array.from(kept?.indices ?? [], (column, i) => [column, i]));
    if (kept) scatters[0] = weight * kept.variances[0];
    for (const [i, column] of columns.entries()) {
      cells.set([weight, ...means.flatMap((mean) => [mean[i], 0])], cellWidth(versions) * i);
      const place = places.get(column);
      if (kept && place !== undefined)
        cells.set([kept.values[place], kept.offsets[place]], cellWidth(versions) * i + 1);
    }
    addCells(moments, cluster, weight > 0 ? columns : new Int32Array(0), cells, [weight, ...scatters]);
    const folded = {
      k: 1,
      d: FOLDED_DIMENSIONS,
      totals: Float64Array.of(numberIn(line.rows), weight, scatters[0], numberIn(line.squares)),
      origins: foldRows(
        { starts: Int32Array.of(0, columns.length), indices: columns, values: means[0] },
        FOLDED_DIMENSIONS,
      ),
      offsets: new Float64Array(FOLDED_DIMENSIONS),
    };
    return { label: String(line.label), sums: exactSumsOf(folded, 0), checksum: BigInt(`0x${line.checksum}`) };
  });
  return { clusters, cells: moments.finish() };
}
