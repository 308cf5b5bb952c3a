import type { Command } from 'commander';
import { type GenerateOptions, generate } from '../../stages/generate.js';
import { GENERATE } from '../../usage/stages.js';
import { type CommonFlags, examples, withTerminal } from '../flags/common.js';
import { declareFlags } from '../flags/declare.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  declareFlags(command, GENERATE).action(async (flags: GenerateOptions & CommonFlags) => {
    await generate(withTerminal({ ...flags, output: flags.output ?? '-' }));
    clearProgress();
  });
  examples(
    command,
    'silh-stream generate --n 1e6 --d 10 --k 5 | silh-stream',
    'silh-stream generate --n 5000 --shape moons --no-labels > moons.csv',
  );
}
