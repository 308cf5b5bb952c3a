import type { Command } from 'commander';
import { type ShardOptions, sketchShard } from '../../distributed/sketch-shard.js';
import { SKETCH } from '../../usage/scoring.js';
import { type CommonFlags, examples, inputsOf, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  declareReading(command, SKETCH).action(async (paths: string[], flags: ShardOptions & CommonFlags) => {
    await sketchShard(inputsOf(paths), withTerminal({ ...flags, output: flags.output ?? '-' }));
    clearProgress();
  });
  examples(
    command,
    'silh-stream sketch part-0.csv --shard 0 > 0.sketch',
    'silh-stream merge *.sketch > all.sketch',
    'silh-stream part-0.csv --sketch all.sketch --partial > 0.part',
    'silh-stream reduce *.part',
  );
}
