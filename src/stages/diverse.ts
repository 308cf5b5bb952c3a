import { blockCoresets, pairingJob } from '../clustering/diversity.js';
import { tooFewPoints } from '../clustering/traversal.js';
import { InputError } from '../errors.js';
import type { Input } from '../input/options.js';
import { joinCentres } from '../kernel/centres.js';
import { seedOf, wholeNumber } from '../options.js';
import { clusterSizes } from '../stats/sizes.js';
import { defineFilter, filterRows } from './rows/filter.js';
import { runStage, type StageFigures, type StageOptions } from './rows/stage.js';

export interface DiverseOptions extends StageOptions {
  k: number;
  /** The rows are cut into this many runs, each of which gives k points to the coreset; 16 by default. */
  blocks?: number;
  /** Stop after the first phase, and give the coreset's rows. */
  coresetOnly?: boolean;
  seed?: number;
}

export interface DiverseResult extends StageFigures {
  k: number;
  blocks: number;
  points: number;
  coresetSize: number;
  /** The mean distance between two chosen points; null with `coresetOnly`. */
  averageDistance: number | null;
  /** The chosen points, in input order. */
  selected: number[][];
  coresetMilliseconds: number;
  selectionMilliseconds: number;
}

/** The second phase compares all pairs of the coreset. */
const MAX_CORESET = 50_000;

export const positionFilter = defineFilter('positions', (positions: number[]) => {
  const wanted = new Set(positions);
  return ({ start }) =>
    (row) =>
      wanted.has(start + row);
});

/** The k points of greatest mean pairwise distance, approximately. */
export async function diverse(input: Input, options: DiverseOptions): Promise<DiverseResult> {
  const k = wholeNumber('k', options.k, 2);
  const asked = wholeNumber('blocks', options.blocks ?? 16, 1);
  const seed = seedOf(options);
  return runStage(input, options, { label: 'unused' }, async (stage) => {
    const { dataset } = stage;
    const d = dataset.dimensions;
    await clusterSizes(dataset);
    const blocks = Math.min(asked, dataset.rows);
    if (Math.min(k * blocks, dataset.rows) > Math.min(MAX_CORESET, 2 ** 22 / d)) {
      throw new InputError(
        'a coreset of --k times --blocks points is over the limit of 50,000 points or 4,194,304 coordinates',
      );
    }
    const start = performance.now();
    const coreset = await blockCoresets(dataset, k, blocks, seed);
    const middle = performance.now();
    let picks = coreset;
    let averageDistance: number | null = null;
    if (!options.coresetOnly) {
      const distinct = new Set(coreset.map(({ point }) => point.join())).size;
      if (distinct < k) throw tooFewPoints(dataset.name, k, distinct);
      const pairing = await dataset.scope.bind(
        pairingJob,
        null,
      )({
        coreset: joinCentres(
          d,
          coreset.map(({ point }) => point),
        ),
        k,
      });
      picks = pairing.chosen.map((index) => coreset[index]);
      ({ averageDistance } = pairing);
    }
    const times = {
      coresetMilliseconds: Math.round(middle - start),
      selectionMilliseconds: Math.round(performance.now() - middle),
    };
    picks.sort((a, b) => a.position - b.position);
    if (stage.sink)
      await filterRows(
        stage,
        positionFilter,
        picks.map(({ position }) => position),
      );
    return {
      k,
      blocks,
      points: dataset.rows,
      coresetSize: coreset.length,
      averageDistance,
      selected: picks.map(({ point }) => [...point]),
      ...times,
    };
  });
}
