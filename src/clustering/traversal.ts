// Greedy choices of centres, out of core. A pass gives every row a priority from its distance to the centres so far
// and keeps the leading rows. Priorities only fall as centres are added, so the choice can go on among those rows,
// exactly, for as long as the best of them beats the best row that was left out.

import { type Batch, pointAt } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import type { BatchAddress } from '../batch/handle.js';
import { type DrawnRows, drawRows, RowStore } from '../batch/row-store.js';
import { mapBatches } from '../batch/source.js';
import { InputError, tooLargeError } from '../errors.js';
import type { Dataset } from '../input/passes/dataset.js';
import { type Centres, joinCentres, lowerDistances, nearestFinder } from '../kernel/centres.js';
import { randomKey } from '../random.js';
import { share } from '../runtime/shared.js';
import { counted } from '../text.js';
import { canResume, loadSquares, type SavedDistances, savedDistancesFor, saveSquares } from './nearest-so-far.js';

/**
 * `farthest` takes the row that is farthest from the centres. The others are races, in which each row has an
 * exponential clock: it runs at w·D² under `squared`, which is k-means++, and at w under `uniform`.
 */
export type Rule = 'farthest' | 'squared' | 'uniform';

function rateOf(rule: Rule, squared: number, weight: number): number {
  if (squared === 0 || weight === 0) return 0;
  return rule === 'farthest' ? squared : rule === 'squared' ? weight * squared : weight;
}

interface Context {
  rule: Rule;
  centres: Centres;
  key: number;
  most: number;
}

/** A drawn row's auxiliary value is its priority, and its `uniforms` entry its squared distance. */
export const leadersJob = defineBatchJob('leaders', ({ rule, centres, key, most }: Context, kernel) => {
  const findNearest = nearestFinder(centres, kernel);
  return (batch: Batch, { saved, threshold }: { saved: SavedDistances; threshold: number }): DrawnRows => {
    const { rows, weights } = batch;
    const squares = loadSquares(saved, rows, kernel);
    const fresh = findNearest(batch.points).squares;
    const priorities = kernel.uniforms(key, batch.start, rows);
    let chosen = kernel.integers(rows);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      if (fresh[row] < squares[row]) squares[row] = fresh[row];
      const rate = rateOf(rule, squares[row], weights ? weights[row] : 1);
      // −ln(1 − u) ≥ u, which rules most rows out without a logarithm.
      if (rule !== 'farthest' && rate <= threshold * priorities[row]) continue;
      priorities[row] = rule === 'farthest' ? rate : rate / -Math.log1p(-priorities[row]);
      if (priorities[row] > threshold) chosen[count++] = row;
    }
    saveSquares(saved, squares);
    chosen = chosen.subarray(0, count);
    if (count > most) {
      const least = Float64Array.from(chosen, (row) => priorities[row]).sort()[count - most];
      chosen = chosen.filter((row) => priorities[row] >= least);
    }
    return drawRows(batch, chosen, squares, priorities);
  };
});

/** Keeps the `most` rows of highest priority, the first of equals, and gives a priority that no other row exceeds. */
function keepLeaders(store: RowStore, most: number): number {
  if (store.count < most) return 0;
  const sorted = store.auxiliaries.slice(0, store.count).sort();
  const threshold = sorted[store.count - most];
  let ties = sorted.lastIndexOf(threshold) + 1 - (store.count - most);
  store.thin((row) => store.auxiliaries[row] > threshold || (store.auxiliaries[row] === threshold && ties-- > 0));
  return threshold;
}

export class TooFewPointsError extends InputError {
  override code = 'too-few-points' as const;
}

export const tooFewPoints = (name: string, k: number, distinct: number): TooFewPointsError =>
  new TooFewPointsError(`${name}: --k ${k} is more than the ${counted(distinct, 'distinct point')} in the data`);

export class Traversal {
  private readonly chosen: Float64Array[] = [];
  private readonly store: RowStore;
  private readonly leaders: number;
  /** How many centres the kept distances account for. */
  private measured = 0;
  private passes = 0;

