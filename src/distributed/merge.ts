import { statSync } from 'node:fs';
import { LabelTable } from '../batch/labels.js';
import { InputError } from '../errors.js';
import { flagOf } from '../options.js';
import { openSink } from '../output/sink.js';
import { type RunOptions, type Scope, withScope } from '../runtime/scope.js';
import { type Settings, sampleBytesOf } from '../silhouette/options.js';
import { Rule } from '../silhouette/sketch/inclusion.js';
import { Probes } from '../silhouette/sketch/probes.js';
import { SampleStore } from '../silhouette/sketch/sample-store.js';
import { type ClusterSketch, thinned } from '../silhouette/sketch/sketch.js';
import { SparseMoments } from '../stats/sparse-moments.js';
import { fileIdentity } from '../system/job-files.js';
import { listed, quote } from '../text.js';
import { addExactSums, momentsFrom } from './exact-moments.js';
import { readDocuments } from './framing.js';
import type { Shard } from './shards.js';
import {
  decodeSketch,
  type SavedCluster,
  type SavedSketch,
  type SketchHead,
  storedDimensions,
  writeSketch,
} from './sketch-file.js';
import { LIBSVM_COLUMN } from './sketch-shard.js';

const SETTING_NAMES: Record<Exclude<keyof Settings, 'custom' | 'parameters' | 'learned'>, string> = {
  classic: '--classic',
  metric: '--metric',
  t: '--t',
  sampling: '--sampling',
  seed: '--seed',
  weighting: 'the weighting (--weight, --count)',
  noise: '--noise',
  noiseLabel: '--noise-label',
};

/** The first option on which two jobs differ, in words. */
export function settingsClash(here: Settings, there: Settings): string | undefined {
  const key = (Object.keys(SETTING_NAMES) as (keyof typeof SETTING_NAMES)[]).find((name) => here[name] !== there[name]);
  if (key) return `${SETTING_NAMES[key]} is ${here[key]} here and ${there[key]} there`;
  const others = new Map(Object.entries(there.parameters ?? {}));
  const [name, value] = Object.entries(here.parameters ?? {}).find(([each, own]) => own !== others.get(each)) ?? [];
  return name && `${flagOf(name)} is ${value} here and ${others.get(name)} there`;
}

/** How two inputs show that they are not one data set, in words. */
export function dataClash(
  here: Pick<SketchHead, 'dimensions' | 'columns' | 'sparse'>,
  there: SketchHead,
): string | undefined {
  if (here.dimensions === 0 || there.dimensions === 0) return undefined;
  if (here.sparse !== there.sparse)
    return `the rows are sparse ${here.sparse ? 'here' : 'there'} and dense ${here.sparse ? 'there' : 'here'}; give all shards --sparse or --no-sparse`;
  if (here.dimensions !== there.dimensions && here.columns?.[0] !== LIBSVM_COLUMN) {
    return `the rows have ${here.dimensions} dimensions here and ${there.dimensions} there`;
  }
  if (!here.columns || !there.columns || here.columns.every((name, j) => name === there.columns?.[j])) return undefined;
  return `the columns are ${listed(here.columns.map(quote))} here and ${listed(there.columns.map(quote))} there`;
}

/** A shard without rows has no say. */
function lowerRule(a: SketchHead, b: SketchHead): Rule | undefined {
  if ((a.dimensions === 0) !== (b.dimensions === 0)) return (a.dimensions > 0 ? a : b).rule;
  return a.rule && b.rule && Math.min(a.rule, b.rule);
}

type Named = SavedSketch & { name: string };

/** Merges saved sketches one at a time, in the memory of a single sketch. */
export class SketchMerger {
  private readonly shards = new Map<number, { shard: Shard; name: string }>();
  private readonly labels = new LabelTable(() => {});
  private readonly clusters: SavedCluster[] = [];
  private first: { head: SketchHead; name: string } | undefined;
  private cells: SparseMoments | undefined;
  private stores: { rows: SampleStore; probes: Probes } | undefined;

  constructor(private readonly limitBytes: number) {}

