// How well the cell types are kept apart: (mean s + 1) / 2, with the types as clusters.

import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../batch/source.js';
import { embedded, metricOf } from '../silhouette/metrics.js';
import { type Settings, type SilhouetteOptions, settle } from '../silhouette/options.js';
import { sumLink } from '../silhouette/reduce/link.js';
import { SketchScorer } from '../silhouette/scorer.js';
import { sketchScorer } from '../silhouette/silhouette.js';
import { probeKey } from '../silhouette/sketch/link.js';
import { drawProbes, Probes } from '../silhouette/sketch/probes.js';
import type { Estimate } from './mixing.js';

export const probesJob = defineBatchJob(
  'probes',
  ({ settings, weight }: { settings: Settings; weight: number }, kernel) =>
    (batch: Batch) => {
      const rows = embedded(batch, metricOf(settings.metric), kernel);
      return drawProbes(rows, probeKey(settings.seed, 1), weight - batch.rows, kernel);
    },
);

/** A rare type has few of the sketch's own probes, so each type gets its own. */
async function halfWidthOfType(scorer: SketchScorer, cells: BatchSource, type: number): Promise<number> {
  const probes = new Probes(scorer.sketch.moments.d);
  for await (const part of mapBatches(cells, probesJob, { settings: scorer.settings, weight: cells.rows }))
    probes.merge(part);
  probes.thin().rows.labels.fill(type);
  return scorer.halfWidthFor(probes, scorer.definition.ownShare);
}

const rescaled = (silhouette: number, halfWidth: number): Estimate => ({
  value: (silhouette + 1) / 2,
  halfWidth: halfWidth / 2,
});

/** `source` has the types as its labels, and `types` the cells of each. */
export async function typeSeparation(
  source: BatchSource,
  types: BatchSource[],
  options: SilhouetteOptions,
): Promise<{ overall: Estimate; each: Estimate[] }> {
  const scorer = await sketchScorer(source, settle(options), options);
  const summary = await source.scope.run(scorer.score(source, {}).pipe(sumLink(types.length)));
  const each: Estimate[] = [];
  for (const [type, cells] of types.entries()) {
    const halfWidth =
      scorer.isSampled && scorer instanceof SketchScorer ? await halfWidthOfType(scorer, cells, type) : 0;
    each.push(rescaled(summary.meanOver([type]), halfWidth));
  }
  return { overall: rescaled(summary.meanOver(), await scorer.halfWidth()), each };
}
