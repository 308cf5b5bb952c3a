import type { Command } from 'commander';
import { mergeSketches } from '../../distributed/merge.js';
import { MERGE } from '../../usage/scoring.js';
import { type CommonFlags, examples, inputsOf, withTerminal } from '../flags/common.js';
import { declareFlags } from '../flags/declare.js';

export function define(command: Command): void {
  command.argument('[sketch...]', 'sketches, in any order; - or none is standard input');
  declareFlags(command, MERGE).action((paths: string[], flags: CommonFlags & { output?: string }) =>
    mergeSketches(inputsOf(paths), withTerminal({ output: '-', ...flags })),
  );
  examples(command, 'silh-stream merge *.sketch > all.sketch');
}
