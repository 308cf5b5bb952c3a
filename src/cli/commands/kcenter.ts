import type { Command } from 'commander';
import { significant } from '../../output/table.js';
import { kcenter } from '../../stages/kcenter.js';
import { counted } from '../../text.js';
import { examples, number } from '../flags/common.js';
import { centersFlag, defineStage, seedFlag } from '../flags/stage.js';

export function define(command: Command): void {
  centersFlag(seedFlag(command.requiredOption('--k <k>', 'clusters', number)));
  defineStage(
    command,
    kcenter,
    ({ k, points, radius }) =>
      `kcenter: ${counted(k, 'cluster')} of ${counted(points, 'row')}, radius ${significant(radius)}`,
  );
  examples(command, 'silh-stream kcenter --k 20 raw.csv --json');
}
