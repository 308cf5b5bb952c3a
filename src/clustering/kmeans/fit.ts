import { UsageError } from '../../errors.js';
import { type Needs, weightNeed } from '../../input/columns/schema.js';
import type { ColumnName } from '../../input/options.js';
import type { Dataset } from '../../input/passes/dataset.js';
import type { Centres } from '../../kernel/centres.js';
import { Tally } from '../../kernel/layout.js';
import { MAX_LABELS } from '../../limits.js';
import { oneOf, positiveNumber, seedOf, wholeNumber } from '../../options.js';
import { MAX_CENTROID_VALUES } from '../../stats/moments.js';
import { grouped } from '../../text.js';
import { runLloyd } from './lloyd.js';
import { INITS, type Init, seedCentres } from './seeding.js';
import { bestIndex, type Fit, rankTotals, silhouetteOf } from './select.js';
import { type Model, type Step, totalOf } from './step.js';
import { warmRows, warmStart } from './warm-start.js';

export const SELECTIONS = ['cost', 'rank', 'silhouette'] as const;

export const CLUSTERING_METRICS = ['euclidean', 'cosine'] as const;

export interface FitOptions {
  /** `cosine` is spherical k-means: rows and centres are scaled to length 1. `euclidean` by default. */
  metric?: (typeof CLUSTERING_METRICS)[number];
  /** `kmeans++` by default. */
  init?: Init;
  /** How many models to fit; 1 by default, or 10 with `select`. */
  restarts?: number;
  /** How to choose among them; by `cost` by default. */
  select?: (typeof SELECTIONS)[number];
  /** Exactly Lloyd's algorithm from the seeds, for at most so many steps. 0 gives the seeds. */
  maxIterations?: number;
  /** Stop once a step saves less than this share of the cost; 1e-5 by default, or 1e-3 for a large job. */
  tolerance?: number;
  /** For the `coreset` seeding; 20·k by default. */
  coresetSize?: number;
  /** Give every point of the coreset the weight 1. */
  unweightedCoreset?: boolean;
  /** A column of weights. */
  weight?: ColumnName;
  /** The sample size per cluster for silhouettes. */
  t?: number;
  seed?: number;
}

export interface ModelFigures extends Fit {
  init: Init | 'given';
  /** Full passes that moved the centres. */
  iterations: number;
  converged: boolean;
  /** With `select: 'rank'`. */
  rankScore?: number;
  /** With `select: 'silhouette'`. */
  silhouette?: number | null;
}

export const isSpherical = ({ metric = 'euclidean' }: Pick<FitOptions, 'metric'>): boolean =>
  oneOf('metric', metric, CLUSTERING_METRICS) === 'cosine';

export const clusteringNeeds = (options: Pick<FitOptions, 'weight' | 'metric'>): Needs => ({
  label: 'unused',
  weight: weightNeed(options.weight),
  ...(isSpherical(options) && { unit: true, rule: 'nonzero' }),
});

/** Where no sample in memory can stand for the clusters and a pass is slow, momentum and a coarser tolerance save passes. */
const isLarge = ({ rows, dimensions: d }: Dataset, k: number): boolean =>
  warmRows(k, d) < 30 * k && rows * k * d > 1e10;

export function fitOf(step: Step): Fit {
  const [weight, cost, distance] = [Tally.weight, Tally.cost, Tally.distance].map((field) => totalOf(step, field));
  return { objective: cost / weight, cost, meanDistance: distance / weight };
}

/** Refuses more centres than memory is planned for. */
export function checkCentreCount(flag: string, count: number, d: number): void {
  if (count * d > MAX_CENTROID_VALUES)
    throw new UsageError(`${flag} in ${d} dimensions is over the limit of ${grouped(MAX_CENTROID_VALUES)} coordinates`);
}

export function checkFitOptions(k: number, options: FitOptions) {
  wholeNumber('k', k, 1, MAX_LABELS);
  const select = oneOf('select', options.select ?? 'cost', SELECTIONS);
  const init = oneOf('init', options.init ?? 'kmeans++', INITS);
  if (select === 'rank' && options.init !== undefined)
    throw new UsageError('--select rank does its own seeding; leave --init out');
  if (init !== 'coreset' && (options.coresetSize !== undefined || options.unweightedCoreset)) {
    throw new UsageError('--coreset-size and --unweighted-coreset go with --init coreset');
  }
  wholeNumber('t', options.t ?? 100, 1);
  const restarts = wholeNumber('restarts', options.restarts ?? (select === 'cost' ? 1 : 10), 1, 1000);
  const halfRandom = (run: number): Init => (run < restarts / 2 ? 'random' : 'kmeans-parallel');
  return {
    select,
    inits: Array.from({ length: restarts }, (_, run) => (select === 'rank' ? halfRandom(run) : init)),
    seeding: {
      k,
      seed: seedOf(options),
      coresetSize: wholeNumber('coresetSize', options.coresetSize ?? 20 * k, k),
      unweightedCoreset: options.unweightedCoreset === true,
    },
    stopping: {
      spherical: isSpherical(options),
      maxIterations: wholeNumber('maxIterations', options.maxIterations ?? 300, 0),
      tolerance: options.tolerance === 0 ? 0 : positiveNumber('tolerance', options.tolerance ?? 1e-5, 1),
    },
  };
}

/** Seeds, fits and chooses. The first model starts from `start` if that is given, and as it is if that is `exact`. */
export async function fitKmeans(
  dataset: Dataset,
  k: number,
  options: FitOptions,
  start?: { centres: Centres; exact: boolean },
): Promise<{ best: Model; selected: number; models: ModelFigures[] }> {
  const { select, inits, seeding, stopping } = checkFitOptions(k, options);
  checkCentreCount('--k times --restarts', k * inits.length, dataset.dimensions);
  if (inits[0] === 'coreset') checkCentreCount('--coreset-size', seeding.coresetSize, dataset.dimensions);
  let seeds: Centres[] = [];
  for (const [run, init] of inits.entries())
    seeds.push(run === 0 && start ? start.centres : await seedCentres(dataset, init, seeding, run));
  const plain = options.maxIterations !== undefined || start?.exact;
  const large = !plain && isLarge(dataset, k);
  const reseeds = inits.length === 1 && inits[0] === 'kmeans++' && options.restarts === undefined;
  if (!plain && !large) seeds = await warmStart(dataset, seeds, seeding.seed, { ...stopping, reseeds });
  const fitted = await runLloyd(
    dataset,
    seeds,
    large ? { ...stopping, momentum: 0.7, tolerance: options.tolerance ?? 1e-3 } : stopping,
  );
  const models: ModelFigures[] = fitted.map(({ step, iterations, converged }, run) => ({
    init: start?.exact ? 'given' : inits[run],
    ...fitOf(step),
    iterations,
    converged,
  }));
  if (select === 'rank') for (const [run, total] of rankTotals(models).entries()) models[run].rankScore = total;
  if (select === 'silhouette') {
    for (const [run, { centres }] of fitted.entries())
      models[run].silhouette = (await silhouetteOf(dataset, centres, options))?.silhouette ?? null;
  }
  const selected = bestIndex(
    models.map(({ rankScore, silhouette, cost }) => rankScore ?? (select === 'cost' ? -cost : (silhouette ?? -2))),
  );
  return { best: fitted[selected], selected, models };
}
