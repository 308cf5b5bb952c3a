// The scoring job: read, sketch, score, reduce.

import type { BatchSource } from '../batch/source.js';
import type { Input } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { limitLabels } from './clusters.js';
import {
  exactRowsOf,
  localNeedsOf,
  MAX_T,
  type Settings,
  type SilhouetteOptions,
  sampleBytesOf,
  settle,
} from './options.js';
import { reduceLink } from './reduce/link.js';
import type { Outcome, SilhouetteResult } from './reduce/result.js';
import { type PointOutputs, pointsLink } from './score/points.js';
import { matrixScorer } from './score/precomputed.js';
import { type Scorer, SketchScorer } from './scorer.js';
import { sketchLink } from './sketch/link.js';

/** Pass 1. It is repeated with a larger t until the interval is within the tolerance. */
async function sketchScorer(source: BatchSource, settings: Settings, options: SilhouetteOptions): Promise<Scorer> {
  const { name, scope, dimensions } = source;
  const { exact, tolerance } = options;
  const plan = { exact, exactRows: exactRowsOf(options, dimensions), limitBytes: sampleBytesOf(options) };
  for (let { t } = settings; ; ) {
    const sketching = sketchLink(source, { ...plan, settings: { ...settings, t } });
    const sketch = await scope.run(source.read({ stage: 'sketch' }).pipe(sketching));
    if (source.rows * Math.min(source.rows, sketch.labels.length * t) * dimensions > 2e9) scope.startThreads();
    const scorer = await SketchScorer.prepare(name, sketch, options, scope);
    // Unless the tolerance needs it now, the interval is found while pass 2 runs. Its failure is raised at the end.
    scorer.halfWidth().catch(() => {});
    const excess = tolerance === undefined ? 0 : (await scorer.halfWidth()) / tolerance;
    if (excess <= 1) return scorer;
    // The error falls at least as fast as 1/√t.
    t = Math.min(MAX_T, Math.ceil(t * Math.min(16, Math.max(2, 1.2 * excess ** 2))));
  }
}

export async function scoreSource(
  source: BatchSource,
  options: SilhouetteOptions & PointOutputs,
  started = performance.now(),
): Promise<Outcome> {
  const settings = settle(options);
  limitLabels(source.labels, options.k, settings);
  const scorer = await (settings.metric === 'precomputed' ? matrixScorer : sketchScorer)(source, settings, options);
  return source.scope.run(
    scorer
      .score(source, options)
      .pipe(pointsLink(scorer.labels, options))
      .pipe(reduceLink(scorer, source, started)),
  );
}

/** The mean silhouette of a clustering, with a 95% interval, in two passes and bounded memory. */
export async function silhouette(input: Input, options: SilhouetteOptions = {}): Promise<SilhouetteResult> {
  const started = performance.now();
  // A caller's stray option must not pass for one of the command's outputs.
  const given = { ...options, perPoint: undefined };
  return withDataset(
    input,
    options,
    localNeedsOf(options),
    async (dataset) => (await scoreSource(dataset, given, started)).result,
  );
}
