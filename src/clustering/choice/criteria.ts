// The rules that choose a k from the costs.
import { bestIndex } from '../kmeans/select.js';

export const CRITERIA = ['silhouette', 'elbow', 'knee'] as const;
export type Criterion = (typeof CRITERIA)[number];

export interface Costed {
  k: number;
  cost: number;
}

/** The last k before the cost stops falling by the threshold. */
export function elbowIndex(curve: readonly Costed[], threshold: number): number {
  let index = 0;
  while (index + 1 < curve.length && curve[index].cost > threshold * curve[index + 1].cost) index++;
  return index;
}

/** How far the logarithm of the cost falls for each cluster that is added, on the way to each k but the first. */
const fallsOf = (curve: readonly Costed[]): { from: number; k: number; fall: number }[] =>
  curve.slice(1).map(({ k, cost }, i) => ({
    from: curve[i].k,
    k,
    fall: Math.min(50, Math.log(curve[i].cost / cost) || 0) / (k - curve[i].k),
  }));

/**
 * The k whose fall is the greatest multiple of every later one. `wider` is a sample's curve: it gives the fall to the
 * first k and those after the last, so that a knee at either end of the range is found too.
 */
export function kneeIndex(curve: readonly Costed[], wider: readonly Costed[]): number {
  const outside = fallsOf(wider);
  const falls = [outside.find(({ k }) => k >= curve[0].k)?.fall ?? 0, ...fallsOf(curve).map(({ fall }) => fall)];
  const beyond = outside.filter(({ from }) => from >= curve[curve.length - 1].k).map(({ fall }) => fall);
  let later = Math.max(...beyond, -Infinity);
  const ratios = falls.map(() => 0);
  for (let i = falls.length - 1; i >= 0; later = Math.max(later, falls[i--])) {
    if (curve[i].cost === 0) ratios[i] = Infinity;
    else if (later > -Infinity) ratios[i] = falls[i] / Math.max(later, 1e-9);
  }
  return bestIndex(ratios);
}
