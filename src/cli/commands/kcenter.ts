import type { Command } from 'commander';
import { significant } from '../../output/table.js';
import { kcenter } from '../../stages/kcenter.js';
import { counted } from '../../text.js';
import { KCENTER } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage(
    command,
    KCENTER,
    kcenter,
    ({ k, points, radius }) =>
      `kcenter: ${counted(k, 'cluster')} of ${counted(points, 'row')}, radius ${significant(radius)}`,
  );
  examples(command, 'silh-stream kcenter --k 20 raw.csv --json');
}
