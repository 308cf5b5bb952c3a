import type { Command } from 'commander';
import { sample } from '../../stages/sample.js';
import { counted, grouped } from '../../text.js';
import { SAMPLE } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage(
    command,
    SAMPLE,
    sample,
    ({ sampled, points }) => `sample: ${grouped(sampled)} of ${counted(points, 'row')}`,
  );
  examples(command, 'silh-stream sample --size 100 --per-cluster labelled.csv');
}
