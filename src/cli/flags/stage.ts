// What the commands that write rows have in common.
import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import type { StageOptions } from '../../stages/rows/stage.js';
import type { Options as Table } from '../../usage/option.js';
import { tell } from '../exit.js';
import { clearProgress } from '../progress.js';
import { type CommonFlags, inputsOf, jsonLine, print, withTerminal } from './common.js';
import { declareReading } from './declare.js';

/**
 * Completes a stage's command. Rows go to standard output and the figures, as `describe` words them, to standard
 * error; with --json the figures take the rows' place.
 */
export function defineStage<Options extends StageOptions, Figures extends { milliseconds: number }>(
  command: Command,
  table: Table,
  run: (inputs: string[], options: Options) => Promise<Figures>,
  describe: (figures: Figures, options: Options) => string,
): Command {
  return declareReading(command, table).action(async (paths: string[], flags: Options & CommonFlags) => {
    if (flags.json && Object.entries(flags).some(([name, value]) => value === '-' && table[name]?.type === 'output'))
      throw new UsageError('--json takes standard output, so nothing else can go there');
    const figures = await run(inputsOf(paths), {
      ...withTerminal(flags),
      output: flags.output ?? (flags.json ? undefined : '-'),
    });
    clearProgress();
    if (flags.json) await print(jsonLine(figures));
    else if (!flags.quiet) tell(`${describe(figures, flags)} (${figures.milliseconds} ms)\n`);
  });
}
