import type { Command } from 'commander';
import type { AgainstOptions } from '../../distributed/against.js';
import { UsageError } from '../../errors.js';
import type { Dataset } from '../../input/passes/dataset.js';
import { exclusive } from '../../options.js';
import { withSinks } from '../../output/sink.js';
import { withScope } from '../../runtime/scope.js';
import type { Scored } from '../../silhouette/reduce/link.js';
import { scoreDataset, withScoringInput } from '../../silhouette/silhouette.js';
import { examples, inputFlags, inputsOf, number, withTerminal } from '../flags/common.js';
import { printScore, type ResultFlags, resultFlags, sketchFlags } from '../flags/score.js';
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
  await withSinks(
    { summary: '-', perPoint: flags.perPoint },
    [inputs, flags.labels, sketch],
    async ({ summary, perPoint }) => {
      const options = { ...withTerminal(flags), sketch, perPoint };
      if (summary) await withScope(options, (scope) => scorePartial(inputs, options, summary, scope));
    },
  );
  clearProgress();
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const started = performance.now();
  const { sketch, perPoint, plot, report } = flags;
  if (sketch === undefined && (flags.partial || flags.rows))
    throw new UsageError('--partial and --rows go with --sketch');
  const inputs = inputsOf(paths);
  if (sketch !== undefined && flags.partial) return runPartial(inputs, flags, sketch);
  const pictures = (plot ?? report) === undefined ? undefined : await import('../pictures.js');
  const png = plot !== undefined && pictures?.wantsPng(plot) === true;
  const scored = await withSinks({ perPoint, plot, report }, [inputs, flags.labels, sketch], async (sinks) => {
    const options = { ...withTerminal(flags), perPoint: sinks.perPoint, detailed: pictures !== undefined };
    const drawn = async (scored: Scored, dataset?: Dataset): Promise<Scored> => {
      await pictures?.drawPictures(scored, dataset, sinks, png);
      return scored;
    };
    if (sketch === undefined)
      return withScoringInput(inputs, options, async (dataset) =>
        drawn(await scoreDataset(dataset, options, started), dataset),
      );
    const { scoreAgainst } = await import('../../distributed/against.js');
    return drawn(await withScope(options, (scope) => scoreAgainst(inputs, { ...options, sketch }, scope)));
  });
  await printScore(
    scored,
    flags,
    [perPoint, plot, report].some((output) => output === '-' || output === '/dev/stdout'),
  );
}

export function define(command: Command): void {
  sketchFlags(command)
    .option('--exact', 'no sampling; time grows with the square of the rows')
    .option('--tolerance <e>', 'raise t until the interval is at most ± e', number)
    .optionsGroup('Against a saved sketch:')
    .option('--sketch <file>', 'score in one pass against this sketch')
    .option('--rows <kind>', 'sketched or new (default: detected)')
    .option('--partial', 'write this shard’s partial summary, for reduce');
  resultFlags(command)
    .option('--per-point <file>', 'each row’s neighbor and silhouette as CSV; - is standard output')
    .option('--plot <file>', 'the silhouette plot, as .svg or .png')
    .option('--report <file>', 'a self-contained HTML page');
  inputFlags(command).action(run);
  examples(
    command,
    'cat points.csv | silh-stream --k 5 --t 100',
    'silh-stream points.parquet --metric cosine --json',
    'silh-stream X.npy --labels y.npy --tolerance 0.0005 --per-point scores.csv',
    'silh-stream scale raw.csv | silh-stream kmeans --k 5 | silh-stream --report out.html',
  );
}
