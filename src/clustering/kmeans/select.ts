// Choosing among fitted models.

import { LabelTable } from '../../batch/labels.js';
import { type BatchSource, changedSource } from '../../batch/source.js';
import { type Centres, countOf } from '../../kernel/centres.js';
import { TooFewClustersError } from '../../silhouette/clusters.js';
import type { SilhouetteOptions } from '../../silhouette/options.js';
import type { SilhouetteResult } from '../../silhouette/reduce/result.js';
import { forWorkers } from './lloyd.js';

export interface Fit {
  /** The mean squared distance to the nearest centre. */
  objective: number;
  /** The sum of those squared distances. */
  cost: number;
  meanDistance: number;
}

/** One k that was tried. What is null does not exist for this k, and `note` says why. */
export interface Candidate {
  k: number;
  /** The sum of squared distances to the nearest centre. */
  cost: number | null;
  meanDistance: number | null;
  silhouette: number | null;
  interval: [number, number] | null;
  /** What this k scores on data of the same spread with no clusters. */
  baseline: number | null;
  note?: string;
}

const RANKINGS: [keyof Fit, number][] = [
  ['objective', 1],
  ['meanDistance', 1],
  ['cost', 0.5],
];

/** Each ranking, best first from position 0, gives (30 − 3 · position) · its weight. */
export function rankTotals(fits: readonly Fit[]): number[] {
  const totals = fits.map(() => 0);
  for (const [measure, weight] of RANKINGS) {
    const order = [...fits.keys()].sort((a, b) => fits[a][measure] - fits[b][measure]);
    for (const [position, model] of order.entries()) totals[model] += (30 - 3 * position) * weight;
  }
  return totals;
}

/** The first of the largest. */
export const bestIndex = (values: readonly number[]): number =>
  values.reduce((best, value, i) => (value > values[best] ? i : best), 0);

/** The same rows, labelled by their nearest centres. The source must have been passed over once. */
function labelledBy(source: BatchSource, centres: Centres): BatchSource {
  const labels = new LabelTable(() => {});
  for (let c = 0; c < countOf(centres); c++) labels.idOf(String(c));
  const shared = forWorkers(centres);
  return changedSource(source, labels, () => ({ centres: shared }));
}

/** Undefined where there is no silhouette, as for a single cluster. */
export async function silhouetteOf(
  source: BatchSource,
  centres: Centres,
  { t, seed, weight, metric }: SilhouetteOptions,
): Promise<SilhouetteResult | undefined> {
  const { scoreSource } = await import('../../silhouette/silhouette.js');
  try {
    return (await scoreSource(labelledBy(source, centres), { t, seed, weight, metric })).result;
  } catch (error) {
    if (error instanceof TooFewClustersError) return undefined;
    throw error;
  }
}
