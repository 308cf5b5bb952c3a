import type { Command } from 'commander';
import { type Comparison, comparisonRows, shownShare, textColumns, verdictOf } from '../../comparison/compare.js';
import { UsageError } from '../../errors.js';
import { isStandardOutput } from '../../output/sink.js';
import { textTable } from '../../output/table.js';
import { type CompareOptions, compareAndDraw } from '../../stages/compare.js';
import { isTerminal } from '../../system/terminal.js';
import { COMPARE } from '../../usage/scoring.js';
import { tell } from '../exit.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { commander, declareReading } from '../flags/declare.js';

function agreementTable({ agreement }: Comparison): string {
  const rows = agreement.map(({ a, b, adjustedRand, normalizedMutualInformation, adjustedMutualInformation }) => [
    a,
    b,
    shownShare(adjustedRand, 4),
    shownShare(normalizedMutualInformation, 4),
    shownShare(adjustedMutualInformation, 4),
  ]);
  return rows.length > 0 ? `\n${textTable([['a', 'b', 'adjusted Rand', 'NMI', 'AMI'], ...rows], [0, 1])}` : '';
}

async function run(
  paths: string[],
  flags: CompareOptions & CommonFlags & { label?: string; k?: string },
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
  declareReading(command, COMPARE).action(run);
  // These are known only to be refused with a reason.
  for (const flag of ['--k <k>', '--label <column>']) command.addOption(new commander.Option(flag).hideHelp());
  examples(
    command,
    "silh-stream compare cells.h5ad --clusterings 'cell_type,leiden_*'",
    'silh-stream compare X.npy --labels runs.csv --plot runs.png',
    'silh-stream compare runs.csv --truth species',
    'silh-stream compare moons.csv --clusterings kmeans,hdbscan --by density',
  );
}
