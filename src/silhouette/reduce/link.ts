// The reduce stage.

import type { InputFigures } from '../../batch/source.js';
import { fold, type Link, step } from '../../runtime/link.js';
import type { Scope } from '../../runtime/scope.js';
import { release } from '../../runtime/shared.js';
import type { ScoredBatch } from '../score/finish.js';
import type { Scorer } from '../scorer.js';
import { type Outcome, outcomeOf } from './result.js';
import { Summary } from './summary.js';

/** Adds up the batches' summaries, and gives the sum at the end. It frees their large arrays, unless they are `lent`. */
export function sumLink(k: number, lent = false): Link<ScoredBatch, Summary> {
  const sum = new Summary(k);
  const add = ({ summary }: ScoredBatch): void => {
    if (summary) sum.merge(summary);
    if (summary?.pairSums && !lent) release(summary.pairSums);
  };
  return fold(add, () => sum);
}

/** Makes the result of the sum. `started` is when the job did; `rows` is asked for its skipped rows at the end. */
export function resultLink(
  scorer: Pick<Scorer, 'finish'>,
  rows: InputFigures,
  started: number,
  scope: Scope,
): Link<Summary, Outcome> {
  const scoring = performance.now();
  return step<Summary, Outcome>(async (summary) => {
    const scoreMilliseconds = performance.now() - scoring;
    const figures = await scorer.finish(summary);
    return outcomeOf(
      summary,
      figures,
      {
        skippedRows: rows.skippedRows,
        columnsRead: rows.columnsRead,
        omitted: rows.omitted,
        scoreMilliseconds,
        milliseconds: performance.now() - started,
      },
      scope.kernel,
    );
  });
}

export const reduceLink = (
  scorer: Pick<Scorer, 'labels' | 'finish'>,
  rows: InputFigures,
  started: number,
  scope: Scope,
): Link<ScoredBatch, Outcome> => sumLink(scorer.labels.length).pipe(resultLink(scorer, rows, started, scope));
