import type { Command } from 'commander';
import { CRITERIA } from '../../clustering/choice/criteria.js';
import { significant, textTable } from '../../output/table.js';
import { type ChooseKResult, chooseK } from '../../stages/choose-k.js';
import { fixed } from '../../text.js';
import { choices, examples, number } from '../flags/common.js';
import { fitFlags } from '../flags/fit.js';
import { defineStage } from '../flags/stage.js';

function describe({ k: chosen, by, candidates }: ChooseKResult): string {
  const rows = candidates.map(({ k, cost, meanDistance, silhouette, baseline, interval, note }) => [
    `${k === chosen ? '*' : ''}${k}`,
    significant(cost),
    significant(meanDistance),
    silhouette === null ? 'n/a' : fixed(silhouette, 5),

    note ?? interval?.map((end) => fixed(end, 5)).join(' to ') ?? '',
    baseline === null ? '' : fixed(baseline, 3),
  ]);
  return `${textTable([['k', 'cost', 'meanDistance', 'silhouette', '95% interval', 'baseline'], ...rows], [4])}choose-k: k = ${chosen}, by ${by}`;
}

export function define(command: Command): void {
  command
    .option('--from <a>', 'the first k (default: 2)', number)
    .option('--to <b>', 'the last k, or auto to search up to some hundreds (default: 10)', (text) =>
      text === 'auto' ? text : number(text),
    )
    .option('--step <s>', 'default: 1', number)
    .option('--by <name>', choices(CRITERIA))
    .option('--threshold <x>', 'the elbow goes on while a cost is over x times the next (default: 1.2)', number)
    .option('--plot <file>', 'the elbow and the silhouette against k, as .svg or .png');
  defineStage(fitFlags(command), chooseK, describe);
  examples(command, 'silh-stream choose-k --to auto raw.csv --plot k.png > labelled.csv');
}
