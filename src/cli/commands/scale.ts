import type { Command } from 'commander';
import { type ScaleOptions, type ScaleResult, scale } from '../../stages/scale.js';
import { counted } from '../../text.js';
import { SCALE } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage<ScaleOptions, ScaleResult>(
    command,
    SCALE,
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
