import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { mapBatches } from '../batch/source.js';
import { fitOf } from '../clustering/kmeans/fit.js';
import type { Fit } from '../clustering/kmeans/select.js';
import { tallies } from '../clustering/kmeans/step.js';
import { InputError, UsageError } from '../errors.js';
import { coordinateNames } from '../input/columns/schema.js';
import type { Input } from '../input/options.js';
import { Dataset } from '../input/passes/dataset.js';
import { type Centres, joinCentres } from '../kernel/centres.js';
import { Tally } from '../kernel/layout.js';
import { MAX_LABELS } from '../limits.js';
import { counted, listed, quote } from '../text.js';
import { type LabellingOptions, labelRows } from './rows/label.js';
import { runStage, type Stage } from './rows/stage.js';

export interface AssignOptions extends LabellingOptions {
  /** A file of centres in any input format, or the centres themselves. */
  centers: string | readonly ArrayLike<number>[];
}

export interface AssignResult extends Fit {
  points: number;
  sizes: number[];
  milliseconds: number;
}

export const pointsJob = defineBatchJob('points', () => (batch: Batch) => batch.points.slice());

/** Columns go by name where both sides have the same names, and otherwise by position. */
function columnOrder(saved: Dataset, rows: Dataset): number[] {
  const [theirs, ours] = [saved, rows].map(({ schema }) => coordinateNames(schema));
  const byName = ours.map((name) => theirs.indexOf(name));
  if (!byName.includes(-1) && new Set(byName).size === byName.length) return byName;
  if (saved.schema.named && rows.schema.named && byName.some((index) => index >= 0)) {
    rows.scope.notice(`the centres have the columns ${listed(theirs.map(quote))}, which were matched by position`);
  }
  return [...ours.keys()];
}

async function readCentres(centers: AssignOptions['centers'], rows: Dataset): Promise<Centres> {
  const input = typeof centers === 'string' ? centers : { points: centers };
  const saved = await Dataset.open(input, {}, { label: 'none', singlePass: true }, rows.scope);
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
    if (values > Math.min(2 ** 22, MAX_LABELS * d))
      throw new InputError(`${saved.name}: there are over 100,000 centres or 4,194,304 coordinates`);
    parts.push(part.map((_, i) => part[i - (i % d) + order[i % d]]));
  }
  return joinCentres(d, parts);
}

/** Labels each row with its nearest centre, in one pass. */
export async function assign(input: Input, options: AssignOptions): Promise<AssignResult> {
  const { centers } = options;
  if (centers === undefined) throw new UsageError('give --centers');
  if (centers === '-' && [input].flat().includes('-'))
    throw new UsageError('the rows and --centers cannot both come from standard input');
  const work = async (stage: Stage) => {
    const step = await labelRows(stage, options, await readCentres(centers, stage.dataset));
    return { points: stage.dataset.rows, ...fitOf(step), sizes: [...tallies(step, Tally.rows)] };
  };
  return runStage(input, options, { label: 'unused', singlePass: true }, work, { inputs: [centers] });
}
