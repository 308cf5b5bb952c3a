// The scores of scib-metrics for one embedding.

import { compareLabels } from '../batch/labels.js';
import type { BatchSource } from '../batch/source.js';
import { type LabelColumn, withLabelColumn } from '../input/passes/groupings.js';
import { dot, sum } from '../kernel/matrix.js';
import { type SilhouetteOptions, withLearned } from '../silhouette/options.js';
import { scatterOf } from '../stats/moments.js';
import { clusterMoments, pooledMoments } from '../stats/running-moments.js';
import { overlapsOf, sizesAlong } from './agreement.js';
import { splitByType } from './by-type.js';
import { scaledLisi } from './lisi.js';
import { batchMixing, brasOf, type Estimate } from './mixing.js';
import { typeSeparation } from './separation.js';

/** What a score of 1 means. */
export const SCORE_MEANINGS = {
  labelAsw: 'cell types are apart',
  batchAsw: 'batches are mixed within each type',
  bras: 'the same by cosine, against all other batches',
  isolatedLabels: 'the types in the fewest batches are apart',
  ilisi: 'a cell’s neighbours are from all batches alike',
  clisi: 'a cell’s neighbours are of one type',
  pcrComparison: 'no variance is left between the batches',
};

type ScoreName = keyof typeof SCORE_MEANINGS;

export const SCORE_NAMES = Object.keys(SCORE_MEANINGS) as ScoreName[];

/** Each score runs from 0 to 1, and higher is better. One that is not defined is null, as is its interval. */
type Scores<Name extends string> = Record<Name, number | null> & { intervals: Record<Name, [number, number] | null> };

export interface CellTypeResult extends Scores<'labelAsw' | 'batchAsw' | 'bras'> {
  label: string;
  size: number;
  /** How many it occurs in. */
  batches: number;
  /** Whether it counts for `isolatedLabels`. */
  isolated: boolean;
}

export interface EmbeddingScores extends Scores<ScoreName> {
  /** Whether the four silhouette scores are. */
  exact: boolean;
  dimensions: number;
  types: CellTypeResult[];
}

function scoresOf<Name extends string>(estimates: Record<Name, Estimate | undefined>): Scores<Name> {
  const each = <T>(of: (estimate: Estimate) => T) =>
    Object.fromEntries(
      Object.entries<Estimate | undefined>(estimates).map(([name, estimate]) => [
        name,
        estimate && !Number.isNaN(estimate.value) ? of(estimate) : null,
      ]),
    );
  const intervals = each(({ value, halfWidth }) => [Math.max(0, value - halfWidth), Math.min(1, value + halfWidth)]);
  return { ...each(({ value }) => value), intervals } as Scores<Name>;
}

/** The errors of independent estimates partly cancel. */
function meanOf(estimates: (Estimate | undefined)[], independent: boolean): Estimate | undefined {
  const known = estimates.filter((estimate) => estimate !== undefined);
  const widths = Float64Array.from(known, ({ halfWidth }) => halfWidth);
  const halfWidth = (independent ? Math.sqrt(dot(widths, widths)) : sum(widths)) / known.length;
  return known.length > 0 ? { value: sum(known.map(({ value }) => value)) / known.length, halfWidth } : undefined;
}

/** The share of the variance that lies between the batches. It is what their regression on all principal components explains. */
async function batchShareOf(source: BatchSource, batches: LabelColumn): Promise<number> {
  const ids = [...batches.labels.names.keys()];
  if (ids.length < 2) return Number.NaN;
  const moments = await clusterMoments(withLabelColumn(source, batches));
  return 1 - sum(ids.map((batch) => scatterOf(moments, batch))) / scatterOf(pooledMoments(moments, ids), 0);
}

