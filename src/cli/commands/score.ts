import type { Command } from 'commander';
import { withSinks } from '../../output/sink.js';
import type { SilhouetteOptions } from '../../silhouette/options.js';
import { scoreDataset, withScoringInput } from '../../silhouette/score.js';
import { examples, inputFlags, inputsOf, number, withTerminal } from '../flags.js';
import { printScore, type ResultFlags, resultFlags, sketchFlags } from '../score-flags.js';

interface Flags extends SilhouetteOptions, ResultFlags {
  perPoint?: string;
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const started = performance.now();
  const inputs = inputsOf(paths);
  const scored = await withSinks({ perPoint: flags.perPoint }, [inputs, flags.labels], ({ perPoint }) => {
    const options = { ...withTerminal(flags), perPoint };
    return withScoringInput(inputs, options, (dataset) => scoreDataset(dataset, options, started));
  });
  await printScore(scored, flags, flags.perPoint === '-');
}

export function define(command: Command): void {
  sketchFlags(command)
    .option('--exact', 'no sampling; time grows with the square of the rows')
    .option('--tolerance <e>', 'raise t until the interval is at most ± e', number);
  resultFlags(command).option('--per-point <file>', 'each row’s neighbor and silhouette as CSV; - is standard output');
  inputFlags(command).action(run);
  examples(
    command,
    'cat points.csv | silh-stream --k 5 --t 100',
    'silh-stream points.parquet --metric cosine --json',
    'silh-stream X.npy --labels y.npy --tolerance 0.0005 --per-point scores.csv',
  );
}
