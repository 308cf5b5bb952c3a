import type { Command } from 'commander';
import { mergeSketches } from '../../distributed/merge.js';
import { type CommonFlags, examples, inputsOf, number, runFlags, withTerminal } from '../flags/common.js';

export function define(command: Command): void {
  command
    .argument('[sketch...]', 'sketches, in any order; - or none is standard input')
    .option('--sample-memory <MiB>', 'the limit on the sample (default: 256)', number)
    .option('-o, --output <file>', 'where the merged sketch goes', '-');
  runFlags(command).action((paths: string[], flags: CommonFlags & { output: string }) =>
    mergeSketches(inputsOf(paths), withTerminal(flags)),
  );
  examples(command, 'silh-stream merge *.sketch > all.sketch');
}
