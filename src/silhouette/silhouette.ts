// The scoring job: read, sketch, score, reduce.

import type { BatchSource } from '../batch/source.js';
import type { Input } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { counted } from '../text.js';
import { limitLabels } from './clusters.js';
import {
  exactRowsOf,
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
import { type SampledScorer, type Scorer, SketchScorer } from './scorer.js';
import { sketchLink } from './sketch/link.js';
import { SparseScorer } from './sparse/scorer.js';
import { sketchSparse } from './sparse/sketch.js';

const KEPT_BYTES = 64 * 2 ** 20;

/** `lowersT` says whether t may fall for many clusters. */
async function denseScorer(
  source: BatchSource,
  settings: Settings,
  lowersT: boolean,
  options: SilhouetteOptions,
): Promise<SampledScorer> {
  const { name, scope, dimensions } = source;
  const keptBytes = Math.min(KEPT_BYTES, sampleBytesOf(options) / 2);
  const plan = { ...localPlanOf(options, dimensions), settings, lowersT, exact: options.exact, keptBytes };
  const sketch = await scope.run(source.read({ stage: 'sketch' }).pipe(sketchLink(source, plan)));
  if (source.rows * Math.min(source.rows, sketch.labels.length * sketch.settings.t) * dimensions > 2e9)
    scope.startThreads();
  return SketchScorer.prepare(name, sketch, options, scope);
}

const sparseScorer: typeof denseScorer = async (source, settings, lowersT, options) => {
  // Only the columns that two rows share cost anything, and few share over a quarter of theirs.
  const exactRows = (entries: number): number => exactRowsOf(options, entries / 4);
  const sketch = await sketchSparse(source, {
    settings,
    lowersT,
    exactRows,
    exact: options.exact,
    limitBytes: sampleBytesOf(options),
  });
  return new SparseScorer(source.name, sketch, options, source.scope);
};

/** Pass 1. It is repeated with a larger t until the interval is within the tolerance. */
export async function sketchScorer(
  source: BatchSource,
  settings: Settings,
  options: SilhouetteOptions,
): Promise<SampledScorer> {
  const { scope, dimensions } = source;
  const { tolerance } = options;
  for (let { t } = settings, { lowersT } = localPlanOf(options, dimensions); ; lowersT = false) {
    const scorer = await (source.shape.sparse ? sparseScorer : denseScorer)(
      source,
      { ...settings, t },
      lowersT,
      options,
    );
    t = scorer.settings.t;
    const excess = tolerance === undefined ? 0 : (await scorer.halfWidth()) / tolerance;
    if (excess <= 1 && t < Math.min(100, settings.t) && scorer.isSampled)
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
  const scorer: Scorer & Partial<SampledScorer> = await (settings.metric === 'precomputed'
    ? matrixScorer
    : sketchScorer)(source, settings, options);
  // The interval is found while pass 2 runs. Its failure is raised at the end.
  scorer.halfWidth?.().catch(() => {});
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
