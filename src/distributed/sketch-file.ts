// A sketch as it is saved: exact sums in place of moments, and everything in an order that its content decides.

import { compareLabels } from '../batch/labels.js';
import type { DrawnRows } from '../batch/row-store.js';
import type { ColumnName } from '../input/options.js';
import { Total } from '../kernel/layout.js';
import { gatherRows } from '../kernel/matrix.js';
import type { Sink } from '../output/sink.js';
import { ranges } from '../runtime/ranges.js';
import { bytesOf } from '../runtime/shared.js';
import { embeddedDimensions, metricOf } from '../silhouette/metrics.js';
import { type Settings, settle } from '../silhouette/options.js';
import type { SparseSketch } from '../silhouette/sparse/sketch.js';
import { formatDyadic, parseDyadic } from './dyadic.js';
import type { ExactSums } from './exact-moments.js';
import { type Document, writeDocument } from './framing.js';
import type { Shard } from './shards.js';
import { decodeSparse, sparseRecords } from './sparse-sketch-file.js';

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
}

export interface SavedCluster {
  label: string;
  sums: ExactSums;
  /** Where the metric embeds points: the sums of the coordinates as read. */
  rawSums?: ExactSums;
}

export interface SavedSketch {
  head: SketchHead;
  shards: Shard[];
  /** A row's label indexes these. */
  clusters: SavedCluster[];
  rows: DrawnRows[];
  probes: DrawnRows[];
  /** In place of those three. */
  sparse?: SparseSketch;
}

/** The order that does not depend on how rows were merged. */
const byUniform = ({ count, uniforms }: DrawnRows): Int32Array =>
  Int32Array.from({ length: count }, (_, row) => row).sort((a, b) => uniforms[a] - uniforms[b]);

/** A saved row is its coordinates, then its cluster, weight, uniform and r̃. */
const rowWidth = (d: number): number => d + 4;

function* rowRecords(key: string, parts: DrawnRows[], rank: number[]): Generator<object> {
  for (const rows of parts) {
    const { d } = rows;
    const order = byUniform(rows);
    for (const range of ranges(rows.count, Math.ceil(2 ** 15 / rowWidth(d)))) {
      const chosen = order.subarray(...range);
      const values = gatherRows(rows.points, d, chosen, new Float64Array(chosen.length * rowWidth(d)), rowWidth(d));
      for (const [i, row] of chosen.entries()) {
        values.set(
          [rank[rows.labels[row]], rows.weights[row], rows.uniforms[row], rows.auxiliaries[row]],
          i * rowWidth(d) + d,
        );
      }
      yield { [key]: bytesOf(values).toString('base64') };
    }
  }
}

function* recordsOf({ head, shards, clusters, rows, probes, sparse }: SavedSketch): Generator<object> {
  yield head;
  yield* shards.toSorted((a, b) => a.shard - b.shard);
  if (sparse) yield* sparseRecords(sparse);
  const order = [...clusters.keys()].sort((a, b) => compareLabels(clusters[a].label, clusters[b].label));
  const rank: number[] = new Array(order.length);
  for (const [position, id] of order.entries()) {
    const { label, sums, rawSums } = clusters[id];
    rank[id] = position;
    yield { label, sums: sums.map(formatDyadic), rawSums: rawSums?.map(formatDyadic) };
  }
  yield* rowRecords('sample', rows, rank);
  yield* rowRecords('probes', probes, rank);
}

export const writeSketch = (sink: Sink, sketch: SavedSketch): Promise<void> =>
  writeDocument(sink, 'sketch', recordsOf(sketch), sketch.sparse ? 2 : 1);

function decodeRows(text: string, d: number, k: number): DrawnRows {
  const values = new Float64Array(new Uint8Array(Buffer.from(text, 'base64')).buffer);
  const count = values.length / rowWidth(d);
  const column = (j: number): Float64Array =>
    Float64Array.from({ length: count }, (_, row) => values[row * rowWidth(d) + j]);
  const labels = Int32Array.from(column(d));
  if (!Number.isInteger(count) || !values.every(Number.isFinite) || labels.some((label) => label < 0 || label >= k)) {
    throw new Error('its rows are malformed');
  }
  const points = values.filter((_, i) => i % rowWidth(d) < d);
  return { count, d, points, labels, weights: column(d + 1), uniforms: column(d + 2), auxiliaries: column(d + 3) };
}

/** Runs saved settings through the checks that options get. */
export function checkedSettings(saved: Settings): Settings {
  const { metric, weighting } = saved;
  if (metric === 'custom' || metric === 'precomputed') throw new Error(`the metric ${metric} cannot be saved`);
  return settle({ ...saved, metric, ...(weighting === 'none' ? {} : { [weighting]: 1 }) });
}

type Line = Partial<Shard & { label: string; sums: string[]; rawSums: string[]; sample: string; probes: string }>;

export function decodeSketch({ name, id, records }: Document): SavedSketch & { name: string; id: string } {
  const [saved, ...lines] = records as [SketchHead, ...Line[]];
  const head = { ...saved, settings: checkedSettings(saved.settings) };
  const shards = lines.filter((line): line is Shard => line.shard !== undefined);
  if (shards.length === 0) throw new Error('it names no shard');
  if (head.sparse)
    return { name, id, head, shards, clusters: [], rows: [], probes: [], sparse: decodeSparse(head, lines) };
  const metric = metricOf(head.settings.metric);
  const d = embeddedDimensions(metric, head.dimensions);
  const sumsOf = (texts: string[] | undefined, width: number): ExactSums => {
    if (texts?.length !== width + Total.fields) throw new Error('a cluster has the wrong number of sums');
    return texts.map(parseDyadic);
  };
  const clusters = lines.flatMap(({ label, sums, rawSums }) =>
    label === undefined
      ? []
      : { label: String(label), sums: sumsOf(sums, d), rawSums: metric.embed && sumsOf(rawSums, head.dimensions) },
  );

  const rowsIn = (key: 'sample' | 'probes'): DrawnRows[] =>
    lines.flatMap((line) => (line[key] === undefined ? [] : decodeRows(line[key], d, clusters.length)));
  return { name, id, head, shards, clusters, rows: rowsIn('sample'), probes: rowsIn('probes') };
}
