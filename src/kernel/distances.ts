import { InputError } from '../errors.js';
import type { Kernel } from './kernel.js';
import { Method, Norm, TILE_POINTS } from './layout.js';

/** A distance between two points. The arrays are reused after the call returns. */
export type DistanceFunction = (a: Float64Array, b: Float64Array) => number;

/** How the kernel measures. */
export interface Distance {
  /** A `Method`, or a `MetricFunction`. */
  method: number;
  /** The distance is at least this norm of the difference, which lets far clusters be skipped. */
  norm: Norm;
  /** And it is at most stretch · d^growth times that norm; 1 and 0 by default. */
  stretch?: number;
  growth?: number;
  /** For a `MetricFunction`, which reads them with `parameter`. */
  parameters?: number[];
  /** For `MetricFunction.custom`. */
  custom?: DistanceFunction;
}

export const isEuclidean = ({ method, norm }: Distance): boolean => method === Method.norm && norm === Norm.euclidean;

/** Gives the kernel the distance's parameters, and has it call the user's function if there is one. */
export function connectDistance({ custom, parameters }: Distance, d: number, kernel: Kernel): void {
  if (parameters) kernel.run.setParameters({ values: Float64Array.from(parameters), count: parameters.length });
  if (!custom) return;
  const [a, b] = [new Float64Array(d), new Float64Array(d)];
  kernel.hooks.customDistance = (point, node) => {
    a.set(kernel.doublesAt(point, d));
    const tile = kernel.doublesAt(node, TILE_POINTS * d);
    for (let j = 0; j < d; j++) b[j] = tile[TILE_POINTS * j];
    const distance = custom(a, b);
    if (typeof distance === 'number' && distance >= 0 && distance < Infinity) return distance;
    throw new InputError(`the distance function returned ${distance}, not a finite number of at least 0`);
  };
}
