import { bytesPerRow } from '../batch/row-store.js';
import type { BatchSource } from '../batch/source.js';
import { UsageError } from '../errors.js';
import { LATITUDE_LONGITUDE } from '../input/columns/names.js';
import type { Needs } from '../input/columns/schema.js';
import type { ColumnName, InputOptions, Label } from '../input/options.js';
import { canonicalLabel } from '../input/parse/labels.js';
import type { Distance, DistanceFunction } from '../kernel/distances.js';
import { MetricFunction } from '../kernel/generated.js';
import { exclusive, oneOf, positiveNumber, seedOf, wholeNumber } from '../options.js';
import type { RunOptions } from '../runtime/scope.js';
import type { GivenSpread, Learned, MetricParameters } from './metrics/descriptor.js';
import { METRIC_NAMES, type MetricChoice, type MetricName, metricOf, parametersOf } from './metrics/index.js';

export const SAMPLINGS = ['importance', 'poisson', 'reservoir'] as const;
export const NOISE_MODES = ['cluster', 'singletons', 'drop'] as const;

/** The options that decide what a sketch holds. */
export interface SketchOptions extends InputOptions, RunOptions, MetricParameters {
  /** The number of clusters expected. More is an error, fewer a warning. */
  k?: number;
  /** The sample size per cluster. It is 100 by default, or less for many clusters in many dimensions. */
  t?: number;
  /** `euclidean` by default. A function runs on the calling thread; it must be symmetric, and 0 from a point to itself. */
  metric?: MetricName | DistanceFunction;
  /** For `gower`: columns that hold categories, although they look like numbers or ids. */
  categorical?: InputOptions['columns'];
  sampling?: (typeof SAMPLINGS)[number];
  /** The definitions of the Big Data Computing course at Padova. */
  classic?: boolean;
  seed?: number;
  /** What to do with the rows that have the noise label; `cluster` by default. */
  noise?: (typeof NOISE_MODES)[number];
  /** -1 by default. */
  noiseLabel?: Label;
  /** A column that says how many identical rows each row stands for. */
  count?: ColumnName;
  /** A column of weights, as Spark defines them. */
  weight?: ColumnName;
  /** The limit on the sample, in MiB; 256 by default. */
  sampleMemory?: number;
}

export interface PointScore {
  /** Counts data rows from 1. */
  row: number;
  label: string;
  /** The nearest other cluster. */
  neighbor: string | null;
  silhouette: number;
}

export interface SilhouetteOptions extends SketchOptions {
  /** No sampling: time grows with the square of the number of rows. */
  exact?: boolean;
  /** Raises t until the interval's half-width is at most this. */
  tolerance?: number;
  /** Receives every point's score, some thousands at a time, in input order. The job waits for a returned promise. */
  onPoints?: (points: PointScore[]) => unknown;
}

/** What the Python package sets in place of the defaults. */
export interface Effort {
  /** Up to this count a result is exact. */
  exactOperations?: number;
  /** The t, unless it is given or must be lowered. */
  usualT?: number;
}

/** The checked options that a result depends on. A saved sketch records them. */
export interface Settings extends MetricChoice {
  t: number;
  sampling: (typeof SAMPLINGS)[number];
  classic: boolean;
  seed: number;
  weighting: 'none' | 'count' | 'weight';
  noise: (typeof NOISE_MODES)[number];
  noiseLabel: string;
  /** The function that the metric `custom` stands for. */
  custom?: DistanceFunction;
}

export const MAX_T = 100_000_000;

export function settle(options: SilhouetteOptions & Effort & { learned?: Learned }): Settings {
  exclusive(options, 'count', ['weight']);
  exclusive(options, 'classic', ['count', 'weight', 'tolerance']);
  const classic = options.classic === true;
  const sampling = oneOf('sampling', options.sampling ?? (classic ? 'poisson' : 'importance'), SAMPLINGS);
  if (classic && sampling === 'importance')
    throw new UsageError('--classic samples uniformly: use poisson or reservoir');
  sampleBytesOf(options);
  if (options.k !== undefined) wholeNumber('k', options.k, 1);
  if (options.tolerance !== undefined) positiveNumber('tolerance', options.tolerance);
  const noiseLabel = canonicalLabel(options.noiseLabel ?? -1);
  if (noiseLabel === undefined) throw new UsageError('--noise-label must not be empty');
  const { metric = classic ? 'sqeuclidean' : 'euclidean' } = options;
  const name = typeof metric === 'function' ? 'custom' : oneOf('metric', metric, METRIC_NAMES);
  if (options.categorical !== undefined && !metricOf({ metric: name }).mixed)
    throw new UsageError('--categorical goes with --metric gower');
  return {
    metric: name,
    parameters: parametersOf(name, options),
    learned: options.learned,
    t: wholeNumber('t', options.t ?? options.usualT ?? 100, 1, MAX_T),
    sampling,
    classic,
    seed: seedOf(options),
    weighting: options.count !== undefined ? 'count' : options.weight !== undefined ? 'weight' : 'none',
    noise: oneOf('noise', options.noise ?? 'cluster', NOISE_MODES),
    noiseLabel,
    custom: typeof metric === 'function' ? metric : undefined,
  };
}

