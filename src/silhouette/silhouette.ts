// The scoring job: read, sketch, score, reduce.

import type { BatchSource } from '../batch/source.js';
import type { Input } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { counted } from '../text.js';
import { limitLabels } from './clusters.js';
import { hasClosedForm, metricOf } from './metrics/index.js';
import {
  localNeedsOf,
  localPlanOf,
  MAX_T,
  type Settings,
  type SilhouetteOptions,
  sampleBytesOf,
  settle,
  withLearned,
} from './options.js';
import type { Tabulate } from './prepare/models.js';
import { reduceLink } from './reduce/link.js';
import type { Outcome, SilhouetteResult } from './reduce/result.js';
import { noticeRoughness, type PointOutputs, pointsLink } from './score/points.js';
import { matrixScorer } from './score/precomputed.js';
import { SketchScorer } from './scorer.js';
import { sketchLink } from './sketch/link.js';
import { tableModel } from './tables/model.js';

/** Of a sample that only `exactSilhSample` needs. Held in memory, it is measured faster than from a spool. */
const KEPT_BYTES = 64 * 2 ** 20;
/** Under a closed form it is not, and pass 1 draws several times the rows that stay. See `bench -- embeddings`. */
const KEPT_CLOSED_FORM_BYTES = 2 ** 20;

/** Pass 1. It is repeated with a larger t until the interval is within the tolerance. See `planInterval` for `probeCount`. */
export async function sketchScorer(
  source: BatchSource,
  settings: Settings,
  options: SilhouetteOptions,
  probeCount?: number,
): Promise<SketchScorer> {
  const { name, scope, dimensions, shape } = source;
  const { tolerance, exact } = options;
  if (exact && tolerance !== undefined) scope.notice('--tolerance has no effect under --exact');
  const keptBytes = Math.min(hasClosedForm(settings) ? KEPT_CLOSED_FORM_BYTES : KEPT_BYTES, sampleBytesOf(options) / 2);
  const isChosen = options.t !== undefined || options.sampling !== undefined || settings.classic;
  let tabulate: Tabulate | undefined =
    metricOf(settings).additive && !isChosen ? (sketch) => tableModel(source, sketch, tolerance) : undefined;
  for (let plan = { ...localPlanOf(options, shape.dimensions), settings, exact, keptBytes }; ; ) {
    const sketch = await scope.run(source.read({ stage: 'sketch' }).pipe(sketchLink(source, plan)));
    if (source.rows * Math.min(source.rows, sketch.labels.length * sketch.settings.t) * sketch.moments.d > 2e9)
      scope.startThreads();
    const scorer = await SketchScorer.prepare(name, sketch, options, scope, tabulate);
    await scorer.planInterval({ tolerance, probeCount });
    const { t } = scorer.settings;
    const excess = tolerance === undefined ? 0 : (await scorer.accuracy({ source })).halfWidth / tolerance;
    if (excess <= 1 && t < Math.min(100, settings.t) && scorer.isSampled)
      scope.notice(
        `t was lowered to ${t} for ${counted(scorer.labels.length, 'cluster')} in ${counted(dimensions, 'dimension')}; see --t`,
      );
    if (excess <= 1) return scorer;
    // The error falls at least as fast as 1/√t.
    const raised = Math.min(MAX_T, Math.ceil(t * Math.min(16, Math.max(2, 1.2 * excess ** 2))));
    plan = { ...plan, settings: { ...settings, t: raised }, lowersT: false };
    tabulate = undefined;
  }
}

export async function scoreSource(
  source: BatchSource,
  options: SilhouetteOptions & PointOutputs,
  started = performance.now(),
): Promise<Outcome> {
  limitLabels(source.labels, options.k, settle(options));
  const settings = settle(await withLearned(options, source));
  const scorer = await (settings.metric === 'precomputed' ? matrixScorer : sketchScorer)(source, settings, options);
  const outcome = await source.scope.run(
    scorer
      .score(source, options)
      .pipe(pointsLink(scorer.labels, options))
      .pipe(reduceLink(scorer, source, started, source.scope)),
  );
  noticeRoughness(outcome.figures, options, source.scope);
  return outcome;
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
