// The k points of greatest mean pairwise distance, approximately, in two phases.

import { type Batch, pointAt } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import type { BatchAddress } from '../batch/handle.js';
import { mapBatches } from '../batch/source.js';
import type { Dataset } from '../input/passes/dataset.js';
import { type Centres, countOf, lowerDistances } from '../kernel/centres.js';
import { addScaled } from '../kernel/matrix.js';
import { randomStream } from '../random.js';
import { defineJob } from '../runtime/job.js';
import { canResume, loadSquares, type SavedDistances, savedDistancesFor, saveSquares } from './nearest-so-far.js';

export interface Picked {
  /** Among the rows, from 0. */
  position: number;
  point: Float64Array;
}

/** The rows of one block that lie in one batch. */
interface Stretch {
  block: number;
  from: number;
  to: number;
  /** The block's points that the kept distances lack. */
  centres: Float64Array[];
  /** In the first pass: the position of the row to start from. */
  first?: number;
}

export const farthestJob = defineBatchJob(
  'block-farthest',
  (_: null, kernel) =>
    (batch: Batch, { saved, stretches }: { saved: SavedDistances; stretches: Stretch[] }) => {
      const { start, dimensions: d } = batch;
      const squares = loadSquares(saved, batch.rows, kernel);
      const found = stretches.flatMap(({ block, from, to, centres, first }) => {
        const points = batch.points.subarray((from - start) * d, (to - start) * d);
        const part = squares.subarray(from - start, to - start);
        let row = (first ?? from) - from;
        for (const centre of centres) row = lowerDistances(points, centre, part, kernel);
        return part[row] > 0
          ? [{ block, squared: part[row], position: from + row, point: pointAt(points, row, d).slice() }]
          : [];
      });
      saveSquares(saved, squares);
      return found;
    },
);

/** Farthest-first traversal of each of `blocks` equal runs of rows, all in the same k passes. */
export async function blockCoresets(dataset: Dataset, k: number, blocks: number, seed: number): Promise<Picked[]> {
  const edge = (block: number): number => Math.ceil((block * dataset.rows) / blocks);
  const random = randomStream(seed, 'diverse');
  const firsts = Array.from(
    { length: blocks },
    (_, block) => edge(block) + Math.floor(random() * (edge(block + 1) - edge(block))),
  );
  const picks = firsts.map((): Picked[] => []);
  for (let round = 0; round < k; round++) {
    const extra = (place: BatchAddress) => {
      const end = place.start + place.layout.rows;
      const stretches: Stretch[] = [];
      for (let block = Math.floor((place.start * blocks) / dataset.rows); edge(block) < end; block++) {
        // A block that ran out of distinct points is done.
        if (picks[block].length < round) continue;
        const centres = picks[block].slice(canResume(dataset) ? -1 : 0).map(({ point }) => point);
        stretches.push({
          block,
          from: Math.max(place.start, edge(block)),
          to: Math.min(end, edge(block + 1)),
          centres,
          first: round === 0 ? firsts[block] : undefined,
        });
      }
      return { saved: savedDistancesFor(dataset, place, round > 0), stretches };
    };
    const best = new Map<number, Picked & { squared: number }>();
    for await (const found of mapBatches(dataset, farthestJob, null, { stage: 'coreset', extra })) {
      for (const pick of found) if (pick.squared > (best.get(pick.block)?.squared ?? 0)) best.set(pick.block, pick);
    }
    if (best.size === 0) break;
    for (const [block, pick] of best) picks[block].push(pick);
  }
  return picks.flat();
}

/** Takes the farthest pair that is left, ⌊k/2⌋ times; then, for an odd k, the point farthest from those on average. */
export const pairingJob = defineJob(
  'farthest-pairs',
  (_: null, kernel) =>
    ({ coreset, k }: { coreset: Centres; k: number }) => {
      const count = countOf(coreset);
      const points = kernel.hold(coreset.points);
      const squares = kernel.doubles(count);
      // −1 for a point that is taken, which then is nobody's farthest.
      const open = new Float64Array(count).fill(Infinity);
      const measureFrom = (row: number): number => {
        squares.set(open);
        squares[row] = -1;
        return lowerDistances(points, pointAt(points, row, coreset.d), squares, kernel);
      };
      // Each point's farthest partner. One that is taken leaves an upper bound, to be renewed if it ever leads.
      const partners = new Int32Array(count).fill(-1);
      const reaches = new Float64Array(count).fill(Infinity);
      const sums = new Float64Array(count);
      const chosen: number[] = [];
      let total = 0;
      const take = (row: number): void => {
        total += sums[row];
        chosen.push(row);
        measureFrom(row);
        addScaled(
          sums,
          1,
          squares.map((squared) => Math.sqrt(Math.max(0, squared))),
        );
        open[row] = reaches[row] = -1;
      };
      const leader = (values: Float64Array): number => {
        let best = -1;
        for (let row = 0; row < count; row++) if (open[row] > 0 && (best < 0 || values[row] > values[best])) best = row;
        return best;
      };
      const renew = (row: number): void => {
        partners[row] = measureFrom(row);
        reaches[row] = squares[partners[row]];
      };
      for (let row = 0; row < count; row++) renew(row);
      while (chosen.length + 1 < k) {
        const row = leader(reaches);
        if (open[partners[row]] < 0) renew(row);
        else for (const end of [row, partners[row]]) take(end);
      }
      if (chosen.length < k) take(leader(sums));
      return { chosen, averageDistance: k < 2 ? 0 : total / ((k * (k - 1)) / 2) };
    },
);
