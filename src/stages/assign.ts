import { type FitOptions, fitOf } from '../clustering/kmeans/fit.js';
import type { Fit } from '../clustering/kmeans/select.js';
import { moved, type Step, tallies, totalOf } from '../clustering/kmeans/step.js';
import { UsageError } from '../errors.js';
import type { Input } from '../input/options.js';
import type { Centres } from '../kernel/centres.js';
import { Tally } from '../kernel/layout.js';
import { sum } from '../kernel/matrix.js';
import { type LabellingOptions, labelRows } from './rows/label.js';
import { centresReader, type GivenCentres } from './rows/saved-centres.js';
import { runStage, type Stage, type StageFigures } from './rows/stage.js';

export interface AssignOptions extends LabellingOptions, Pick<FitOptions, 'metric'> {
  /** A file of centres in any input format, or the centres themselves. */
  centers: GivenCentres;
}

export interface AssignResult extends Fit, StageFigures {
  points: number;
  sizes: number[];
}

/** Rows whose every column has the mean 0 were scaled by their own figures, which fit only the rows that the centres came from. */
function seemsRescaled(centres: Centres, step: Step): boolean {
  const { d, points } = centres;
  const [weights, cost] = [tallies(step, Tally.weight), totalOf(step, Tally.cost)];
  const sums = new Float64Array(d);
  for (let i = 0; i < points.length; i++) sums[i % d] += weights[Math.floor(i / d)] * points[i] + step.shifts[i];
  return (
    sum(weights) > 10 &&
    sums.every((total) => Math.abs(total) < 1e-9 * sum(weights)) &&
    cost > 1e-6 * sum(weights) &&
    moved(centres, step).saving > 0.02 * cost
  );
}

/** Labels each row with its nearest centre, in one pass. */
export async function assign(input: Input, options: AssignOptions): Promise<AssignResult> {
  const { centers, metric } = options;
  if (centers === undefined) throw new UsageError('give --centers');
  const given = centresReader(centers, input, { metric });
  const work = async (stage: Stage) => {
    const { dataset } = stage;
    const centres = await given.read(dataset);
    const step = await labelRows(stage, options, centres);
    if (seemsRescaled(centres, step)) {
      dataset.scope.notice(
        "the rows seem to be scaled by their own means, and not as the centres' rows were; see scale --model-out and --model",
      );
    }
    return { points: dataset.rows, ...fitOf(step), sizes: [...tallies(step, Tally.rows)] };
  };
  return runStage(input, options, async (scope) => ({ ...(await given.needs(scope)), singlePass: true }), work, {
    inputs: [centers],
  });
}
