import type { Command } from 'commander';
import { sample } from '../../stages/sample.js';
import { counted, grouped } from '../../text.js';
import { examples, number } from '../flags/common.js';
import { defineStage, seedFlag } from '../flags/stage.js';

export function define(command: Command): void {
  command
    .option('--fraction <f>', 'keep each row with this probability', number)
    .option('--size <n>', 'keep exactly this many rows', number)
    .option('--per-cluster', 'take that size, or exactly that fraction, of each cluster');
  defineStage(
    seedFlag(command),
    sample,
    ({ sampled, points }) => `sample: ${grouped(sampled)} of ${counted(points, 'row')}`,
  );
  examples(command, 'silh-stream sample --size 100 --per-cluster labelled.csv');
}
