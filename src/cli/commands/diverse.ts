import type { Command } from 'commander';
import { significant } from '../../output/table.js';
import { type DiverseResult, diverse } from '../../stages/diverse.js';
import { counted } from '../../text.js';
import { DIVERSE } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

function describe({ averageDistance, coresetSize, coresetMilliseconds, selectionMilliseconds }: DiverseResult): string {
  const coreset = `a coreset of ${counted(coresetSize, 'row')} in ${coresetMilliseconds} ms`;
  if (averageDistance === null) return `diverse: ${coreset}`;
  return `diverse: average distance ${significant(averageDistance)}; ${coreset}, the choice in ${selectionMilliseconds} ms`;
}

export function define(command: Command): void {
  defineStage(command, DIVERSE, diverse, describe);
  examples(command, 'silh-stream diverse --k 10 --blocks 16 points.csv');
}