  constructor(
    private readonly dataset: Dataset,
    private readonly seed: number,
    private readonly run: number | string,
  ) {
    const d = dataset.dimensions;
    this.leaders = Math.max(16, Math.min(1024, Math.floor(2 ** 18 / d)));
    // Traversals share a store, so that many restarts leave no garbage.
    this.store = dataset.scope.remember(Traversal, () => new RowStore(d, 4 * this.leaders));
  }

  get count(): number {
    return this.chosen.length;
  }

  get centres(): Centres {
    return joinCentres(this.dataset.dimensions, this.chosen);
  }

  /** Adds centres one by one until there are `k`, or until every row lies on one. The first is drawn by weight. */
  async extend(rule: Rule, k: number): Promise<this> {
    while (this.count < k) {
      const now = this.count === 0 ? 'uniform' : rule;
      const wanted = now === rule ? k : 1;
      const threshold = await this.pass(now, wanted === 1 ? 1 : this.leaders);
      if (this.store.count === 0) break;
      const { scope } = this.dataset;
      // In runs, so that signals are heard in between.
      while (this.count < wanted && scope.kernel.scoped(() => this.chooseAmongLeaders(now, threshold, wanted)))
        await scope.pause();
    }
    return this;
  }

  /** A round of k-means‖: adds `count` rows at once, drawn by w·D². Says whether any row was left to draw. */
  async oversample(count: number): Promise<boolean> {
    await this.pass('squared', count);
    for (let row = 0; row < this.store.count; row++)
      this.chosen.push(pointAt(this.store.points, row, this.store.d).slice());
    return this.store.count > 0;
  }

  private async pass(rule: Rule, most: number): Promise<number> {
    const { dataset, store } = this;
    const from = canResume(dataset) ? this.measured : 0;
    const { d, points } = joinCentres(dataset.dimensions, this.chosen.slice(from));
    const context = {
      rule,
      centres: { d, points: share(points) },
      key: randomKey(this.seed, 'traversal', this.run, this.passes++),
      most,
    };
    let threshold = 0;
    store.count = 0;
    const extra = (place: BatchAddress) => ({ saved: savedDistancesFor(dataset, place, from > 0), threshold });
    for await (const rows of mapBatches(dataset, leadersJob, context, { stage: 'seed', extra })) {
      store.append(rows);
      if (store.count >= 2 * most) threshold = keepLeaders(store, most);
    }
    this.measured = this.count;
    threshold = keepLeaders(store, most);
    if (!store.auxiliaries.subarray(0, store.count).every(Number.isFinite)) throw tooLargeError(dataset.name);
    return threshold;
  }

  /** Makes up to 64 choices, and says whether the leaders allow more. */
  private chooseAmongLeaders(rule: Rule, threshold: number, k: number): boolean {
    const { store } = this;
    const { kernel } = this.dataset.scope;
    const { count, d, weights, auxiliaries } = store;
    const points = kernel.hold(store.points.subarray(0, count * d));
    const squares = kernel.hold(store.uniforms.subarray(0, count));
    const rates = squares.map((squared, row) => rateOf(rule, squared, weights[row]));
    // In a race a priority is one over the time at which the clock rings. A clock that slows down rings later.
    for (const end = Math.min(k, this.count + 64); this.count < end; ) {
      let best = 0;
      for (let row = 1; row < count; row++) if (auxiliaries[row] > auxiliaries[best]) best = row;
      if (auxiliaries[best] === 0 || auxiliaries[best] < threshold) return false;
      const now = 1 / auxiliaries[best];
      this.chosen.push(pointAt(points, best, d).slice());
      lowerDistances(points, pointAt(points, best, d), squares, kernel);
      for (let row = 0; row < count; row++) {
        const rate = rateOf(rule, squares[row], weights[row]);
        if (rate === rates[row]) continue;
        auxiliaries[row] =
          rule === 'farthest' || rate === 0 ? rate : 1 / (now + (1 / auxiliaries[row] - now) * (rates[row] / rate));
        rates[row] = rate;
      }
    }
    store.uniforms.set(squares);
    return true;
  }
}
