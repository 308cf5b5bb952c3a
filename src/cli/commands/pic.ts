import type { Command } from 'commander';
import { significant } from '../../output/table.js';
import { pic } from '../../stages/pic.js';
import { counted } from '../../text.js';
import { PIC } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage(
    command,
    PIC,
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
