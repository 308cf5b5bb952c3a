// The scoring job: read, sketch, score, reduce.

import type { BatchSource } from '../batch/source.js';
import type { Input } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { counted } from '../text.js';
import { limitLabels } from './clusters.js';
import {
  localNeedsOf,
  localPlanOf,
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

const KEPT_BYTES = 64 * 2 ** 20;

/** Pass 1. It is repeated with a larger t until the interval is within the tolerance. */
async function sketchScorer(source: BatchSource, settings: Settings, options: SilhouetteOptions): Promise<Scorer> {
  const { name, scope, dimensions } = source;
  const { exact, tolerance } = options;
  const plan = {
    ...localPlanOf(options, dimensions),
    exact,
    keptBytes: Math.min(KEPT_BYTES, sampleBytesOf(options) / 2),
  };
  for (let { t } = settings; ; ) {
    const sketching = sketchLink(source, { ...plan, settings: { ...settings, t } });
    const sketch = await scope.run(source.read({ stage: 'sketch' }).pipe(sketching));
    t = sketch.settings.t;
    plan.lowersT = false;
    if (source.rows * Math.min(source.rows, sketch.labels.length * t) * dimensions > 2e9) scope.startThreads();
    const scorer = await SketchScorer.prepare(name, sketch, options, scope);
    // Unless the tolerance needs it now, the interval is found while pass 2 runs. Its failure is raised at the end.
    scorer.halfWidth().catch(() => {});
    const excess = tolerance === undefined ? 0 : (await scorer.halfWidth()) / tolerance;
    if (excess <= 1 && t < settings.t && scorer.isSampled)
      scope.notice(
        `t was lowered to ${t} for ${counted(scorer.labels.length, 'cluster')} in ${counted(dimensions, 'dimension')}; see --t`,
      );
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
      .pipe(reduceLink(scorer, source, started, source.scope)),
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
