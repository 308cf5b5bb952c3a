import type { ColumnsRead } from '../batch/source.js';
import { type EmbeddingScores, scoreEmbedding, withFall } from '../comparison/embedding.js';
import { embeddingsOf } from '../comparison/embeddings.js';
import { InputError, UsageError } from '../errors.js';
import type { ColumnName, Input, InputOptions } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import type { Groupings, MissingLabels } from '../input/passes/groupings.js';
import { exclusive } from '../options.js';
import { type Output, openSinks } from '../output/sink.js';
import { type RunOptions, withScope } from '../runtime/scope.js';
import type { MetricParameters } from '../silhouette/metrics/descriptor.js';
import { localNeedsOf, type SilhouetteOptions, settle } from '../silhouette/options.js';
import { clusterSizes } from '../stats/sizes.js';
import { quote } from '../text.js';

export interface IntegrationOptions
  extends InputOptions,
    RunOptions,
    Omit<MetricParameters, 'disjointDistance'>,
    Pick<SilhouetteOptions, 't' | 'metric' | 'exact' | 'tolerance' | 'seed' | 'sampleMemory'> {
  /** The column of cell types. */
  label: ColumnName;
  /** The column of batches. */
  batch: ColumnName;
  /** Several embeddings to score side by side, each a vector or a range of columns. The first is the one before integration. */
  embeddings?: InputOptions['columns'];
  /** A path that ends in .svg or .png, or a stream for SVG. */
  plot?: Output;
}

/** With several embeddings, the scores here are those of the first. */
export interface IntegrationResult extends EmbeddingScores, ColumnsRead {
  points: number;
  skippedRows: number;
  batchColumn: string;
  /** A cell is left out of the scores that need a label that it lacks. */
  missingLabels: MissingLabels[];
  /** Set if the option is. */
  embeddings?: (EmbeddingScores & { name: string })[];
  milliseconds: number;
}

/** The columns that the embeddings name are read together, so what is said about those is about the embeddings. */
function aboutEmbeddings(error: unknown): never {
  if (error instanceof UsageError || error instanceof InputError)
    error.message = error.message.replace(/--columns\b/g, '--embeddings');
  throw error;
}

/** The scores of scib-metrics that need no clustering of their own. */
export async function integration(input: Input, options: IntegrationOptions): Promise<IntegrationResult> {
  const started = performance.now();
  const { label, batch, embeddings, plot, t, metric, exact, tolerance, seed, sampleMemory } = options;
  if (label === undefined || batch === undefined) throw new UsageError('give --label and --batch');
  if (metric === 'precomputed') throw new UsageError('integration needs coordinates, and not a distance matrix');
  exclusive(options, 'embeddings', ['columns']);
  if (String(embeddings) === '') throw new UsageError('--embeddings names none');
  // Labels such as -1 are types and batches like any other.
  const scoring = {
    ...settle(options).parameters,
    t,
    metric,
    exact,
    tolerance,
    seed,
    sampleMemory,
    noise: 'cluster' as const,
  };
  const usual = localNeedsOf(scoring);
  if (usual.mixed) throw new UsageError(`integration needs an embedding, and so cannot take the metric ${metric}`);
  const groupings = [
    { flag: '--label', list: label, single: true },
    { flag: '--batch', list: batch, single: true },
  ];
  const apart = embeddings !== undefined && {
    rule: undefined,
    coordinates: undefined,
    scaleFree: true,
    severalSpaces: true,
  };
  const needs = { ...usual, sparse: false, groupings, otherMetrics: ['seuclidean' as const], ...apart };
  const writePlot = plot === undefined ? undefined : (await import('../plot/render.js')).pictureWriter(plot);

  const running = withScope(options, [input, options.labels], async (scope) => {
    const sinks = openSinks({ plot }, scope);
    const dataset = await Dataset.open(
      input,
      { ...options, label: undefined, columns: embeddings ?? options.columns },
      needs,
      scope,
    );
    const labelled = dataset.groupings as Groupings;
    const [[types], [batches]] = labelled.requested;
    if (types === batches) throw new UsageError('--label and --batch name the same column');
    await clusterSizes(dataset);
    if (types.unknown === dataset.rows)
      throw new InputError(`${dataset.name}: no cell has a type in ${quote(types.name)}`);
    const found: { name: string; scores: EmbeddingScores; batchShare: number }[] = [];
    for await (const { name, cells } of embeddingsOf(dataset, embeddings, usual.rule))
      found.push({ name, ...(await scoreEmbedding(cells, types, batches, scoring)) });
    const scored = found.map(({ name, scores, batchShare }) => ({
      name,
      ...withFall(scores, found.length > 1 ? 1 - batchShare / found[0].batchShare : Number.NaN),
    }));
    await writePlot?.((await import('../plot/integration.js')).integrationPlot(scored, dataset.rows), sinks.plot);
    const { name: _, ...first } = scored[0];
    return {
      ...first,
      points: dataset.rows,
      skippedRows: dataset.skippedRows,
      ...dataset.columnsRead,
      labelColumn: types.name,
      batchColumn: batches.name,
      missingLabels: labelled.missing,
      ...(apart && { embeddings: scored }),
      milliseconds: Math.round(performance.now() - started),
    };
  });
  return apart ? running.catch(aboutEmbeddings) : running;
}
