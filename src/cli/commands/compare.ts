import type { Command } from 'commander';
import { type Comparison, comparisonRows, shownShare, textColumns, verdictOf } from '../../comparison/compare.js';
import { UsageError } from '../../errors.js';
import { isStandardOutput } from '../../output/sink.js';
import { textTable } from '../../output/table.js';
import { type CompareOptions, compareAndDraw } from '../../stages/compare.js';
import { isTerminal } from '../../system/terminal.js';
import { tell } from '../exit.js';
import { type CommonFlags, examples, inputFlags, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { precisionFlags, sketchFlags } from '../flags/score.js';

function agreementTable({ agreement }: Comparison): string {
  const rows = agreement.map(({ a, b, adjustedRand, normalizedMutualInformation }) => [
    a,
    b,
    shownShare(adjustedRand, 4),
    shownShare(normalizedMutualInformation, 4),
  ]);
  return rows.length > 0 ? `\n${textTable([['a', 'b', 'adjusted Rand', 'NMI'], ...rows], [0, 1])}` : '';
}

async function run(
  paths: string[],
  flags: CompareOptions & CommonFlags & { label?: string; k?: number },
): Promise<void> {
  if (flags.label !== undefined || flags.k !== undefined)
    throw new UsageError('compare takes --clusterings, and neither --label nor --k');
  const command = flags.report === undefined ? undefined : (await import('../pictures.js')).commandLine();
  const labelsAlone = paths.length === 0 && isTerminal(0) ? flags.labels : undefined;
  const options = withTerminal(labelsAlone === undefined ? flags : { ...flags, labels: undefined });
  const { result } = await compareAndDraw(labelsAlone ?? inputsOf(paths), options, command);
  const text = flags.json
    ? jsonLine(result)
    : `${textTable(comparisonRows(result), textColumns(result))}\n${verdictOf(result)}\n${agreementTable(result)}`;
  await ([flags.plot, flags.report].some(isStandardOutput) ? tell(text) : print(text));
}

export function define(command: Command): void {
  command
    .option('--clusterings <list>', 'the label columns, such as "cell_type,leiden_*" (default: all that are known)')
    .option('--truth <column>', 'true classes, to measure each clustering against');
  precisionFlags(sketchFlags(command))
    .optionsGroup('Output:')
    .option('--json', 'one JSON object, at full precision')
    .option('--plot <file>', 'the scores, the agreement and how clusters split, as .svg or .png')
    .option('--report <file>', 'a self-contained HTML page');
  inputFlags(command).action(run);
  for (const option of command.options) if (['--k', '--label'].includes(option.long ?? '')) option.hideHelp();
  examples(
    command,
    "silh-stream compare cells.h5ad --clusterings 'cell_type,leiden_*'",
    'silh-stream compare X.npy --labels runs.csv --plot runs.png',
    'silh-stream compare runs.csv --truth species',
  );
}
