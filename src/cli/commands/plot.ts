import type { Command } from 'commander';
import { type PlotOptions, plot } from '../../stages/plot.js';
import { type CommonFlags, examples, inputFlags, inputsOf, withTerminal } from '../flags/common.js';
import { seedFlag } from '../flags/stage.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  command
    .requiredOption('-o, --output <file>', 'a name that ends in .svg or .png; - is SVG on standard output')
    .option('--3d', 'three axes')
    .option('--title <text>', 'default: the file’s name');
  inputFlags(seedFlag(command)).action(
    async (paths: string[], flags: PlotOptions & CommonFlags & { '3d'?: boolean }) => {
      await plot(inputsOf(paths), { ...withTerminal(flags), threeD: flags['3d'] });
      clearProgress();
    },
  );
  examples(command, 'silh-stream kmeans --k 5 raw.csv | silh-stream plot --3d -o clusters.png');
}