/** One search serves both, unless some cells lack a label. */
async function bothLisi(source: BatchSource, types: LabelColumn, batches: LabelColumn, options: SilhouetteOptions) {
  const lisiOf = (...columns: LabelColumn[]) => scaledLisi(source, columns, options);
  const [ilisi, mixed] =
    types.unknown + batches.unknown === 0
      ? await lisiOf(batches, types)
      : [(await lisiOf(batches))[0], (await lisiOf(types))[0]];
  return { ilisi, clisi: mixed && { ...mixed, value: 1 - mixed.value } };
}

/** The scores with their `pcrComparison`, from the relative fall in the batches' share of the variance. */
export function withFall(scores: EmbeddingScores, fall: number): EmbeddingScores {
  const { pcrComparison, intervals } = scoresOf({ pcrComparison: { value: Math.max(0, fall), halfWidth: 0 } });
  return { ...scores, pcrComparison, intervals: { ...scores.intervals, ...intervals } };
}

/** The source must have been passed over once. */
export async function scoreEmbedding(
  source: BatchSource,
  typeColumn: LabelColumn,
  batchColumn: LabelColumn,
  options: SilhouetteOptions,
): Promise<{ scores: EmbeddingScores; batchShare: number }> {
  const { scope, name } = source;
  const scoring = await withLearned(options, source);
  const sizes = sizesAlong(overlapsOf(typeColumn, typeColumn, source.rows), 'a');
  const types = await splitByType(source, typeColumn, batchColumn);
  const separation = types.length > 1 ? await typeSeparation(withLabelColumn(source, typeColumn), scoring) : undefined;
  const batchesOf = (cells: BatchSource): number => cells.labels.names.length;
  const mixed = types.filter((cells) => batchesOf(cells) > 1 && batchesOf(cells) < cells.rows);
  const mixing = new Map<BatchSource, { batchAsw: Estimate; bras: Estimate }>();
  for (const cells of mixed) {
    const batchAsw = await batchMixing(cells, Math.max(200, 2000 / mixed.length), scoring);
    mixing.set(cells, { batchAsw, bras: { value: await brasOf(cells), halfWidth: 0 } });
    scope.progress({
      stage: 'types',
      rows: sum([...mixing.keys()].map(({ rows }) => rows)),
      fraction: mixing.size / mixed.length,
    });
  }
  const fewest = types.reduce((least, cells) => Math.min(least, batchesOf(cells) || Infinity), Infinity);
  const found = types.map((cells, type) => ({
    labelAsw: separation?.each[type],
    batchAsw: mixing.get(cells)?.batchAsw,
    bras: mixing.get(cells)?.bras,
  }));
  const overall = {
    labelAsw: separation?.overall,
    batchAsw: meanOf(
      found.map((each) => each.batchAsw),
      true,
    ),
    bras: meanOf(
      found.map((each) => each.bras),
      true,
    ),
    isolatedLabels: meanOf(
      found.map((each, type) => (batchesOf(types[type]) === fewest ? each.labelAsw : undefined)),
      false,
    ),
  };
  if (!separation) scope.notice(`${name}: there is only one cell type, so labelAsw and isolatedLabels are not defined`);
  if (mixed.length === 0)
    scope.notice(`${name}: no cell type has several cells in several batches, so batchAsw and bras are not defined`);
  if (Number.isNaN(overall.bras?.value))
    scope.notice(`${name}: a cell of all zeros has no cosine distance, so bras is not defined`);
  const perType = types.map((cells, type) => ({
    label: typeColumn.labels.names[type],
    size: sizes[type],
    batches: batchesOf(cells),
    isolated: batchesOf(cells) === fewest,
    ...scoresOf(found[type]),
  }));
  const scores = {
    ...scoresOf({
      ...overall,
      ...(await bothLisi(source, typeColumn, batchColumn, options)),
      pcrComparison: undefined,
    }),
    exact: Object.values(overall).every((estimate) => !estimate?.halfWidth),
    dimensions: source.dimensions + (source.omitted ?? 0),
    types: perType.sort((a, b) => compareLabels(a.label, b.label)),
  };
  return { scores, batchShare: await batchShareOf(source, batchColumn) };
}
