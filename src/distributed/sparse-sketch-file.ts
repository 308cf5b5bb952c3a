// The records of a sketch of sparse rows. See docs/file-formats.md.

import { compareLabels } from '../batch/labels.js';
import { groupByLabel, membersOf } from '../kernel/cluster-model.js';
import { dot, gatherRows } from '../kernel/matrix.js';
import { MAX_SPARSE_COLUMNS } from '../limits.js';
import { ranges } from '../runtime/ranges.js';
import { bytesOf } from '../runtime/shared.js';
import { SPARSE_TOTALS, SparseSketch } from '../silhouette/sparse/sketch.js';
import type { SketchHead } from './sketch-file.js';

const encoded = (values: Int32Array | Float64Array): string => bytesOf(values).toString('base64');
const decoded = (text: unknown): ArrayBuffer => new Uint8Array(Buffer.from(text as string, 'base64')).buffer;

function doublesOf(text: unknown, length: number): Float64Array {
  const values = new Float64Array(decoded(text));
  if (values.length !== length || !values.every(Number.isFinite)) throw new Error('its values are malformed');
  return values;
}

function columnsIn(text: unknown): Int32Array {
  const columns = new Int32Array(decoded(text));
  if (columns.some((column) => column < 0 || column >= MAX_SPARSE_COLUMNS))
    throw new Error('its columns are malformed');
  return columns;
}

export function* sparseRecords(sketch: SparseSketch): Generator<object> {
  const { labels, clusters, sums } = sketch;
  const order = [...labels.keys()].sort((a, b) => compareLabels(labels[a], labels[b]));
  const rank = new Map(order.map((id, position) => [id, position]));
  for (const id of order) yield { label: labels[id], ...clusters[id], checksum: sketch.checksums[id].toString(16) };
  const grouping = groupByLabel(sums.clusters.subarray(0, sums.count), labels.length);
  for (const [cluster, id] of order.entries()) {
    const entries = membersOf(grouping, id);
    for (const range of ranges(entries.length, 2 ** 15)) {
      const chosen = entries.subarray(...range);
      const part = (values: Float64Array): string =>
        encoded(gatherRows(values, 1, chosen, new Float64Array(chosen.length)));
      yield {
        cluster,
        columns: encoded(chosen.map((entry) => sums.columns[entry])),
        sums: part(sums.sums),
        rawSums: sums.rawSums && part(sums.rawSums),
      };
    }
  }
  for (const [key, rows] of Object.entries({ sample: sketch.rows, probe: sketch.probes.rows })) {
    for (const { label, weight, uniform, indices, values } of rows.toSorted((a, b) => a.uniform - b.uniform))
      yield { [key]: rank.get(label), weight, uniform, columns: encoded(indices), values: encoded(values) };
  }
}

export function decodeSparse({ settings, dimensions }: SketchHead, lines: Record<string, unknown>[]): SparseSketch {
  const labels: string[] = [];
  const sketch = new SparseSketch({ settings, limitBytes: Infinity }, labels, dimensions);
  const number = (value: unknown): number => {
    if (typeof value !== 'number' || value < 0) throw new Error('a number is malformed');
    return value;
  };
  for (const line of lines.filter(({ label }) => label !== undefined)) {
    const cluster = sketch.cluster(labels.push(String(line.label)) - 1);
    for (const key of SPARSE_TOTALS) cluster[key] = number(line[key]);
    sketch.checksums.push(BigInt(`0x${line.checksum}`));
  }
  for (const line of lines.filter(({ columns }) => columns !== undefined)) {
    const [label, indices] = [number(line.cluster ?? line.sample ?? line.probe), columnsIn(line.columns)];
    if (!(label in labels)) throw new Error('a record names no cluster');
    const values = doublesOf(line.sums ?? line.values, indices.length);
    if (line.cluster === undefined) {
      const row = {
        label,
        weight: number(line.weight),
        uniform: number(line.uniform),
        squared: dot(values, values),
        indices,
        values,
      };
      (line.sample === undefined ? sketch.probes : sketch).rows.push(row);
      continue;
    }
    const raw = sketch.sums.rawSums ? doublesOf(line.rawSums, indices.length) : values;
    for (let i = 0; i < indices.length; i++) sketch.sums.add(label, indices[i], values[i], raw[i]);
  }
  return sketch;
}
