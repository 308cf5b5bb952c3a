import type { Floats } from '../../batch/batch.js';
import type { RowRule } from '../columns/schema.js';
import type { Fault } from './piece.js';

/** Says what is wrong with the point at `points[from … to)`, if anything. */
type Check = (points: Floats, from: number, to: number) => Fault | undefined;

function allEqual(points: Floats, from: number, to: number, value: number): boolean {
  for (let i = from; i < to; i++) if (points[i] !== value) return false;
  return true;
}

export const ROW_RULES: Record<RowRule, Check> = {
  nonzero: (points, from, to) =>
    allEqual(points, from, to, 0)
      ? { cause: 'a point of all zeros has no direction, so no cosine distance', code: 'zero-row' }
      : undefined,
  varying: (points, from, to) =>
    allEqual(points, from, to, points[from])
      ? { cause: 'a point whose coordinates are all equal has no correlation' }
      : undefined,
  latitude: (points, from) =>
    Math.abs(points[from]) > 90 || Math.abs(points[from + 1]) > 360
      ? { cause: `${points[from]}, ${points[from + 1]} is not a latitude then a longitude, in degrees` }
      : undefined,
  filled: (points, from, to) => {
    for (let i = from; i < to; i++) if (!Number.isNaN(points[i])) return undefined;
    return { cause: 'every value is missing, so the row has no distance to any other' };
  },
};

export function checkWeight(weight: number, whole: boolean): string | undefined {
  if (weight < 0) return `the ${whole ? 'count' : 'weight'} ${weight} is negative`;
  return whole && !Number.isInteger(weight) ? `the count ${weight} is not a whole number; see --weight` : undefined;
}
