import type { Command } from 'commander';
import { type OutliersOptions, type OutliersResult, outliers } from '../../stages/outliers.js';
import { counted, grouped } from '../../text.js';
import { OUTLIERS } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  defineStage<OutliersOptions, OutliersResult>(
    command,
    OUTLIERS,
    outliers,
    (figures, { invert }) =>
      `outliers: ${invert ? 'kept' : 'dropped'} ${grouped(figures.outliers)} of ${counted(figures.points, 'row')}`,
  );
  examples(command, 'silh-stream kmeans --k 5 raw.csv | silh-stream outliers --factor 3');
}
