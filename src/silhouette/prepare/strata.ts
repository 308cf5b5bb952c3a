import { at } from '../../kernel/kernel.js';
import type { Features } from './pool-frame.js';

/**
 * Cuts a cluster's pool into t strata of similar points and draws one point from each, which then carries the
 * stratum's whole weight. The draw is unbiased; the strata only lower its variance. `chosen` are rows of the features.
 */
export function drawStratified(
  { points, sizes }: Features,
  poolWeights: Float64Array,
  t: number,
  key: number,
): { chosen: Int32Array; weights: Float64Array } {
  const { kernel, rows, columns } = points;
  const [chosen, weights] = [kernel.integers(t), kernel.doubles(t)];
  const [heldSizes, heldWeights] = [kernel.hold(sizes), kernel.hold(poolWeights)];
  const [items, workspace] = [kernel.indices(rows), kernel.doubles(2 * rows + columns)];
  kernel.run.drawStrata(
    at(points.values),
    columns,
    at(heldSizes),
    at(heldWeights),
    at(items),
    rows,
    t,
    key,
    at(workspace),
    at(chosen),
    at(weights),
  );
  return { chosen, weights: weights.slice() };
}
