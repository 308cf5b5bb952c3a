import type { Command } from 'commander';
import { significant } from '../../output/table.js';
import { assign } from '../../stages/assign.js';
import { counted } from '../../text.js';
import { ASSIGN } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage(
    command,
    ASSIGN,
    assign,
    ({ points, sizes, objective }) =>
      `assign: ${counted(points, 'row')} to ${counted(sizes.length, 'centre')}, objective ${significant(objective)}`,
  );
  examples(command, 'silh-stream assign --centers centers.csv new.csv');
}
