// What the commands that write rows have in common.
import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import type { StageOptions } from '../../stages/rows/stage.js';
import { tell } from '../exit.js';
import { clearProgress } from '../progress.js';
import { type CommonFlags, inputFlags, inputsOf, jsonLine, number, print, withTerminal } from './common.js';

export const seedFlag = (command: Command): Command =>
  command.option('--seed <n>', 'the seed of all random choices (default: 0)', number);

export const centersFlag = (command: Command): Command =>
  command.option('--centers-out <file>', 'save the centres as CSV, for assign');

/**
 * Completes a stage's command. Rows go to standard output and the figures, as `describe` words them, to standard
 * error; with --json the figures take the rows' place.
 */
export function defineStage<Options extends StageOptions, Figures extends { milliseconds: number }>(
  command: Command,
  run: (inputs: string[], options: Options) => Promise<Figures>,
  describe: (figures: Figures, options: Options) => string,
): Command {
  command
    .optionsGroup('Output:')
    .option('--json', 'the figures as JSON, in place of the rows')
    .option('-o, --output <file>', 'write the rows to a file; then --json may go with them');
  return inputFlags(command).action(async (paths: string[], flags: Options & CommonFlags) => {
    if (
      flags.json &&
      Object.entries(flags).some(
        ([key, value]) => value === '-' && ['output', 'centersOut', 'modelOut', 'plot'].includes(key),
      )
    ) {
      throw new UsageError('--json takes standard output, so nothing else can go there');
    }
    const figures = await run(inputsOf(paths), {
      ...withTerminal(flags),
      output: flags.output ?? (flags.json ? undefined : '-'),
    });
    clearProgress();
    if (flags.json) await print(jsonLine(figures));
    else if (!flags.quiet) tell(`${describe(figures, flags)} (${figures.milliseconds} ms)\n`);
  });
}
