import type { Command } from 'commander';
import { type PlotOptions, plot } from '../../stages/plot.js';
import { PLOT } from '../../usage/stages.js';
import { type CommonFlags, examples, inputsOf, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  declareReading(command, PLOT).action(
    async (paths: string[], flags: PlotOptions & CommonFlags & { '3d'?: boolean }) => {
      await plot(inputsOf(paths), { ...withTerminal(flags), threeD: flags['3d'] });
      clearProgress();
    },
  );
  examples(command, 'silh-stream kmeans --k 5 raw.csv | silh-stream plot --3d -o clusters.png');
}
