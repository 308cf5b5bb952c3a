import { overlapsOf } from '../comparison/agreement.js';
import { type Comparison, compareColumns, type DensityScorer, type OverlapCounter } from '../comparison/compare.js';
import { pathsOf, scoreByDensity } from '../density/density.js';
import { type DensitySettings, densitySettings, RANKINGS } from '../density/settings.js';
import { InputError, UsageError } from '../errors.js';
import type { GroupingRequest } from '../input/columns/schema.js';
import type { ColumnName, Input, InputOptions } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import type { Groupings, MissingLabels } from '../input/passes/groupings.js';
import { oneOf } from '../options.js';
import { type Output, openSinks } from '../output/sink.js';
import { withScope } from '../runtime/scope.js';
import { localNeedsOf, type SilhouetteOptions, withLearned } from '../silhouette/options.js';
import { clusterSizes } from '../stats/sizes.js';
export interface CompareOptions extends Omit<SilhouetteOptions, 'onPoints' | 'k' | 'label'> {
  /** The label columns: names, numbers, ranges and patterns such as `leiden_*`. By default all that are known as clusterings. */
  clusterings?: InputOptions['columns'];
  /** A column of true classes, to measure each clustering against. */
  truth?: ColumnName;
  /** `density` ranks by DISCO, and gives the silhouettes too. */
  by?: Comparison['by'];
  /** As for `density`. */
  minPoints?: number;
  /** A path that ends in .svg or .png, or a stream for SVG. */
  plot?: Output;
  /** Where to write an HTML page. */
  report?: Output;
}

export interface CompareResult extends Comparison {
  /** The label columns that have rows without a label, which are left out of the figures that need them. */
  missingLabels: MissingLabels[];
  milliseconds: number;
}

export const groupingsOf = ({
  clusterings,
  truth = [],
}: {
  clusterings?: InputOptions['columns'];
  truth?: ColumnName | [];
}): GroupingRequest[] => [
  { flag: '--clusterings', list: clusterings },
  { flag: '--truth', list: truth, single: true },
];

function densityAskedFor(options: CompareOptions): DensitySettings | undefined {
  if (oneOf('by', options.by ?? 'silhouette', RANKINGS) === 'silhouette') {
    if (options.minPoints !== undefined) throw new UsageError('--min-points goes with --by density');
    return undefined;
  }
  const other = (['count', 'weight', 'classic', 'sparse'] as const).find((name) => options[name]);
  if (other) throw new UsageError(`--by density cannot be combined with --${other}`);
  return densitySettings(options);
}

/** The comparison, and its picture if that is asked for. `command` is for the report. */
export async function compareAndDraw(input: Input, options: CompareOptions, command?: string, wantsPicture = false) {
  const started = performance.now();
  const { plot, report } = options;
  const scoring = { ...options, label: undefined, k: undefined, onPoints: undefined, perPoint: undefined };
  const density = densityAskedFor(options);
  const needs = {
    ...localNeedsOf(scoring),
    groupings: groupingsOf(options),
    ...(density ? { sparse: false } : { labelsSuffice: true }),
  };
  const writePlot = plot === undefined ? undefined : (await import('../plot/render.js')).pictureWriter(plot);
  return withScope(options, [input, options.labels], async (scope) => {
    const sinks = openSinks({ plot, report }, scope);
    const dataset = await Dataset.open(input, scoring, needs, scope);
    const labelled = dataset.groupings as Groupings;
    const [columns, [truth]] = labelled.requested;
    if (columns.length === 0) throw new UsageError('there is no clustering to compare; see --clusterings');
    if (dataset.dimensions === 0 && new Set([...columns, truth ?? columns[0]]).size < 2)
      throw new InputError(
        `${dataset.name}: found no column of numbers, and one clustering alone has no agreement.\nGive the points, a second clustering or --truth; see also --delimiter and --columns.`,
      );
    const paths = density && (await pathsOf(dataset, density));
    if (!paths) await clusterSizes(dataset);
    // All clusterings get one metric, even where some leave rows out.
    const learned = dataset.dimensions > 0 ? await withLearned(scoring, dataset) : scoring;
    const count: OverlapCounter = (a, b) =>
      overlapsOf(a, b, dataset.rows, options.count === undefined ? undefined : labelled.weights);
    const densityOf: DensityScorer | undefined =
      paths &&
      (async ({ labels: { names }, ids }) => {
        const source = { scope, names, dimensions: dataset.dimensions, skippedRows: 0 };
        return (await scoreByDensity({ ...paths, labels: ids.slice(0, dataset.rows) }, source, density)).result;
      });
    const comparison = await compareColumns(dataset, columns, truth, count, learned, densityOf);
    const drawing = wantsPicture || (plot ?? report) !== undefined ? await import('../plot/comparison.js') : undefined;
    const picture = drawing?.comparisonPlot(comparison, columns, count);
    if (picture) await writePlot?.(picture, sinks.plot);
    if (drawing && picture) await sinks.report?.write(drawing.comparisonPage(comparison, picture, command));
    const milliseconds = Math.round(performance.now() - started);
    return { result: { ...comparison, missingLabels: labelled.missing, milliseconds }, picture };
  });
}

/** Scores several clusterings of the same rows on one parse of the input, and measures their agreement. */
export const compare = async (input: Input, options: CompareOptions = {}): Promise<CompareResult> =>
  (await compareAndDraw(input, options)).result;
