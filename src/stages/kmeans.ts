import {
  checkFitOptions,
  clusteringNeeds,
  type FitOptions,
  fitKmeans,
  type ModelFigures,
} from '../clustering/kmeans/fit.js';
import { tallies } from '../clustering/kmeans/step.js';
import type { Input } from '../input/options.js';
import { Tally } from '../kernel/layout.js';
import { type CentresOptions, labelRows, runCentresStage, wantsLabels } from './rows/label.js';
import type { StageFigures } from './rows/stage.js';

export interface KmeansOptions extends CentresOptions, FitOptions {
  k: number;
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
  const { k } = options;
  checkFitOptions(k, options);
  return runCentresStage(input, options, clusteringNeeds(options), async (stage) => {
    const { dataset } = stage;
    const { best, selected, models } = await fitKmeans(dataset, k, options);
    if (!best.converged && options.maxIterations === undefined)
      dataset.scope.notice(`k-means had not converged after ${best.iterations} passes`);
    if (wantsLabels(stage, options)) await labelRows(stage, options, best.centres);
    const sizes = [...tallies(best.step, Tally.rows)];
    return {
      centres: best.centres,
      figures: { k, points: dataset.rows, ...models[selected], sizes, models, selected },
    };
  });
}
