import {
  checkFitOptions,
  clusteringNeeds,
  type FitOptions,
  fitKmeans,
  type ModelFigures,
} from '../clustering/kmeans/fit.js';
import { tallies } from '../clustering/kmeans/step.js';
import { UsageError } from '../errors.js';
import type { Input } from '../input/options.js';
import { countOf } from '../kernel/centres.js';
import { Tally } from '../kernel/layout.js';
import { counted } from '../text.js';
import { type CentresOptions, labelRows, runCentresStage, wantsLabels } from './rows/label.js';
import { centresReader, type GivenCentres } from './rows/saved-centres.js';
import type { Stage, StageFigures } from './rows/stage.js';

export interface KmeansOptions extends CentresOptions, FitOptions {
  /** It may be left out with `centers`. */
  k?: number;
  /** Where Lloyd's algorithm starts. */
  centers?: GivenCentres;
}

export interface KmeansResult extends ModelFigures, StageFigures {
  k: number;
  points: number;
  centers: number[][];
  sizes: number[];
  /** Every restart, and the index of the one that was chosen. */
  models: ModelFigures[];
  selected: number;
}

/** k-means, out of core. */
export async function kmeans(input: Input, options: KmeansOptions): Promise<KmeansResult> {
  const { centers } = options;
  if (centers === undefined && options.k === undefined) throw new UsageError('give --k or --centers');
  const { inits } = checkFitOptions(options.k ?? 1, options);
  if (centers !== undefined && (inits.length > 1 || options.init !== undefined))
    throw new UsageError('--centers gives the only start, so leave out --init, --restarts and --select');
  const given = centers === undefined ? undefined : centresReader(centers, input, options);
  const fit = async (stage: Stage) => {
    const { dataset } = stage;
    const start = await given?.read(dataset);
    const k = start ? countOf(start) : Number(options.k);
    if (k !== (options.k ?? k))
      throw new UsageError(`--k is ${options.k}, but --centers has ${counted(k, 'centre')}; leave --k out`);
    const { best, selected, models } = await fitKmeans(dataset, k, options, start && { centres: start, exact: true });
    if (!best.converged && options.maxIterations === undefined)
      dataset.scope.notice(`k-means had not converged after ${best.iterations} passes`);
    if (wantsLabels(stage, options)) await labelRows(stage, options, best.centres);
    const sizes = [...tallies(best.step, Tally.rows)];
    return {
      centres: best.centres,
      figures: { k, points: dataset.rows, ...models[selected], sizes, models, selected },
    };
  };
  return runCentresStage(input, options, given?.needs ?? clusteringNeeds(options), fit, { inputs: [centers] });
}
