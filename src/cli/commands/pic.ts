import type { Command } from 'commander';
import { NORMALIZATIONS } from '../../clustering/pic/affinity.js';
import { significant } from '../../output/table.js';
import { PIC_INITS, PIC_METHODS, pic } from '../../stages/pic.js';
import { counted } from '../../text.js';
import { choices, examples, number } from '../flags/common.js';
import { defineStage, seedFlag } from '../flags/stage.js';

export function define(command: Command): void {
  command
    .requiredOption('--k <k>', 'clusters', number)
    .option('--gamma <g>', 'the affinity is exp(−g·distance²) (default: a graph of near neighbours instead)', number)
    .option('--method <name>', choices(PIC_METHODS))
    .option('--init <name>', choices(PIC_INITS))
    .option('--normalize <name>', choices(NORMALIZATIONS))
    .option('--max-iterations <n>', 'default: 1000', number)
    .option('--landmarks <n>', 'larger inputs are clustered through a sample of this size (default: 3000)', number);
  defineStage(
    seedFlag(command),
    pic,
    ({ k, points, affinity, gamma, iterations }) =>
      `pic: ${counted(k, 'cluster')} of ${counted(points, 'row')}, ${affinity === 'gaussian' ? `gamma ${significant(gamma)}` : 'a graph of near neighbours'}, ${counted(iterations, 'step')}`,
  );
  command.addHelpText(
    'after',
    '\nThe silhouette favours round clusters, so it undervalues these. Judge them by a plot.',
  );
  examples(
    command,
    'silh-stream generate --n 5000 --shape moons --no-labels | silh-stream pic --k 2 | silh-stream plot -o moons.png',
  );
}
