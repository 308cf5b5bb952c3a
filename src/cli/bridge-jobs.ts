// What Python can ask of the engine.

import { mapBatches } from '../batch/source.js';
import { pointsJob } from '../batch/spooled.js';
import type { AnnDataContents } from '../input/formats/anndata/choose.js';
import type { Input } from '../input/options.js';
import { withDataset } from '../input/passes/dataset.js';
import { type Effort, needsOf, type SilhouetteOptions, settle } from '../silhouette/options.js';
import type { Outcome } from '../silhouette/reduce/result.js';
import type { PointArrays } from '../silhouette/score/points.js';
import type { AssignOptions } from '../stages/assign.js';
import type { ChooseKOptions } from '../stages/choose-k.js';
import type { CompareOptions } from '../stages/compare.js';
import type { IntegrationOptions } from '../stages/integration.js';
import type { KmeansOptions } from '../stages/kmeans.js';
import type { PicOptions } from '../stages/pic.js';
import type { RowNumbering } from '../stages/rows/label.js';
import { expandPaths } from '../system/paths.js';
import type { Caller } from '../usage/wording.js';
import type { Channel } from './bridge-channel.js';

type Options = SilhouetteOptions &
  Effort &
  Pick<CompareOptions, 'clusterings' | 'truth'> &
  ChooseKOptions &
  KmeansOptions &
  AssignOptions &
  PicOptions &
  IntegrationOptions & { plot?: string; report?: string };

export interface Request {
  job: keyof typeof JOBS;
  /** Without them, the rows come through the pipe. */
  paths?: string[];
  options: Options;
  wants: ('points' | 'html' | 'progress' | 'label' | 'clusterings')[];
  contents?: AnnDataContents;
  caller: Caller;
  /** Python's working folder, and that for its temporary files. */
  folder?: string;
  temporaryFolder: string;
  /** How long to wait for the next request. */
  idleSeconds: number;
}

type Job = Request & { input: Input };
type Send = Channel['send'];

function withOutputs({ options, wants }: Job, send: Send) {
  const onArrays = ({ start: _, ...arrays }: PointArrays): Promise<void> => send({}, arrays);
  return { ...options, detailed: wants.includes('html'), onArrays: wants.includes('points') ? onArrays : undefined };
}

async function score(job: Job, send: Send) {
  const outcome = await (await import('./commands/score.js')).scoreWithPictures(job.input, withOutputs(job, send));
  return replyOf(outcome.result, outcome, job);
}

async function density(job: Job, send: Send) {
  const { densityWithPictures } = await import('./commands/density.js');
  const { result, outcome } = await densityWithPictures(job.input, withOutputs(job, send));
  return replyOf(result, outcome, job);
}

async function replyOf(result: object, outcome: Outcome, { wants }: Job) {
  const found = { result, names: outcome.figures.labels };
  if (!wants.includes('html')) return found;
  const html = (await import('../plot/report.js')).reportFragment(outcome);
  return { ...found, html, blades: (await import('../plot/silhouette-plot.js')).bladesOf(outcome) };
}

const labelling =
  <Result>(load: () => Promise<(input: Input, options: Options & RowNumbering) => Promise<Result>>) =>
  async ({ input, options }: Job, send: Send) => {
    const onLabels = (labels: Int32Array): Promise<void> => send({}, { labels });
    const onRowNumbers = (rowNumbers: Float64Array): Promise<void> => send({}, { rowNumbers });
    return { result: await (await load())(input, { ...options, onLabels, onRowNumbers }) };
  };

/** The coordinates that a score or a comparison would read, for a metric that only Python has. */
async function coordinates({ input, options, wants }: Job, send: Send) {
  const { groupingsOf } = await import('../stages/compare.js');
  const groupings = wants.includes('clusterings') ? groupingsOf(options) : undefined;
  return withDataset(input, options, { ...needsOf(settle(options), options), groupings }, async (dataset) => {
    for await (const points of mapBatches(dataset, pointsJob, null)) await send({}, { points });
    const { dimensions, skippedRows, columnsRead } = dataset;
    const clusterings = dataset.groupings?.requested[0].map(({ name }) => name);
    return { result: { dimensions, skippedRows, ...columnsRead, clusterings } };
  });
}

export const JOBS = {
  silhouette: score,
  density,
  coordinates,
  async compare({ input, options }: Job) {
    const { compareAndDraw } = await import('../stages/compare.js');
    const { result, picture } = await compareAndDraw(input, options as CompareOptions, undefined, true);
    return { result, html: picture?.source };
  },
  async integration({ input, options }: Job) {
    const result = await (await import('../stages/integration.js')).integration(input, options);
    if (!result.embeddings) return { result };
    const { integrationPlot } = await import('../plot/integration.js');
    return { result, html: integrationPlot(result.embeddings, result.points).source };
  },
  kmeans: labelling(async () => (await import('../stages/kmeans.js')).kmeans),
  assign: labelling(async () => (await import('../stages/assign.js')).assign),
  pic: labelling(async () => (await import('../stages/pic.js')).pic),
  async chooseK(job: Job, send: Send) {
    const { result } = await labelling(async () => (await import('../stages/choose-k.js')).chooseK)(job, send);
    return { result, html: (await import('../plot/choice-plot.js')).choicePlot(result).source };
  },
  async anndata({ contents, options, wants }: Job) {
    const { chooseParts } = await import('../input/formats/anndata/choose.js');
    const needs = { label: wants.includes('label') ? 'required' : 'unused' } as const;
    const notice = (message: string): void => options.onNotice?.(`${contents?.name}: ${message}`);
    return { result: chooseParts(contents as AnnDataContents, options, needs, notice) };
  },
  files: async ({ paths = [], options }: Job) => ({
    result: expandPaths(paths, { order: options.fileOrder })
      .flat()
      .map(({ path, partition }) => ({ path, partition })),
  }),
};
