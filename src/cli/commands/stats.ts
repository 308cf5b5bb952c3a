import type { Command } from 'commander';
import { csvLine } from '../../output/csv.js';
import { significant, textTable } from '../../output/table.js';
import { type ColumnStats, type StatsOptions, stats } from '../../stages/stats.js';
import { isTerminal } from '../../system/terminal.js';
import { STATS } from '../../usage/stages.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';

async function run(paths: string[], flags: StatsOptions & CommonFlags): Promise<void> {
  const result = await stats(inputsOf(paths), withTerminal(flags));
  if (flags.json) return print(jsonLine(result));
  const spell = isTerminal(1)
    ? (value: number) => (Number.isSafeInteger(value) ? String(value) : significant(value))
    : String;
  const cells = ({ name, ...figures }: ColumnStats): string[] => [name, ...Object.values(figures).map(spell)];
  const headings = Object.keys(result.columns[0]);
  const rows = result.clusters
    ? [
        ['cluster', ...headings],
        ...result.clusters.flatMap(({ label, columns }) => columns.map((column) => [label, ...cells(column)])),
      ]
    : [headings, ...result.columns.map(cells)];
  await print(
    isTerminal(1)
      ? textTable(rows, result.clusters && [0, 1])
      : rows.map((row) => csvLine(row, flags.rawText)).join(''),
  );
}

export function define(command: Command): void {
  examples(
    declareReading(command, STATS).action(run),
    'silh-stream stats points.csv',
    'silh-stream kmeans --k 5 raw.csv | silh-stream stats --per-cluster',
    'silh-stream stats points.parquet --columns x,y --json',
  );
}
