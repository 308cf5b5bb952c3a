// The links of the scoring job, for chains of one's own.

import { none } from 'stream-chain/defs.js';
import { LabelTable } from '../batch/labels.js';
import { InputError, UsageError } from '../errors.js';
import type { Dataset } from '../input/passes/dataset.js';
import { sum } from '../kernel/matrix.js';
import { step } from '../runtime/link.js';
import { localPlanOf, type PointScore, type SketchOptions, sketchSettings } from '../silhouette/options.js';
import { resultLink, sumLink } from '../silhouette/reduce/link.js';
import type { SilhouetteResult } from '../silhouette/reduce/result.js';
import type { ScoredBatch } from '../silhouette/score/finish.js';
import { scoreLink } from '../silhouette/score/link.js';
import { pointScores } from '../silhouette/score/points.js';
import { SketchScorer } from '../silhouette/scorer.js';
import { sketchLink } from '../silhouette/sketch/link.js';
import type { ClusterSketch } from '../silhouette/sketch/sketch.js';
import { publicLink } from './adapter.js';
import { handleLink, type LabelledBatch, readerOf } from './batches.js';

/** What pass 1 knows of the clusters. It is only for handing to `scoreBatches` and `reduceScores`. */
export interface Sketch {
  readonly labels: readonly string[];
}

/** The scores of one batch. Pass the object itself on to `reduceScores`. */
export interface BatchScores {
  points(): PointScore[];
}

/** A link that takes values, and gives one result when the stream ends. */
type Reduction<In, Out> = (value: In) => typeof none | Promise<Out>;

interface SketchContents {
  scorer: SketchScorer;
  options: SketchOptions;
  started: number;
}

interface ScoresContents {
  scorer: SketchScorer;
  scored: ScoredBatch;
  readers: Set<Dataset>;
}

const NAME = 'the batches';
const [SKETCH, SCORES] = [Symbol('sketch'), Symbol('scores')];

const hide = <Shown>(shown: Shown, key: symbol, value: SketchContents | ScoresContents): Shown =>
  Object.defineProperty(shown, key, { value });

function reveal<Contents>(shown: object, key: symbol, maker: string): Contents {
  if (!Object.hasOwn(Object(shown), key)) throw new UsageError(`expected what ${maker} gives`);
  return Reflect.get(shown, key);
}

/** Pass 1: takes batches, from one reader or several, and gives a `Sketch` at the end. */
export function sketchBatches(options: SketchOptions = {}): Reduction<LabelledBatch, Sketch> {
  const started = performance.now();
  const settings = sketchSettings(options, 'use silhouette()');
  return publicLink<LabelledBatch, Sketch>((scope, first) => {
    if (first === none) throw new InputError('there are no batches to sketch');
    if (settings.custom) scope.forbidThreads();
    const { dimensions } = first;
    const rows = { name: NAME, scope, labels: new LabelTable(() => {}), dimensions };
    const plan = { ...localPlanOf(options, dimensions), settings, checksummed: true };
    const prepare = async (sketch: ClusterSketch): Promise<Sketch> => {
      const scorer = await SketchScorer.prepare(NAME, sketch, { ...options, exact: false }, scope);
      await scorer.planInterval();
      // Found now, while this link has its threads.
      await scorer.figures(scorer.measuring ? Promise.resolve({ halfWidth: 0 }) : scorer.accuracy());
      return hide({ labels: scorer.labels }, SKETCH, { scorer, options, started });
    };
    return handleLink(rows, settings, true).pipe(sketchLink(rows, plan)).pipe(step(prepare));
  }, options) as Reduction<LabelledBatch, Sketch>;
}

/** Pass 2: takes the same rows again, and gives `BatchScores` for each batch. */
export function scoreBatches(sketch: Sketch): (batch: LabelledBatch) => BatchScores {
  const { scorer, options } = reveal<SketchContents>(sketch, SKETCH, 'sketchBatches');
  const { settings, rawMoments } = scorer.sketch;
  // The signal of pass 1 may well have timed out since. That of this pass's reader ends the chain.
  const { workers } = options;
  return publicLink<LabelledBatch, BatchScores>(
    (scope) => {
      if (settings.custom) scope.forbidThreads();
      const rows = { scope, labels: new LabelTable(() => {}), dimensions: rawMoments.d };
      rows.labels.fix(scorer.labels, 'the sketch');
      const readers = new Set<Dataset>();
      const note = (batch: LabelledBatch): LabelledBatch => {
        const reader = readerOf(batch);
        if (reader) readers.add(reader);
        return batch;
      };
      const show = (scored: ScoredBatch): BatchScores =>
        hide({ points: () => (scored.arrays ? pointScores(scored.arrays, scorer.labels) : []) }, SCORES, {
          scorer,
          scored,
          readers,
        });
      const scoring = scoreLink(scope, scorer.context({}, { arrays: true }));
      return step(note)
        .pipe(handleLink(rows, settings, false))
        .pipe(scoring)
        .pipe(step(show));
    },
    { workers },
  ) as (batch: LabelledBatch) => BatchScores;
}

/** The reduce stage: takes the `BatchScores` of all sketched rows, and gives the result at the end. */
export function reduceScores(sketch: Sketch): Reduction<BatchScores, SilhouetteResult> {
  const { scorer, started } = reveal<SketchContents>(sketch, SKETCH, 'sketchBatches');
  return publicLink<BatchScores, SilhouetteResult>((scope) => {
    const readerSets = new Set<Set<Dataset>>();
    const open = (scores: BatchScores): ScoredBatch => {
      const contents = reveal<ScoresContents>(scores, SCORES, 'scoreBatches');
      if (contents.scorer !== scorer) throw new UsageError('these scores were made against another sketch');
      readerSets.add(contents.readers);
      return contents.scored;
    };
    const readers = (): Dataset[] => [...new Set([...readerSets].flatMap((set) => [...set]))];
    const rows = {
      get skippedRows() {
        return sum(readers().map((reader) => reader.skippedRows));
      },
      get columnsRead() {
        return readers()[0]?.columnsRead;
      },
    };
    return step(open)
      .pipe(sumLink(scorer.labels.length, true))
      .pipe(resultLink(scorer, rows, started, scope))
      .pipe(step(async (outcome) => (await outcome).result));
  }, {}) as Reduction<BatchScores, SilhouetteResult>;
}
