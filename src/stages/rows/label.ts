// The last pass of every clustering stage: each row goes to its nearest centre.

import type { Batch } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { forWorkers } from '../../clustering/kmeans/lloyd.js';
import { mergeSteps, type Step, stepOf } from '../../clustering/kmeans/step.js';
import { tooLargeError } from '../../errors.js';
import { coordinateNames, type Needs } from '../../input/columns/schema.js';
import type { Input } from '../../input/options.js';
import { type Centres, countOf, nearestFinder, toArrays } from '../../kernel/centres.js';
import { csvLine, type LabelCells, labelCellsOf } from '../../output/csv.js';
import type { Output } from '../../output/sink.js';
import type { Scope } from '../../runtime/scope.js';
import { rowWriter, runStage, type Stage, type StageFigures, type StageOptions, writeRows } from './stage.js';

export interface LabellingOptions extends StageOptions {
  /** Receives the rows' clusters, some thousands at a time, in input order. The job waits for a returned promise. */
  onLabels?: (labels: Int32Array) => unknown;
}

/** For Python, which gives an entry for the rows that were skipped too. */
export interface RowNumbering {
  /** Receives the numbers of the rows in each call of `onLabels`, if any may have been skipped. */
  onRowNumbers?: (numbers: Float64Array) => unknown;
}

export interface CentresOptions extends LabellingOptions {
  /** Where to save the centres as CSV. */
  centersOut?: Output;
}

interface Context {
  centres: Centres;
  /** The cluster of each centre. */
  clusters: Int32Array;
  cells: LabelCells;
  listed: boolean;
}

export const labelJob = defineBatchJob('label', ({ clusters, cells, listed, ...context }: Context, kernel) => {
  const centres = { ...context.centres, points: kernel.hold(context.centres.points) };
  const findNearest = nearestFinder(centres, kernel);
  const write = rowWriter(kernel, cells);
  return (batch: Batch, buffer: SharedArrayBuffer) => {
    const nearest = findNearest(batch.points);
    const step = stepOf(batch, centres, nearest, kernel, true);
    const labels = listed ? nearest.labels.map((centre) => clusters[centre]) : undefined;
    return {
      bytes: write(batch, nearest.labels, buffer),
      figures: { step, labels, numbers: listed ? batch.rowNumbers?.slice() : undefined },
    };
  };
});

/** Whether anyone takes the rows or their labels. */
export const wantsLabels = ({ sink }: Stage, { onLabels }: LabellingOptions): boolean =>
  sink !== undefined || onLabels !== undefined;

/** Appends `cluster` to each row: the index of its nearest centre, or what `clusters` gives for that. */
export async function labelRows(
  stage: Stage,
  { onLabels, onRowNumbers }: LabellingOptions & RowNumbering,
  centres: Centres,
  clusters: Int32Array = Int32Array.from({ length: countOf(centres) }, (_, c) => c),
): Promise<Step> {
  const context = {
    centres: forWorkers(centres),
    clusters,
    cells: labelCellsOf(Array.from(clusters, String), true),
    listed: onLabels !== undefined,
  };
  let whole: Step | undefined;
  await writeRows(stage, labelJob, context, true, ({ step, labels, numbers }) => {
    whole = mergeSteps(whole, step);
    if (numbers) onRowNumbers?.(numbers);
    return labels && onLabels?.(labels);
  });
  if (!whole?.totals.every(Number.isFinite)) throw tooLargeError(stage.dataset.name);
  return whole;
}

/** A stage that finds centres, and saves them if asked to. */
export function runCentresStage<Figures extends object>(
  input: Input,
  options: CentresOptions,
  needs: Needs | ((scope: Scope) => Promise<Needs>),
  work: (stage: Stage) => Promise<{ centres: Centres; figures: Figures }>,
  { inputs, outputs }: { inputs?: unknown[]; outputs?: Record<string, Output | undefined> } = {},
): Promise<Figures & StageFigures & { centers: number[][] }> {
  const saving = async (stage: Stage) => {
    const { centres, figures } = await work(stage);
    const centers = toArrays(centres);
    const header = csvLine(coordinateNames(stage.dataset.schema), options.rawText);
    await stage.others.centres?.write(header + centers.map((centre) => `${centre.join(',')}\n`).join(''));
    return { ...figures, centers };
  };
  return runStage(input, options, needs, saving, { inputs, outputs: { ...outputs, centres: options.centersOut } });
}
