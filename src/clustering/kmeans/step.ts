// One step of Lloyd's algorithm, as a fold: the same code runs on a batch of a pass and on a sample in memory.

import { pointAt } from '../../batch/batch.js';
import { type Centres, countOf, type Nearest, nearestFinder, onSphere } from '../../kernel/centres.js';
import type { Kernel } from '../../kernel/kernel.js';
import { Tally } from '../../kernel/layout.js';
import { addScaled, gatherRows } from '../../kernel/matrix.js';
import { release } from '../../runtime/shared.js';

export interface Step {
  /** A `Tally` for each centre. */
  totals: Float64Array;
  /** Σw·(x − centre) for each centre. */
  shifts: Float64Array;
  /** If given, `shifts` has only these centres. A batch of fewer rows than centres hands back less this way. */
  used?: Int32Array;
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
  inPass = false,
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
  const used = inPass && labels.length < countOf(centres) ? Int32Array.from(new Set(labels)) : undefined;
  return {
    totals: totals.slice(),
    shifts: used ? gatherRows(shifts, d, used, new Float64Array(used.length * d)) : shifts.slice(),
    used,
    farthest: { squared, point: pointAt(points, row, d).slice() },
  };
}

export const takeStep = (rows: WeightedPoints, centres: Centres, kernel: Kernel): Step =>
  kernel.scoped(() => stepOf(rows, centres, nearestFinder(centres, kernel)(rows.points), kernel));

export function mergeSteps(before: Step | undefined, part: Step): Step {
  const { totals, shifts, used, farthest } = part;
  const [k, d] = [totals.length / Tally.fields, farthest.point.length];
  const whole = before ?? { totals: new Float64Array(totals.length), shifts: new Float64Array(k * d), farthest };
  addScaled(whole.totals, 1, totals);
  if (!used) addScaled(whole.shifts, 1, shifts);
  else for (const [i, centre] of used.entries()) addScaled(pointAt(whole.shifts, centre, d), 1, pointAt(shifts, i, d));
  release(shifts);
  if (part.farthest.squared > whole.farthest.squared) whole.farthest = part.farthest;
  return whole;
}

/** One of the totals, for each centre. */
export const tallies = ({ totals }: Step, field: Tally): Float64Array =>
  totals.filter((_, i) => i % Tally.fields === field);

export const totalOf = (step: Step, field: Tally): number =>
  tallies(step, field).reduce((sum, value) => sum + value, 0);

/** The centres of the next step, and the cost that moving there is sure to save. */
export function moved(
  { d, points }: Centres,
  { totals, shifts }: Step,
  spherical = false,
): { centres: Centres; saving: number } {
  const weightAt = (i: number): number => totals[Tally.fields * Math.floor(i / d) + Tally.weight];
  const means = {
    d,
    points: points.map((coordinate, i) => (weightAt(i) > 0 ? coordinate + shifts[i] / weightAt(i) : coordinate)),
  };
  const centres = spherical ? onSphere(means) : means;
  let saving = 0;
  for (let i = 0; i < points.length; i++)
    saving += weightAt(i) * ((means.points[i] - points[i]) ** 2 - (means.points[i] - centres.points[i]) ** 2);
  return { centres, saving };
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
  /** The rows have length 1, and the centres are held to it. */
  spherical?: boolean;
  /** Each centre goes on past its mean, by this share of how far that mean has just moved. */
  momentum?: number;
}

/** Decides what follows a measured step: the centres to measure next, or the finished model. */
export function advance(
  centres: Centres,
  step: Step,
  iterations: number,
  { maxIterations, tolerance, spherical }: Stopping,
): Model | Centres {
  const next = moved(centres, step, spherical);
  const more = iterations < maxIterations;
  const mended = repaired(more ? next.centres : centres, step);
  if (mended) return mended;
  const converged = next.saving <= tolerance * totalOf(step, Tally.cost);
  return more && !converged ? next.centres : { centres, step, iterations, converged };
}
