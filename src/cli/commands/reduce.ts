import type { Command } from 'commander';
import { reducePartials } from '../../distributed/partial.js';
import { REDUCE } from '../../usage/scoring.js';
import { examples, inputsOf, withTerminal } from '../flags/common.js';
import { declareFlags } from '../flags/declare.js';
import { checkMinScore, printScore, type ResultFlags } from '../flags/score.js';

export function define(command: Command): void {
  command.argument('[partial...]', 'partial summaries, in any order; - or none is standard input');
  declareFlags(command, REDUCE).action(async (paths: string[], flags: ResultFlags) => {
    checkMinScore(flags);
    await printScore(await reducePartials(inputsOf(paths), withTerminal(flags)), flags);
  });
  examples(command, 'silh-stream reduce *.part --json');
}
