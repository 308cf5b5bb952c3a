import type { Command } from 'commander';
import { significant, textTable } from '../../output/table.js';
import { type ChooseKResult, chooseK } from '../../stages/choose-k.js';
import { fixed } from '../../text.js';
import { CHOOSE_K } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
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
  defineStage(command, CHOOSE_K, chooseK, describe);
  examples(command, 'silh-stream choose-k --to auto raw.csv --plot k.png > labelled.csv');
}
