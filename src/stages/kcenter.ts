import { checkCentreCount } from '../clustering/kmeans/fit.js';
import { tallies } from '../clustering/kmeans/step.js';
import { Traversal, tooFewPoints } from '../clustering/traversal.js';
import type { Input } from '../input/options.js';
import { Tally } from '../kernel/layout.js';
import { MAX_LABELS } from '../limits.js';
import { seedOf, wholeNumber } from '../options.js';
import { type CentresOptions, labelRows, runCentresStage } from './rows/label.js';
import type { StageFigures } from './rows/stage.js';

export interface KcenterOptions extends CentresOptions {
  k: number;
  /** Decides the first centre. */
  seed?: number;
}

export interface KcenterResult extends StageFigures {
  k: number;
  points: number;
  centers: number[][];
  /** The largest distance from a row to its centre: at most twice the least that is possible. */
  radius: number;
  sizes: number[];
}

/** k-center by farthest-first traversal. */
export async function kcenter(input: Input, options: KcenterOptions): Promise<KcenterResult> {
  const k = wholeNumber('k', options.k, 1, MAX_LABELS);
  const seed = seedOf(options);
  return runCentresStage(input, options, { label: 'unused' }, async (stage) => {
    const { dataset } = stage;
    checkCentreCount('--k', k, dataset.dimensions);
    const { centres, count } = await new Traversal(dataset, seed, 0).extend('farthest', k);
    if (count < k) throw tooFewPoints(dataset.name, k, count);
    const step = await labelRows(stage, options, centres);
    return {
      centres,
      figures: {
        k,
        points: dataset.rows,
        radius: Math.sqrt(step.farthest.squared),
        sizes: [...tallies(step, Tally.rows)],
      },
    };
  });
}
