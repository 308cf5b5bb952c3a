// How well the cell types are kept apart: (mean s + 1) / 2, with the types as clusters.

import type { BatchSource } from '../batch/source.js';
import { type SilhouetteOptions, settle } from '../silhouette/options.js';
import { sumLink } from '../silhouette/reduce/link.js';
import { sketchScorer } from '../silhouette/silhouette.js';
import type { Estimate } from './mixing.js';

const rescaled = (silhouette: number, halfWidth: number): Estimate => ({
  value: (silhouette + 1) / 2,
  halfWidth: halfWidth / 2,
});

/** `source` has the types as its labels. */
export async function typeSeparation(
  source: BatchSource,
  options: SilhouetteOptions,
): Promise<{ overall: Estimate; each: Estimate[] }> {
  const scorer = await sketchScorer(source, settle(options), options);
  const summary = await source.scope.run(scorer.score(source, {}).pipe(sumLink(scorer.labels.length)));
  const { halfWidth, clusterHalfWidths } = await scorer.accuracy({ summary });
  return {
    overall: rescaled(summary.meanOver(), halfWidth),
    each: scorer.labels.map((_, type) => rescaled(summary.meanOver([type]), clusterHalfWidths?.[type] ?? 0)),
  };
}
