// One step of Lloyd's algorithm, as a fold: the same code runs on a batch of a pass and on a sample in memory.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, type Nearest, nearestFinder } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Tally } from '../../kernel/layout.js';
import { addScaled } from '../../kernel/matrix.js';

export interface Step {
  /** A `Tally` for each centre. */
  totals: Float64Array;
  /** Σw·(x − centre) for each centre. */
  shifts: Float64Array;
  /** The first of the rows that are farthest from their centres. */
  farthest: { squared: number; point: Float64Array };
}

export interface WeightedPoints {
  points: Float64Array;
  weights: Float64Array | null;
}

export function stepOf(
  { points, weights }: WeightedPoints,
  centres: Centres,
  { labels, squares }: Nearest,
  kernel: Kernel,
): Step {
  const { d } = centres;
  const totals = kernel.doubles(Tally.fields * countOf(centres)).fill(0);
  const shifts = kernel.doubles(centres.points.length).fill(0);
  kernel.run.addToCentres({
    points,
    weights,
    rows: labels.length,
    d,
    centres: centres.points,
    labels,
    squares,
    shifts,
    totals,
  });
  let [row, squared] = [0, 0];
  for (let i = 0; i < squares.length; i++) {
    if (squares[i] > squared && (!weights || weights[i] > 0)) [row, squared] = [i, squares[i]];
  }
  return {
    totals: totals.slice(),
    shifts: shifts.slice(),
    farthest: { squared, point: pointAt(points, row, d).slice() },
  };
}

export const takeStep = (rows: WeightedPoints, centres: Centres, kernel: Kernel): Step =>
  kernel.scoped(() => stepOf(rows, centres, nearestFinder(centres, kernel)(rows.points), kernel));

export function mergeSteps(whole: Step | undefined, part: Step): Step {
  if (!whole) return part;
  addScaled(whole.totals, 1, part.totals);
  addScaled(whole.shifts, 1, part.shifts);
  if (part.farthest.squared > whole.farthest.squared) whole.farthest = part.farthest;
  return whole;
}

/** One of the totals, for each centre. */
export const tallies = ({ totals }: Step, field: Tally): Float64Array =>
  totals.filter((_, i) => i % Tally.fields === field);

export const totalOf = (step: Step, field: Tally): number =>
  tallies(step, field).reduce((sum, value) => sum + value, 0);

/** The centres of the next step, and the cost that moving there is sure to save. */
export function moved({ d, points }: Centres, { totals, shifts }: Step): { centres: Centres; saving: number } {
  let saving = 0;
  const next = points.map((coordinate, i) => {
    const weight = totals[Tally.fields * Math.floor(i / d) + Tally.weight];
    const target = weight > 0 ? coordinate + shifts[i] / weight : coordinate;
    saving += weight * (target - coordinate) ** 2;
    return target;
  });
  return { centres: { d, points: next }, saving };
}

/** Moves a centre that has no rows, if there is one, to the row that is worst served. */
export function repaired(centres: Centres, step: Step): Centres | undefined {
  const empty = tallies(step, Tally.weight).indexOf(0);
  if (empty < 0 || step.farthest.squared === 0) return undefined;
  const points = centres.points.slice();
  points.set(step.farthest.point, empty * centres.d);
  return { d: centres.d, points };
}

export interface Model {
  centres: Centres;
  /** Measured against these very centres. */
  step: Step;
  iterations: number;
  converged: boolean;
}

export interface Stopping {
  maxIterations: number;
  /** Stop once a step is sure to save less than this share of the cost. */
  tolerance: number;
}

/** Decides what follows a measured step: the centres to measure next, or the finished model. */
export function advance(
  centres: Centres,
  step: Step,
  iterations: number,
  { maxIterations, tolerance }: Stopping,
): Model | Centres {
  const next = moved(centres, step);
  const more = iterations < maxIterations;
  const mended = repaired(more ? next.centres : centres, step);
  if (mended) return mended;
  const converged = next.saving <= tolerance * totalOf(step, Tally.cost);
  return more && !converged ? next.centres : { centres, step, iterations, converged };
}
