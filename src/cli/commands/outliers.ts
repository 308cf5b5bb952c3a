import type { Command } from 'commander';
import { type OutliersOptions, type OutliersResult, outliers } from '../../stages/outliers.js';
import { counted, grouped } from '../../text.js';
import { examples, number } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

export function define(command: Command): void {
  command
    .option(
      '--factor <f>',
      'an outlier is over f times its cluster’s mean distance from the centroid (default: 2)',
      number,
    )
    .option('--invert', 'keep only the outliers')
    .option('--weight <column>', 'a column of weights');
  defineStage<OutliersOptions, OutliersResult>(
    command,
    outliers,
    (figures, { invert }) =>
      `outliers: ${invert ? 'kept' : 'dropped'} ${grouped(figures.outliers)} of ${counted(figures.points, 'row')}`,
  );
  examples(command, 'silh-stream kmeans --k 5 raw.csv | silh-stream outliers --factor 3');
}
