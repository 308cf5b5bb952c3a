import type { Command } from 'commander';
import type { InputOptions } from '../../input/options.js';
import { csvLine } from '../../output/csv.js';
import { significant, textTable } from '../../output/table.js';
import { stats } from '../../stages/stats.js';
import { isTerminal } from '../../system/terminal.js';
import { type CommonFlags, examples, inputFlags, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';

async function run(paths: string[], flags: InputOptions & CommonFlags): Promise<void> {
  const result = await stats(inputsOf(paths), withTerminal(flags));
  if (flags.json) return print(jsonLine(result));
  const spell = isTerminal(1)
    ? (value: number) => (Number.isSafeInteger(value) ? String(value) : significant(value))
    : String;
  const rows = [
    Object.keys(result.columns[0]),
    ...result.columns.map(({ name, ...figures }) => [name, ...Object.values(figures).map(spell)]),
  ];
  await print(isTerminal(1) ? textTable(rows) : rows.map((row) => csvLine(row, flags.rawText)).join(''));
}

export function define(command: Command): void {
  command.option('--json', 'one JSON object, in place of CSV (or of a table, on a terminal)');
  examples(
    inputFlags(command).action(run),
    'silh-stream stats points.csv',
    'silh-stream stats points.parquet --columns x,y --json',
  );
}
