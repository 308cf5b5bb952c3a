import type { Command } from 'commander';
import { significant, textTable } from '../../output/table.js';
import { type KmeansResult, kmeans } from '../../stages/kmeans.js';
import { counted } from '../../text.js';
import { KMEANS } from '../../usage/stages.js';
import { examples } from '../flags/common.js';
import { defineStage } from '../flags/stage.js';

function modelTable({ models, selected }: KmeansResult): string {
  const extra = (['rankScore', 'silhouette'] as const).filter((key) => key in models[0]);
  const rows = models.map((model, run) => [
    `${run === selected ? '*' : ''}${run + 1}`,
    model.init,
    ...[model.objective, model.meanDistance, model.cost, ...extra.map((key) => model[key] ?? null)].map(significant),
  ]);
  return textTable([['model', 'init', 'objective', 'meanDistance', 'cost', ...extra], ...rows], [1]);
}

function describe(result: KmeansResult): string {
  const { k, points, objective, iterations, models } = result;
  const summary = `kmeans: ${counted(k, 'cluster')} of ${counted(points, 'row')}, objective ${significant(objective)} after ${counted(iterations, 'step')}`;
  return (models.length > 1 ? modelTable(result) : '') + summary;
}

export function define(command: Command): void {
  defineStage(command, KMEANS, kmeans, describe);
  examples(
    command,
    'silh-stream kmeans --k 5 raw.csv --centers-out centers.csv | silh-stream',
    'silh-stream kmeans --k 5 raw.csv --select rank --restarts 20 --json',
  );
}
