import type { Command } from 'commander';
import type { AgainstOptions } from '../../distributed/loaded-sketch.js';
import { UsageError } from '../../errors.js';
import type { Input } from '../../input/options.js';
import { Dataset } from '../../input/passes/dataset.js';
import { exclusive } from '../../options.js';
import { isStandardOutput, openSinks, type Sink } from '../../output/sink.js';
import { withScope } from '../../runtime/scope.js';
import { localNeedsOf } from '../../silhouette/options.js';
import type { Outcome } from '../../silhouette/reduce/result.js';
import { scoreSource } from '../../silhouette/silhouette.js';
import { SCORE } from '../../usage/scoring.js';
import { examples, inputsOf, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';
import { checkMinScore, printScore, type ResultFlags } from '../flags/score.js';
import { clearProgress } from '../progress.js';

interface Flags extends Omit<Partial<AgainstOptions>, 'perPoint'>, ResultFlags {
  perPoint?: string;
  plot?: string;
  report?: string;
  partial?: boolean;
}

async function runPartial(inputs: string[], flags: Flags, sketch: string): Promise<void> {
  exclusive(flags, 'partial', ['json', 'minScore', 'plot', 'report', 'rows']);
  const { scorePartial } = await import('../../distributed/partial.js');
  const options = withTerminal(flags);
  await withScope(options, [inputs, flags.labels, sketch], async (scope) => {
    const { summary, perPoint } = openSinks({ summary: '-', perPoint: flags.perPoint }, scope);
    await scorePartial(inputs, { ...options, sketch, perPoint }, summary as Sink, scope);
  });
  clearProgress();
}

/** The score, with the files that the flags ask for. */
export async function scoreWithPictures(inputs: Input, given: Flags): Promise<Outcome> {
  const started = performance.now();
  const { sketch, perPoint, plot, report } = given;
  const draw = (plot ?? report) === undefined ? undefined : (await import('../pictures.js')).pictureDrawer(plot);

  return withScope(given, [inputs, given.labels, sketch], async (scope) => {
    const sinks = openSinks({ perPoint, plot, report }, scope, given.minScore !== undefined);
    const options = { ...given, perPoint: sinks.perPoint, detailed: given.detailed || draw !== undefined };
    const dataset =
      sketch === undefined ? await Dataset.open(inputs, options, localNeedsOf(options), scope) : undefined;
    const outcome = dataset
      ? await scoreSource(dataset, options, started)
      : await (await import('../../distributed/against.js')).scoreAgainst(
          inputs,
          { ...options, sketch: sketch as string },
          scope,
        );
    await draw?.(outcome, dataset, sinks);
    return outcome;
  });
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const { sketch, perPoint, plot, report } = flags;
  checkMinScore(flags);
  if (sketch === undefined && (flags.partial || flags.rows))
    throw new UsageError('--partial and --rows go with --sketch');
  const inputs = inputsOf(paths);
  if (sketch !== undefined && flags.partial) return runPartial(inputs, flags, sketch);
  const outcome = await scoreWithPictures(inputs, withTerminal(flags));
  await printScore(outcome, flags, [perPoint, plot, report].some(isStandardOutput));
}

export function define(command: Command): void {
  declareReading(command, SCORE).action(run);
  examples(
    command,
    'cat points.csv | silh-stream --k 5 --t 100',
    'silh-stream points.parquet --metric cosine --json',
    'silh-stream X.npy --labels y.npy --tolerance 0.0005 --per-point scores.csv',
    'silh-stream scale raw.csv | silh-stream kmeans --k 5 | silh-stream --report out.html',
  );
}
