import { MetricFunction } from '../../kernel/generated.js';
import { Norm } from '../../kernel/layout.js';
import { numberBetween } from '../../options.js';
import { type Metric, ofNorm } from './descriptor.js';

export const EUCLIDEAN: Metric = {
  distance: ofNorm(Norm.euclidean),
  cost: 1,
  ofSquare: Math.sqrt,
  sparse: true,
  suitsKmeans: true,
};
export const MANHATTAN: Metric = { distance: ofNorm(Norm.manhattan), cost: 2, additive: true, suitsKmeans: true };

/**
 * The kernel gives the power mean of the differences, times d or √d. A silhouette ignores that factor, and with it the
 * distance is at least the Manhattan or the Euclidean norm, which lets far clusters be skipped.
 */
function withPower(p: number): Metric {
  const norm = p < 1 ? Norm.none : p < 2 ? Norm.manhattan : Norm.euclidean;
  const exponent = p < 2 ? 1 : 0.5;
  return {
    distance: { method: MetricFunction.minkowski, norm, growth: exponent - 1 / p, parameters: [p, exponent] },
    cost: p === 3 || p === 4 ? 7 : Number.isInteger(p) ? 25 : 60,
  };
}

/** Beyond these, a root could underflow, and a power would magnify the rounding of its base. */
const LEAST_POWER = 0.05;
const MOST_POWER = 1000;

export const MINKOWSKI: Metric = {
  distance: EUCLIDEAN.distance,
  cost: 1,
  parameters: { p: (given) => numberBetween('p', given ?? 2, LEAST_POWER, MOST_POWER) },
  adapt: ({ p = 2 }) => (p === 2 ? EUCLIDEAN : p === 1 ? MANHATTAN : withPower(p)),
};
