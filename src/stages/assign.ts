import { mapBatches } from '../batch/source.js';
import { pointsJob } from '../batch/spooled.js';
import { clusteringNeeds, type FitOptions, fitOf } from '../clustering/kmeans/fit.js';
import type { Fit } from '../clustering/kmeans/select.js';
import { tallies } from '../clustering/kmeans/step.js';
import { InputError, UsageError } from '../errors.js';
import { coordinateNames, type Needs } from '../input/columns/schema.js';
import type { Input } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { type Centres, joinCentres } from '../kernel/centres.js';
import { Tally } from '../kernel/layout.js';
import { MAX_LABELS } from '../limits.js';
import type { Scope } from '../runtime/scope.js';
import { MAX_CENTROID_VALUES } from '../stats/running-moments.js';
import { counted, grouped, listed, quote } from '../text.js';
import { type LabellingOptions, labelRows } from './rows/label.js';
import { runStage, type Stage, type StageFigures } from './rows/stage.js';

export interface AssignOptions extends LabellingOptions, Pick<FitOptions, 'metric'> {
  /** A file of centres in any input format, or the centres themselves. */
  centers: string | readonly ArrayLike<number>[];
}

export interface AssignResult extends Fit, StageFigures {
  points: number;
  sizes: number[];
}

const namesOf = ({ schema }: Dataset): string[] => coordinateNames(schema);

/** Columns go by name, in any case, where both sides have the same names; and otherwise by position. */
function columnOrder(saved: Dataset, rows: Dataset): number[] {
  const [theirs, ours] = [saved, rows].map(namesOf);
  for (const fold of [(name: string) => name, (name: string) => name.toLowerCase()]) {
    const places = new Map(theirs.map((name, j) => [fold(name), j]));
    const byName = ours.map((name) => places.get(fold(name)) ?? -1);
    if (!byName.includes(-1) && new Set(byName).size === byName.length) return byName;
  }
  const madeUp = theirs.every((name, j) => name === `x${j + 1}`);
  if (!saved.reader.inMemory && (rows.schema.named || !madeUp)) {
    rows.scope.notice(
      `the centres' columns ${listed(theirs.map(quote))} were matched by position to ${listed(ours.map(quote))}`,
    );
  }
  return [...ours.keys()];
}

async function readCentres(saved: Dataset, rows: Dataset): Promise<Centres> {
  const d = saved.dimensions;
  if (d !== rows.dimensions) {
    throw new InputError(
      `${saved.name}: the centres have ${counted(d, 'dimension')} but the rows of ${rows.name} have ${rows.dimensions}. See --columns.`,
    );
  }
  const order = columnOrder(saved, rows);
  const parts: Float64Array[] = [];
  let values = 0;
  for await (const part of mapBatches(saved, pointsJob, null)) {
    values += part.length;
    if (values > Math.min(MAX_CENTROID_VALUES, MAX_LABELS * d))
      throw new InputError(
        `${saved.name}: there are over ${grouped(MAX_LABELS)} centres or ${grouped(MAX_CENTROID_VALUES)} coordinates`,
      );
    parts.push(part.map((_, i) => part[i - (i % d) + order[i % d]]));
  }
  return joinCentres(d, parts);
}

/** Labels each row with its nearest centre, in one pass. */
export async function assign(input: Input, options: AssignOptions): Promise<AssignResult> {
  const { centers, metric } = options;
  if (centers === undefined) throw new UsageError('give --centers');
  if (centers === '-' && [input].flat().includes('-'))
    throw new UsageError('the rows and --centers cannot both come from standard input');
  let saved: Dataset;
  const needs = async (scope: Scope): Promise<Needs> => {
    saved = await Dataset.open(
      typeof centers === 'string' ? centers : { points: centers },
      {},
      { ...clusteringNeeds({ metric }), label: 'none', singlePass: true },
      scope,
    );
    const named = saved.schema.named && !saved.reader.inMemory;
    return {
      ...clusteringNeeds({ metric }),
      singlePass: true,
      coordinates: named ? namesOf(saved).map((name) => name.toLowerCase()) : undefined,
    };
  };
  const work = async (stage: Stage) => {
    const step = await labelRows(stage, options, await readCentres(saved, stage.dataset));
    return { points: stage.dataset.rows, ...fitOf(step), sizes: [...tallies(step, Tally.rows)] };
  };
  return runStage(input, options, needs, work, { inputs: [centers] });
}