  add({ name, head, shards, clusters, rows, probes, cells }: Named): void {
    this.checkAgreement(head, name);
    for (const shard of shards) {
      const earlier = this.shards.get(shard.shard);
      if (earlier) {
        throw new InputError(
          `shard ${shard.shard} is given twice: in ${earlier.name} and in ${name}.\nEach shard needs its own --shard number.`,
        );
      }
      this.shards.set(shard.shard, { shard, name });
    }
    if (clusters.length === 0) return;
    const ids = clusters.map(({ label, sums, rawSums, checksum }) => {
      const id = this.labels.idOf(label);
      const known: SavedCluster | undefined = this.clusters[id];
      this.clusters[id] = {
        label,
        sums: addExactSums(known?.sums, sums),
        rawSums: rawSums && addExactSums(known?.rawSums, rawSums),
        checksum: checksum === undefined ? undefined : BigInt.asUintN(64, checksum + (known?.checksum ?? 0n)),
      };
      return id;
    });
    if (cells) {
      this.cells ??= new SparseMoments(cells.versions);
      this.cells.merge(cells, Int32Array.from(ids));
    }
    const d = storedDimensions(head);
    this.stores ??= {
      rows: new SampleStore(d, { settings: head.settings, limitBytes: this.limitBytes }),
      probes: new Probes(d),
    };
    const renumbered = <Rows extends { labels: Int32Array }>(part: Rows): Rows => ({
      ...part,
      labels: part.labels.map((label) => ids[label]),
    });
    for (const part of rows) this.stores.rows.append(renumbered(part));
    for (const part of probes) this.stores.probes.append(renumbered(part));
    if (this.stores.rows.crowded || this.stores.probes.crowded) this.sketch();
  }

  /** Thins the rows to the present sums. Undefined if no shard has rows. */
  sketch(): ClusterSketch | undefined {
    if (!this.stores || !this.first) return undefined;
    const { rows, probes } = this.stores;
    const { settings, dimensions, entries = 0, rule = Rule.evenProbes } = this.first.head;
    const labels = this.labels.names;
    const moments = momentsFrom(
      this.clusters.map(({ sums }) => sums),
      rows.d,
    );
    const rawMoments = this.clusters[0].rawSums
      ? momentsFrom(
          this.clusters.map(({ rawSums = [] }) => rawSums),
          dimensions,
        )
      : moments;
    const plan = { settings, rule, limitBytes: this.limitBytes };
    const { cells } = this;
    return {
      ...thinned({ plan, labels, moments, rows, probes }, entries),
      rawMoments,
      sparse: cells && { cells, entries, columns: dimensions },
      checksums: cells && this.clusters.map(({ checksum = 0n }) => checksum),
    };
  }

  saved(): SavedSketch {
    const sketch = this.sketch();
    const shards = [...this.shards.values()].map(({ shard }) => shard);
    const head = this.first?.head as SketchHead;
    return {
      head,
      shards,
      clusters: this.clusters,
      rows: sketch ? [sketch.rows] : [],
      probes: sketch ? [sketch.probes] : [],
      cells: this.cells,
    };
  }

  private checkAgreement(head: SketchHead, name: string): void {
    const { head: known, name: other } = this.first ?? { head, name };
    const totals = [head.totalShards, known.totalShards];
    const counts =
      !totals.includes(null) && totals[0] !== totals[1]
        ? `--shards is ${totals[0]} here and ${totals[1]} there`
        : undefined;
    const options = settingsClash(head.settings, known.settings) ?? counts;
    if (options) throw new InputError(`${name} was made with other options than ${other}: ${options}`);
    const data = dataClash(head, known);
    if (data) throw new InputError(`${name} is of another data set than ${other}: ${data}`);
    this.first = {
      name: known.dimensions > 0 ? other : name,
      head: {
        settings: known.settings,
        // Shards may name the column differently; then it must be named again.
        weightColumn: known.weightColumn === head.weightColumn ? head.weightColumn : null,
        dimensions: Math.max(known.dimensions, head.dimensions),
        columns: known.columns ?? head.columns,
        totalShards: known.totalShards ?? head.totalShards,
        sparse: known.sparse ?? head.sparse,
        entries: Math.max(known.entries ?? 0, head.entries ?? 0) || undefined,
        rule: lowerRule(known, head),
      },
    };
  }
}

function warnOfTwins(shards: Shard[], scope: Scope): void {
  const seen = new Map<string, number>();
  for (const { shard, rows, content } of shards) {
    if (rows > 0 && seen.has(content)) scope.notice(`shards ${seen.get(content)} and ${shard} hold the very same rows`);
    seen.set(content, shard);
  }
}

/** Run again, `merge *.sketch > all.sketch` lists its own output, which the shell has just emptied. */
function isEmptiedOutput(path: string): boolean {
  const identity = fileIdentity(path);
  return identity !== undefined && identity === fileIdentity(1) && statSync(path).size === 0;
}

export function mergeSketches(
  given: readonly string[],
  options: RunOptions & { output: string; sampleMemory?: number },
): Promise<void> {
  const merger = new SketchMerger(sampleBytesOf(options));
  const paths = given.filter((path) => !isEmptiedOutput(path));
  return withScope(options, [paths], async (scope) => {
    const sink = openSink(options.output, scope);
    for await (const sketch of readDocuments(paths, 'sketch', decodeSketch, scope)) merger.add(sketch);
    const merged = merger.saved();
    warnOfTwins(merged.shards, scope);
    await writeSketch(sink, merged);
  });
}
