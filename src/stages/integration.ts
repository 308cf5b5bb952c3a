import { compareLabels } from '../batch/labels.js';
import type { BatchSource, ColumnsRead } from '../batch/source.js';
import { overlapsOf, sizesAlong } from '../comparison/agreement.js';
import { splitByType } from '../comparison/by-type.js';
import { batchMixing, brasOf, type Estimate } from '../comparison/mixing.js';
import { typeSeparation } from '../comparison/separation.js';
import { InputError, UsageError } from '../errors.js';
import type { ColumnName, Input, InputOptions } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { type Groupings, type MissingLabels, withLabelColumn } from '../input/passes/groupings.js';
import { dot, sum } from '../kernel/matrix.js';
import type { RunOptions } from '../runtime/scope.js';
import type { MetricParameters } from '../silhouette/metrics/descriptor.js';
import { localNeedsOf, type SilhouetteOptions, settle, withLearned } from '../silhouette/options.js';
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
}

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

export interface IntegrationResult extends Scores<'labelAsw' | 'batchAsw' | 'bras' | 'isolatedLabels'>, ColumnsRead {
  exact: boolean;
  points: number;
  dimensions: number;
  skippedRows: number;
  batchColumn: string;
  /** A cell without a type is in no score, and one without a batch only in `labelAsw` and `isolatedLabels`. */
  missingLabels: MissingLabels[];
  types: CellTypeResult[];
  milliseconds: number;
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

/** The four silhouette scores of scib-metrics, on all cells. */
export async function integration(input: Input, options: IntegrationOptions): Promise<IntegrationResult> {
  const started = performance.now();
  const { label, batch, t, metric, exact, tolerance, seed, sampleMemory } = options;
  if (label === undefined || batch === undefined) throw new UsageError('give --label and --batch');
  if (metric === 'precomputed') throw new UsageError('integration needs coordinates, and not a distance matrix');
  // Labels such as -1 are types and batches like any other.
  const given = {
    ...settle(options).parameters,
    t,
    metric,
    exact,
    tolerance,
    seed,
    sampleMemory,
    noise: 'cluster' as const,
  };
  const needs = localNeedsOf(given);
  if (needs.mixed) throw new UsageError(`integration needs an embedding, and so cannot take the metric ${metric}`);
  const groupings = [
    { flag: '--label', list: label, single: true },
    { flag: '--batch', list: batch, single: true },
  ];
  return withDataset(
    input,
    { ...options, label: undefined },
    { ...needs, sparse: false, groupings, otherMetrics: ['seuclidean'] },
    async (dataset) => {
      const { scope, name } = dataset;
      const labelled = dataset.groupings as Groupings;
      const [[typeColumn], [batchColumn]] = labelled.requested;
      if (typeColumn === batchColumn) throw new UsageError('--label and --batch name the same column');
      await clusterSizes(dataset);
      if (typeColumn.unknown === dataset.rows)
        throw new InputError(`${name}: no cell has a type in ${quote(typeColumn.name)}`);
      const scoring = await withLearned(given, dataset);
      const sizes = sizesAlong(overlapsOf(typeColumn, typeColumn, dataset.rows), 'a');
      const types = await splitByType(dataset, typeColumn, batchColumn);
      const separation =
        types.length > 1 ? await typeSeparation(withLabelColumn(dataset, typeColumn), scoring) : undefined;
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
      if (!separation)
        scope.notice(`${name}: there is only one cell type, so labelAsw and isolatedLabels are not defined`);
      if (mixed.length === 0)
        scope.notice(
          `${name}: no cell type has several cells in several batches, so batchAsw and bras are not defined`,
        );
      if (Number.isNaN(overall.bras?.value))
        scope.notice(`${name}: a cell of all zeros has no cosine distance, so bras is not defined`);
      const perType = types.map((cells, type) => ({
        label: typeColumn.labels.names[type],
        size: sizes[type],
        batches: batchesOf(cells),
        isolated: batchesOf(cells) === fewest,
        ...scoresOf(found[type]),
      }));
      return {
        ...scoresOf(overall),
        exact: Object.values(overall).every((estimate) => !estimate?.halfWidth),
        points: dataset.rows,
        dimensions: dataset.dimensions + dataset.omitted,
        skippedRows: dataset.skippedRows,
        ...dataset.columnsRead,
        labelColumn: typeColumn.name,
        batchColumn: batchColumn.name,
        missingLabels: labelled.missing,
        types: perType.sort((a, b) => compareLabels(a.label, b.label)),
        milliseconds: Math.round(performance.now() - started),
      };
    },
  );
}
