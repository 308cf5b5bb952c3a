import type { Command } from 'commander';
import { reducePartials } from '../../distributed/partial.js';
import { examples, inputsOf, number, runFlags, withTerminal } from '../flags/common.js';
import { printScore, type ResultFlags, resultFlags } from '../flags/score.js';

export function define(command: Command): void {
  command.option('--k <k>', 'clusters expected: more is an error, fewer a warning', number);
  resultFlags(command.argument('[partial...]', 'partial summaries, in any order; - or none is standard input'));
  runFlags(command).action(async (paths: string[], flags: ResultFlags) =>
    printScore(await reducePartials(inputsOf(paths), withTerminal(flags)), flags),
  );
  examples(command, 'silh-stream reduce *.part --json');
}
