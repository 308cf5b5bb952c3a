import type { Command } from 'commander';
import { SCALE_METHODS } from '../../stages/rows/scale-model.js';
import { type ScaleOptions, type ScaleResult, scale } from '../../stages/scale.js';
import { counted } from '../../text.js';
import { choices, examples, number } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  command
    .option('--method <name>', choices(SCALE_METHODS))
    .option('--range <r>', 'the upper end: 5 for logistic, r / (1 + e^−x), and 1 for minmax', number)
    .option('--weight <column>', 'a column of weights')
    .option('--model-out <file>', 'save the scaling, for new rows')
    .option('--model <file>', 'scale as that file says');
  defineStage<ScaleOptions, ScaleResult>(
    command,
    scale,
    ({ method, points, columns }) =>
      `scale: ${method} on ${counted(columns.length, 'column')} of ${counted(points, 'row')}`,
  );
  examples(
    command,
    'silh-stream scale raw.csv | silh-stream kmeans --k 5',
    'silh-stream scale new.csv --model scale.json | silh-stream assign --centers centers.csv',
  );
}
