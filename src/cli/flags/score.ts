// What the commands that print a score have in common.

import { UsageError } from '../../errors.js';
import type { Outcome } from '../../silhouette/reduce/result.js';
import { fixed } from '../../text.js';
import { BELOW_MIN_SCORE, notify, tell } from '../exit.js';
import { scoreText } from '../score-text.js';
import { type CommonFlags, jsonLine, print } from './common.js';

export interface ResultFlags extends CommonFlags {
  minScore?: number;
}

export function checkMinScore({ minScore = 0 }: ResultFlags): void {
  if (Math.abs(minScore) > 1) throw new UsageError(`--min-score must be from -1 to 1, not ${minScore}`);
}

/** `aside` sends it to standard error, when standard output carries rows. */
export async function printScore(outcome: Outcome, flags: ResultFlags, aside = false): Promise<void> {
  const { silhouette } = outcome.result;
  const below = flags.minScore !== undefined && silhouette < flags.minScore;
  if (below) process.exitCode = BELOW_MIN_SCORE;
  const text = flags.json ? jsonLine(outcome.result) : scoreText(outcome);
  try {
    if (aside) tell(text);
    else await print(text);
  } finally {
    if (below) notify(`the silhouette, ${fixed(silhouette, 5)}, is below --min-score ${flags.minScore}`);
  }
}
