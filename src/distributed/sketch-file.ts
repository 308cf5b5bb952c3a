// A sketch as it is saved: exact sums in place of moments, and everything in an order that its content decides.

import type { Floats } from '../batch/batch.js';
import { compareLabels } from '../batch/labels.js';
import type { DrawnRows } from '../batch/row-store.js';
import type { ColumnName } from '../input/options.js';
import { Total } from '../kernel/layout.js';
import { gatherRows } from '../kernel/matrix.js';
import type { Sink } from '../output/sink.js';
import { ranges } from '../runtime/ranges.js';
import { embeddedDimensions, FOLDED_DIMENSIONS, metricOf } from '../silhouette/metrics/index.js';
import { type Settings, settle } from '../silhouette/options.js';
import { Rule } from '../silhouette/sketch/inclusion.js';
import type { SparseCells } from '../stats/sparse-moments.js';
import { decodedDoubles, encoded } from './base64.js';
import { formatDyadic, parseDyadic } from './dyadic.js';
import type { ExactSums } from './exact-moments.js';
import { type Document, writeDocument } from './framing.js';
import type { Shard } from './shards.js';
import { cellRecords, decodeCells, decodeSparseRows, numberIn, sparseRowRecords } from './sparse-records.js';
import { migrate } from './version-2.js';

export interface SketchHead {
  settings: Settings;
  /** The column that `--weight` or `--count` named. */
  weightColumn: ColumnName | null;
  /** 0 while no shard has rows. */
  dimensions: number;
  /** The coordinates' names, if the input had any. */
  columns: string[] | null;
  /** The number of shards, if it was given. */
  totalShards: number | null;
  /** Set if the rows are sparse. */
  sparse?: true;
  /** For sparse rows; see `Seen`. */
  entries?: number;
  /** Absent for `Rule.evenProbes`. */
  rule?: Rule;
}

/** Of the rows that a sketch holds. */
export const storedDimensions = ({ sparse, settings, dimensions }: SketchHead): number =>
  sparse ? FOLDED_DIMENSIONS : embeddedDimensions(metricOf(settings), dimensions);

export interface SavedCluster {
  label: string;
  sums: ExactSums;
  /** Where the metric embeds points: the sums of the coordinates as read. */
  rawSums?: ExactSums;
  /** Of its sparse rows, in any order. */
  checksum?: bigint;
}

export interface SavedSketch {
  head: SketchHead;
  shards: Shard[];
  /** A row's label indexes these. */
  clusters: SavedCluster[];
  rows: DrawnRows<Floats>[];
  probes: DrawnRows[];
  /** For sparse rows, whose `sums` are those of the folded rows. */
  cells?: SparseCells;
}

/** The order that does not depend on how rows were merged. */
const byUniform = ({ count, uniforms }: DrawnRows<Floats>): Int32Array =>
  Int32Array.from({ length: count }, (_, row) => row).sort((a, b) => uniforms[a] - uniforms[b]);

/** A saved row is its coordinates, then its cluster, weight, uniform and r̃. */
const rowWidth = (d: number): number => d + 4;

function* rowRecords(key: 'sample' | 'probes', parts: DrawnRows<Floats>[], rank: number[]): Generator<object> {
  for (const rows of parts) {
    const { d } = rows;
    const order = byUniform(rows);
    if (rows.entries) yield* sparseRowRecords(key === 'sample' ? key : 'probe', rows, order, rank);
    for (const range of ranges(rows.entries ? 0 : rows.count, Math.ceil(2 ** 15 / rowWidth(d)))) {
      const chosen = order.subarray(...range);
      const values = gatherRows(rows.points, d, chosen, new Float64Array(chosen.length * rowWidth(d)), rowWidth(d));
      for (const [i, row] of chosen.entries()) {
        values.set(
          [rank[rows.labels[row]], rows.weights[row], rows.uniforms[row], rows.auxiliaries[row]],
          i * rowWidth(d) + d,
        );
      }
      yield { [key]: encoded(values) };
    }
  }
}

function* recordsOf({ head, shards, clusters, rows, probes, cells }: SavedSketch): Generator<object> {
  yield head;
  yield* shards.toSorted((a, b) => a.shard - b.shard);
  const order = [...clusters.keys()].sort((a, b) => compareLabels(clusters[a].label, clusters[b].label));
  const rank: number[] = new Array(order.length);
  for (const [position, id] of order.entries()) {
    const { label, sums, rawSums, checksum } = clusters[id];
    rank[id] = position;
    yield {
      label,
      sums: sums.map(formatDyadic),
      rawSums: rawSums?.map(formatDyadic),
      checksum: checksum?.toString(16),
    };
  }
  if (cells) yield* cellRecords(cells, order);
  yield* rowRecords('sample', rows, rank);
  yield* rowRecords('probes', probes, rank);
}

