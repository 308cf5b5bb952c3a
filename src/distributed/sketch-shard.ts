// Pass 1 for one shard.

import { coordinateNames, type Needs } from '../input/columns/schema.js';
import type { Input, InputOptions } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { NoRowsError } from '../input/passes/reader.js';
import { wholeNumber } from '../options.js';
import { openSink } from '../output/sink.js';
import { type Scope, withScope } from '../runtime/scope.js';
import { limitLabels } from '../silhouette/clusters.js';
import { needsOf, type SketchOptions, sampleBytesOf, sketchSettings, takesSparse } from '../silhouette/options.js';
import { Rule } from '../silhouette/sketch/inclusion.js';
import { sketchLink } from '../silhouette/sketch/link.js';
import { exactSumsOf } from './exact-moments.js';
import { contentOf, openingOf } from './shards.js';
import { type SketchHead, writeSketch } from './sketch-file.js';

export interface ShardOptions extends SketchOptions {
  shard?: number;
  shards?: number;
  output: string;
}

const MAX_SHARDS = 1_000_000;

/** A scheduler may well hand out a shard without rows, which is undefined here. */
export function openShard(
  input: Input,
  options: InputOptions,
  needs: Needs,
  scope: Scope,
): Promise<Dataset | undefined> {
  return Dataset.open(input, options, { ...needs, singlePass: true }, scope).catch((error) => {
    if (error instanceof NoRowsError) return undefined;
    throw error;
  });
}

/** Stands for the columns of sparse LIBSVM, of which each shard shows only as many as it uses. */
export const LIBSVM_COLUMN = 'index:value';

export function shapeOf(dataset: Dataset | undefined): Pick<SketchHead, 'dimensions' | 'columns' | 'sparse'> {
  if (!dataset) return { dimensions: 0, columns: null };
  const { schema, dimensions, reader } = dataset;
  const columns = schema.named ? coordinateNames(schema) : null;
  return schema.sparse
    ? { dimensions, columns: reader.dialect.format === 'libsvm' ? [LIBSVM_COLUMN] : columns, sparse: true }
    : { dimensions, columns };
}

export async function sketchShard(input: Input, options: ShardOptions): Promise<void> {
  const settings = sketchSettings(options, 'score it in one piece');
  const totalShards = options.shards === undefined ? null : wholeNumber('shards', options.shards, 1, MAX_SHARDS);
  const shard = wholeNumber('shard', options.shard ?? 0, 0, (totalShards ?? MAX_SHARDS) - 1);
  const plan = { settings, shard, limitBytes: sampleBytesOf(options), checksummed: true };
  await withScope(options, [input, options.labels], async (scope) => {
    const sink = openSink(options.output, scope);
    const dataset = await openShard(
      input,
      options,
      { ...needsOf(settings, options), sparse: takesSparse(settings, options) },
      scope,
    );
    if (dataset) limitLabels(dataset.labels, options.k, settings);
    else scope.notice(`shard ${shard} has no rows`);
    const sketch = dataset && (await scope.run(dataset.read({ stage: 'sketch' }).pipe(sketchLink(dataset, plan))));
    const clusters = sketch?.labels.map((label, cluster) => ({
      label,
      sums: exactSumsOf(sketch.moments, cluster),
      rawSums: sketch.rawMoments === sketch.moments ? undefined : exactSumsOf(sketch.rawMoments, cluster),
      checksum: sketch.sparse && sketch.checksums?.[cluster],
    }));
    await writeSketch(sink, {
      head: {
        settings,
        weightColumn: options.weight ?? options.count ?? null,
        ...shapeOf(dataset),
        totalShards,
        entries: sketch?.sparse?.entries,
        rule: Rule.current,
      },
      shards: [
        {
          shard,
          rows: dataset?.rows ?? 0,
          content: contentOf(dataset?.labels.names, sketch?.checksums),
          opening: openingOf(dataset),
        },
      ],
      clusters: clusters ?? [],
      rows: sketch ? [sketch.rows] : [],
      probes: sketch ? [sketch.probes] : [],
      cells: sketch?.sparse?.cells,
    });
  });
}
