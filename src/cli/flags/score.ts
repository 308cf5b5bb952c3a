// What the commands that sketch or print a score have in common.

import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { METRIC_NAMES } from '../../silhouette/metrics.js';
import { NOISE_MODES, SAMPLINGS } from '../../silhouette/options.js';
import type { Outcome } from '../../silhouette/reduce/result.js';
import { fixed } from '../../text.js';
import { BELOW_MIN_SCORE, notify, tell } from '../exit.js';
import { scoreText } from '../score-text.js';
import { type CommonFlags, choices, jsonLine, number, print } from './common.js';

export function sketchFlags(command: Command): Command {
  return command
    .optionsGroup('Scoring:')
    .option('--k <k>', 'clusters expected: more is an error, fewer a warning', number)
    .option('--t <t>', 'sample size per cluster (default: 100; less for many clusters)', number)
    .option('--metric <name>', choices(METRIC_NAMES))
    .option('--sampling <name>', choices(SAMPLINGS))
    .option('--classic', 'the Padova course’s definitions; prints only four lines')
    .option('--seed <n>', 'the seed of the sample (default: 0)', number)
    .option('--noise <mode>', `rows with the noise label: ${choices(NOISE_MODES)}`)
    .option('--noise-label <label>', 'the noise label (default: -1)')
    .option('--count <column>', 'a row stands for that many identical rows')
    .option('--weight <column>', 'weights, as Spark defines them')
    .option('--sparse', 'keep the vector sparse (default: if it is stored so, and wide)')
    .option('--no-sparse', 'make it dense')
    .option('--sample-memory <MiB>', 'the limit on the sample (default: 256)', number);
}

export const precisionFlags = (command: Command): Command =>
  command
    .option('--exact', 'no sampling; time grows with the square of the rows')
    .option('--tolerance <e>', 'raise t until the interval is at most ± e', number);

export interface ResultFlags extends CommonFlags {
  minScore?: number;
}

function score(text: string): number {
  const value = number(text);
  if (Math.abs(value) > 1) throw new UsageError(`--min-score must be from -1 to 1, not ${text}`);
  return value;
}

export function resultFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--json', 'one JSON object, at full precision')
    .option('--min-score <x>', 'exit with 3 if the silhouette is below x', score);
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
