import type { Command } from 'commander';
import { type ShardOptions, sketchShard } from '../../distributed/sketch-shard.js';
import { type CommonFlags, examples, inputFlags, inputsOf, number, withTerminal } from '../flags/common.js';
import { sketchFlags } from '../flags/score.js';
import { clearProgress } from '../progress.js';

export function define(command: Command): void {
  command
    .option('--shard <i>', 'this shard’s number, from 0 (default: 0)', number)
    .option('--shards <n>', 'how many there are, so that a missing last one is noticed early', number)
    .option('-o, --output <file>', 'where the sketch goes', '-');
  inputFlags(sketchFlags(command)).action(async (paths: string[], flags: ShardOptions & CommonFlags) => {
    await sketchShard(inputsOf(paths), withTerminal(flags));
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
