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
    .option('--gamma <g>', 'the affinity is exp(−g·distance²) (default: from near neighbours)', number)
    .option('--method <name>', choices(PIC_METHODS))
    .option('--init <name>', choices(PIC_INITS))
    .option('--normalize <name>', choices(NORMALIZATIONS))
    .option('--max-iterations <n>', 'default: 1000', number)
    .option('--landmarks <n>', 'larger inputs are clustered through a sample of this size (default: 3000)', number);
  defineStage(
    seedFlag(command),
    pic,
    ({ k, points, gamma, iterations }) =>
      `pic: ${counted(k, 'cluster')} of ${counted(points, 'row')}, gamma ${significant(gamma)}, ${counted(iterations, 'step')}`,
  );
  examples(
    command,
    'silh-stream generate --n 5000 --shape moons --no-labels | silh-stream pic --k 2 | silh-stream plot -o moons.png',
  );
}
