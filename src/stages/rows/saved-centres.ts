// Centres from a file or from the caller, for rows whose columns may be in another order.

import { mapBatches } from '../../batch/source.js';
import { pointsJob } from '../../batch/spooled.js';
import { clusteringNeeds, type FitOptions } from '../../clustering/kmeans/fit.js';
import { InputError, UsageError } from '../../errors.js';
import { coordinateNames, type Needs } from '../../input/columns/schema.js';
import type { Input } from '../../input/options.js';
import { Dataset } from '../../input/passes/dataset.js';
import { type Centres, joinCentres } from '../../kernel/centres.js';
import { MAX_LABELS } from '../../limits.js';
import type { Scope } from '../../runtime/scope.js';
import { MAX_CENTROID_VALUES } from '../../stats/moments.js';
import { counted, grouped, listed, quote } from '../../text.js';

/** A file of centres in any input format, or the centres themselves. */
export type GivenCentres = string | readonly ArrayLike<number>[];

/** Columns go by name, in any case, where both sides have the same names; and otherwise by position. `owner` is for the notice. */
export function columnOrder(theirs: string[], rows: Dataset, owner: string | undefined): number[] {
  const ours = coordinateNames(rows.schema);
  for (const fold of [(name: string) => name, (name: string) => name.toLowerCase()]) {
    const places = new Map(theirs.map((name, j) => [fold(name), j]));
    const byName = ours.map((name) => places.get(fold(name)) ?? -1);
    if (!byName.includes(-1) && new Set(byName).size === byName.length) return byName;
  }
  const madeUp = theirs.every((name, j) => name === `x${j + 1}`);
  if (owner && (rows.schema.named || !madeUp))
    rows.scope.notice(
      `${owner} columns ${listed(theirs.map(quote))} were matched by position to ${listed(ours.map(quote))}`,
    );
  return [...ours.keys()];
}

async function readCentres(saved: Dataset, rows: Dataset): Promise<Centres> {
  const d = saved.dimensions;
  if (d !== rows.dimensions) {
    throw new InputError(
      `${saved.name}: the centres have ${counted(d, 'dimension')} but the rows of ${rows.name} have ${rows.dimensions}. See --columns.`,
    );
  }
  saved.reader.noticeOrder('the centres are numbered by position');
  const order = columnOrder(coordinateNames(saved.schema), rows, saved.reader.inMemory ? undefined : "the centres'");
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

/** `needs` opens the centres and asks the rows for their columns; `read` then gives them in the rows' order. */
export function centresReader(centers: GivenCentres, input: Input, options: Pick<FitOptions, 'metric' | 'weight'>) {
  if (centers === '-' && [input].flat().includes('-'))
    throw new UsageError('the rows and --centers cannot both come from standard input');
  let saved: Dataset;
  return {
    async needs(scope: Scope): Promise<Needs> {
      const own: Needs = { ...clusteringNeeds({ metric: options.metric }), label: 'none', singlePass: true };
      saved = await Dataset.open(
        typeof centers === 'string' ? centers : { points: centers },
        { keepTotals: true },
        own,
        scope,
      );
      const named = saved.schema.named && !saved.reader.inMemory;
      return {
        ...clusteringNeeds(options),
        coordinates: named ? coordinateNames(saved.schema).map((name) => name.toLowerCase()) : undefined,
      };
    },
    read: (rows: Dataset): Promise<Centres> => readCentres(saved, rows),
  };
}
