import type { Command } from 'commander';
import { type GenerateOptions, generate, SHAPES } from '../../stages/generate.js';
import { type CommonFlags, choices, examples, number, runFlags, withTerminal } from '../flags/common.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  command
    .requiredOption('--n <n>', 'rows', number)
    .option('--d <d>', 'dimensions (default: 2)', number)
    .option('--k <k>', 'clusters (default: 3 blobs, 2 circles or moons)', number)
    .option('--shape <name>', choices(SHAPES))
    .option('--spread <s>', 'standard deviation of the blobs’ centres (default: 4)', number)
    .option('--jitter <s>', 'standard deviation around a centre (default: 1) or curve (0.05)', number)
    .option('--seed <n>', 'default: 0', number)
    .option('--header', 'name the columns')
    .option('--no-labels', 'leave the label column out')
    .option('-o, --output <file>', 'where the rows go', '-');
  runFlags(command).action(async (flags: GenerateOptions & CommonFlags) => {
    await generate(withTerminal(flags));
    clearProgress();
  });
  examples(
    command,
    'silh-stream generate --n 1e6 --d 10 --k 5 | silh-stream',
    'silh-stream generate --n 5000 --shape moons --no-labels > moons.csv',
  );
}