export const writeSketch = (sink: Sink, sketch: SavedSketch): Promise<void> =>
  writeDocument(sink, 'sketch', recordsOf(sketch), sketch.cells ? 3 : 1);

function decodeRows(text: string, d: number, k: number): DrawnRows {
  const values = decodedDoubles(text);
  const count = values.length / rowWidth(d);
  const column = (j: number): Float64Array =>
    Float64Array.from({ length: count }, (_, row) => values[row * rowWidth(d) + j]);
  const labels = Int32Array.from(column(d));
  if (!Number.isInteger(count) || labels.some((label) => label < 0 || label >= k)) {
    throw new Error('its rows are malformed');
  }
  const points = values.filter((_, i) => i % rowWidth(d) < d);
  return { count, d, points, labels, weights: column(d + 1), uniforms: column(d + 2), auxiliaries: column(d + 3) };
}

/** Runs saved settings through the checks that options get. */
export function checkedSettings(saved: Settings): Settings {
  const { metric, weighting } = saved;
  if (metric === 'custom' || metric === 'precomputed' || metricOf({ metric }).learn)
    throw new Error(`the metric ${metric} cannot be saved`);
  return settle({ ...saved, ...saved.parameters, metric, ...(weighting === 'none' ? {} : { [weighting]: 1 }) });
}

type Line = Partial<
  Shard & { label: string; sums: string[]; rawSums: string[]; checksum: string; sample: string; probes: string }
>;

function decodeClusters(head: SketchHead, lines: Line[]): SavedCluster[] {
  const embeds = !head.sparse && metricOf(head.settings).embed !== undefined;
  const sumsOf = (texts: string[] | undefined, width: number): ExactSums => {
    if (texts?.length !== width + Total.fields) throw new Error('a cluster has the wrong number of sums');
    return texts.map(parseDyadic);
  };
  return lines
    .filter(({ label }) => label !== undefined)
    .map(({ label, sums, rawSums, checksum }) => ({
      label: String(label),
      sums: sumsOf(sums, storedDimensions(head)),
      rawSums: embeds ? sumsOf(rawSums, head.dimensions) : undefined,
      checksum: head.sparse && BigInt(`0x${checksum}`),
    }));
}

function decodeSparse({ name, version }: Document, head: SketchHead, lines: Line[]): Omit<SavedSketch, 'shards'> {
  const k = lines.filter(({ label }) => label !== undefined).length;
  const versions = metricOf(head.settings).embed ? 2 : 1;
  const [sample, probes] = [decodeSparseRows('sample', lines, k), decodeSparseRows('probe', lines, k)];
  const drawn = { rows: [sample], probes: [probes] };
  if (version > 2) {
    numberIn(head.entries);
    return { head, ...drawn, clusters: decodeClusters(head, lines), cells: decodeCells(lines, k, versions) };
  }
  const entries = Math.ceil(probes.entries.values.length / probes.count) || 1;
  return { head: { ...head, entries, rule: Rule.byLength }, ...drawn, ...migrate(name, lines, versions, sample) };
}

export function decodeSketch(document: Document): SavedSketch & { name: string; id: string } {
  const { name, id, records } = document;
  const [saved, ...lines] = records as [SketchHead, ...Line[]];
  const head = { ...saved, settings: checkedSettings(saved.settings) };
  const shards = lines.filter((line): line is Shard => line.shard !== undefined);
  if (shards.length === 0) throw new Error('it names no shard');
  if (head.rule !== undefined && !(head.rule in Rule)) throw new Error('its rule of sampling is unknown');
  if (head.sparse) return { name, id, shards, ...decodeSparse(document, head, lines) };
  const clusters = decodeClusters(head, lines);
  const rowsIn = (key: 'sample' | 'probes'): DrawnRows[] =>
    lines.flatMap((line) =>
      line[key] === undefined ? [] : decodeRows(line[key], storedDimensions(head), clusters.length),
    );
  return { name, id, head, shards, clusters, rows: rowsIn('sample'), probes: rowsIn('probes') };
}
