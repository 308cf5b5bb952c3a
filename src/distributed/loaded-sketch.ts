// A saved sketch, ready to score against.

import { InputError, UsageError } from '../errors.js';
import type { Needs } from '../input/columns/schema.js';
import type { Input } from '../input/options.js';
import type { Dataset } from '../input/passes/dataset.js';
import { exclusive } from '../options.js';
import type { Scope } from '../runtime/scope.js';
import { needsOf, type SilhouetteOptions, sampleBytesOf, settle } from '../silhouette/options.js';
import type { PointOutputs } from '../silhouette/score/points.js';
import { SketchScorer } from '../silhouette/scorer.js';
import { readDocuments } from './framing.js';
import { dataClash, SketchMerger, settingsClash } from './merge.js';
import { checkComplete, type Shard } from './shards.js';
import { decodeSketch, type SketchHead } from './sketch-file.js';
import { shapeOf } from './sketch-shard.js';

export const ROW_KINDS = ['sketched', 'new'] as const;

export interface AgainstOptions extends SilhouetteOptions, PointOutputs {
  sketch: string;
  /** Whether the rows are among those that were sketched. By default the rows themselves decide. */
  rows?: (typeof ROW_KINDS)[number];
}

export interface LoadedSketch {
  name: string;
  id: string;
  head: SketchHead;
  shards: Shard[];
  scorer: SketchScorer;
  needs: Needs;
}

/** Options that the sketch settles may be repeated, but not contradicted. */
function needsFor(head: SketchHead, name: string, options: AgainstOptions): Needs {
  const { settings, weightColumn, sparse, columns, dimensions } = head;
  const { metric, weighting, ...rest } = settings;
  const named = options.weight !== undefined || options.count !== undefined;
  if (weighting !== 'none' && !named && weightColumn === null)
    throw new UsageError(`${name} needs --${weighting} to name its column`);
  const weights = weighting === 'none' || named ? {} : { [weighting]: weightColumn };
  const repeated = {
    ...rest,
    ...((options.metric ?? metric) === metric ? rest.parameters : {}),
    metric: metric === 'custom' ? undefined : metric,
    ...weights,
    ...options,
  };
  const clash = settingsClash(
    options.classic && !settings.classic ? { ...settings, classic: true } : settle(repeated),
    settings,
  );
  if (clash) throw new InputError(`the options differ from those that made ${name}: ${clash}`);
  const needs = needsOf(settings, repeated);
  // The release that saved the sketch may have guessed other columns than this one would.
  const coordinates = needs.coordinates ?? columns?.map((column) => column.toLowerCase());
  return { ...needs, coordinates, dimensions, singlePass: true, sparse: sparse && 'always' };
}

export async function loadSketch(input: Input, options: AgainstOptions, scope: Scope): Promise<LoadedSketch> {
  exclusive(options, 'sketch', ['exact', 'tolerance']);
  if (options.sketch === '-' && [input].flat().includes('-'))
    throw new UsageError('the rows and --sketch cannot both come from standard input');
  const merger = new SketchMerger(sampleBytesOf(options));
  let found: Pick<LoadedSketch, 'name' | 'id' | 'head' | 'shards'> | undefined;
  for await (const saved of readDocuments([options.sketch], 'sketch', decodeSketch, scope)) {
    if (found) throw new InputError(`${found.name} holds several sketches; merge them first`);
    merger.add(saved);
    found = { name: saved.name, id: saved.id, head: saved.head, shards: saved.shards };
  }
  const sketch = merger.sketch();
  if (!found || !sketch) throw new InputError(`${found?.name}: none of its shards has rows`);
  checkComplete(found.name, found.shards, found.head.totalShards);
  const needs = needsFor(found.head, found.name, options);
  const scorer = await SketchScorer.prepare(found.name, sketch, options, scope);
  return { ...found, needs, scorer };
}

/** Refuses rows of another data set, and gives their labels the ids that they have in the sketch. */
export function adoptRows(dataset: Dataset, { name, head, scorer }: LoadedSketch): void {
  const clash = dataClash(shapeOf(dataset), head);
  if (clash) throw new InputError(`${dataset.name} is of another data set than ${name}: ${clash}`);
  dataset.labels.fix(scorer.labels, name);
}
