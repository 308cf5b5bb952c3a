// How the Python package runs a job: `silh-stream --bridge REQUEST`. Each message on standard output is a line of JSON,
// followed by the arrays whose types and lengths it lists. The two are released together, so this is no public interface.

import { bytesOf } from '../bytes.js';
import { causeOf } from '../errors.js';
import type { AnnDataContents } from '../input/formats/anndata/choose.js';
import { openSink } from '../output/sink.js';
import { type Progress, withScope } from '../runtime/scope.js';
import type { Effort, SilhouetteOptions } from '../silhouette/options.js';
import type { PointArrays } from '../silhouette/score/points.js';
import type { ChooseKOptions } from '../stages/choose-k.js';
import type { IntegrationOptions } from '../stages/integration.js';
import type { KmeansOptions } from '../stages/kmeans.js';
import type { PicOptions } from '../stages/pic.js';
import { expandPaths } from '../system/paths.js';
import { interruption } from './exit.js';

type Options = SilhouetteOptions & Effort & ChooseKOptions & KmeansOptions & PicOptions & IntegrationOptions & Pictures;

interface Pictures {
  plot?: string;
  report?: string;
}

interface Request {
  job: keyof typeof JOBS;
  input: string[];
  options: Options;
  wants: ('points' | 'html' | 'progress' | 'label')[];
  contents?: AnnDataContents;
}

type Send = (message: object, arrays?: Record<string, Float64Array | Int32Array | null>) => Promise<void>;

async function score({ input, options, wants }: Request, send: Send) {
  const { scoreWithPictures } = await import('./commands/score.js');
  const onArrays = ({ start: _, ...arrays }: PointArrays): Promise<void> => send({}, arrays);
  const outcome = await scoreWithPictures(input, {
    ...options,
    detailed: wants.includes('html'),
    onArrays: wants.includes('points') ? onArrays : undefined,
  });
  const html = wants.includes('html') ? (await import('../plot/report.js')).reportFragment(outcome) : undefined;
  return { result: outcome.result, names: outcome.figures.labels, html };
}

const clustering =
  (load: () => Promise<(input: string[], options: Options) => Promise<object>>) =>
  async ({ input, options }: Request, send: Send) => ({
    result: await (await load())(input, { ...options, onLabels: (labels) => send({}, { labels }) }),
  });

const JOBS = {
  silhouette: score,
  async compare({ input, options }: Request) {
    const { result, picture } = await (await import('../stages/compare.js')).compareAndDraw(
      input,
      options,
      undefined,
      true,
    );
    return { result, html: picture?.source };
  },
  integration: async ({ input, options }: Request) => ({
    result: await (await import('../stages/integration.js')).integration(input, options),
  }),
  kmeans: clustering(async () => (await import('../stages/kmeans.js')).kmeans),
  chooseK: clustering(async () => (await import('../stages/choose-k.js')).chooseK),
  pic: clustering(async () => (await import('../stages/pic.js')).pic),
  async anndata({ contents, options, wants }: Request) {
    const { chooseParts } = await import('../input/formats/anndata/choose.js');
    const needs = { label: wants.includes('label') ? 'required' : 'unused' } as const;
    const notice = (message: string): void => options.onNotice?.(`${contents?.name}: ${message}`);
    return { result: chooseParts(contents as AnnDataContents, options, needs, notice) };
  },
  files: async ({ input, options }: Request) => ({
    result: expandPaths(input, { order: options.fileOrder })
      .flat()
      .map(({ path, partition }) => ({ path, partition })),
  }),
};

export function bridge(text: string): Promise<void> {
  const request: Request = JSON.parse(text, (_, value) => value ?? undefined);
  return withScope({ workers: 1 }, [], async (scope) => {
    const sink = openSink('-', scope);
    let sent = Promise.resolve();
    const send: Send = (message, arrays = {}) => {
      const present = Object.entries(arrays).filter(
        (entry): entry is [string, Float64Array | Int32Array] => entry[1] !== null,
      );
      const listed = present.map(([name, array]) => [name, array instanceof Float64Array ? 'f8' : 'i4', array.length]);
      const bytes = Buffer.concat([
        Buffer.from(`${JSON.stringify({ ...message, arrays: listed })}\n`),
        ...present.map(([, array]) => bytesOf(array)),
      ]);
      sent = sent.then(() => sink.write(bytes));
      // Python has gone.
      sent.catch((error) => interruption.abort(error));
      return sent;
    };
    let shown = 0;
    const onProgress = (progress: Progress): void => {
      if (performance.now() - shown < (request.wants.includes('progress') ? 100 : 1000)) return;
      shown = performance.now();
      void send({ progress });
    };
    const options = {
      ...request.options,
      signal: interruption.signal,
      onProgress,
      onNotice: (notice: string) => void send({ notice }),
    };
    await JOBS[request.job]({ ...request, options }, send).then(send, (error) =>
      send({ error: causeOf(error), kind: error.name }),
    );
  });
}