/** The options with what their metric learns from the rows, unless they have that already. It may take some passes. */
export async function withLearned<Options extends SilhouetteOptions & GivenSpread>(
  options: Options,
  source: BatchSource,
): Promise<Options> {
  const settings = settle(options);
  const { learn } = metricOf(settings);
  return learn && !settings.learned ? { ...options, learned: await learn(source, options) } : options;
}

/** The settings of a sketch that is made in one pass, or of a part of the rows. `advice` says what to do otherwise. */
export function sketchSettings(options: SketchOptions, advice: string): Settings {
  const settings = settle(options);
  if (settings.metric === 'precomputed') throw new UsageError(`a distance matrix has no sketch; ${advice}`);
  if (metricOf(settings).learn)
    throw new UsageError(`the metric ${settings.metric} must first see all rows, so it has no sketch; ${advice}`);
  return settings;
}

export const distanceOf = (settings: Settings): Distance => ({
  ...metricOf(settings).distance,
  custom: settings.custom,
});

/** About a tenth of a second's work on one core, in the units of `Metric.cost`. */
const EXACT_OPERATIONS = 6e8;

/** Up to how many rows the result is exact without being asked to be. It goes by a count, so that runs repeat. */
export function exactRowsOf(options: SketchOptions & Effort, d: number): number {
  if (options.t !== undefined || options.sampling !== undefined || options.classic) return 0;
  const { cost } = metricOf(settle(options));
  // Each pair costs its coordinates, and about four more for its root and its sum.
  return cost > 0
    ? Math.min(
        Math.sqrt((options.exactOperations ?? EXACT_OPERATIONS) / (cost * (d + 4))),
        sampleBytesOf(options) / bytesPerRow(d + 1),
      )
    : 0;
}

/** For a job on one machine. */
export const localPlanOf = (options: SketchOptions, d: number) => ({
  local: true,
  exactRows: exactRowsOf(options, d),
  limitBytes: sampleBytesOf(options),
  lowersT: options.t === undefined && !options.classic,
});

export const sampleBytesOf = (options: SketchOptions): number =>
  wholeNumber('sampleMemory', options.sampleMemory ?? 256, 1, 1536) * 2 ** 20;

/** Whether the job can keep sparse rows as they are. */
export function takesSparse(settings: Settings, { sparse }: SketchOptions): boolean {
  const takes = metricOf(settings).sparse === true && settings.sampling === 'importance';
  if (sparse && !takes)
    throw new UsageError('--sparse goes with euclidean, sqeuclidean or cosine, and the default sampling');
  return takes;
}

/** For a job on one machine, whose rows never meet those of another input. */
export function localNeedsOf(options: SketchOptions): Needs {
  const settings = settle(options);
  const { rule, distance, learn } = metricOf(settings);
  return {
    ...needsOf(settings, options),
    sparse: takesSparse(settings, options),
    zerosIrrelevant: distance.method !== MetricFunction.custom && !learn && (rule ?? 'nonzero') === 'nonzero',
    otherMetrics: ['gower', 'seuclidean'],
  };
}

export function needsOf(settings: Settings, { count, weight }: SketchOptions): Needs {
  const { metric } = settings;
  const { rule, mixed, learn } = metricOf(settings);
  const column = count ?? weight;
  const flag = count === undefined ? '--weight' : '--count';
  return {
    label: 'required',
    callingThread: metric === 'custom',
    rule,
    mixed,
    scaleFree: learn !== undefined,
    coordinates: rule === 'latitude' ? LATITUDE_LONGITUDE : undefined,
    matrix: metric === 'precomputed',
    weight: column === undefined ? undefined : { column, flag },
  };
}
