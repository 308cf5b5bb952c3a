// The pictures that scoring can draw.

import { baselineFor } from '../clustering/choice/baseline.js';
import type { Dataset } from '../input/passes/dataset.js';
import type { Sink } from '../output/sink.js';
import { sampleCloud } from '../plot/projection.js';
import { pictureWriter } from '../plot/render.js';
import { reportPage } from '../plot/report.js';
import { silhouettePlot } from '../plot/silhouette-plot.js';
import type { Outcome } from '../silhouette/reduce/result.js';

const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Undefined for a job that Python started. */
export const commandLine = (): string | undefined =>
  process.argv[2] === '--bridge' ? undefined : ['silh-stream', ...process.argv.slice(2)].map(shellWord).join(' ');

/** Checks the plot's name at once, and gives the function that draws. `dataset` is given if it can be read again. */
export function pictureDrawer(plotName: string | undefined) {
  const writePlot = plotName === undefined ? undefined : pictureWriter(plotName);
  return async (
    outcome: Outcome,
    dataset: Dataset | undefined,
    { plot, report }: { plot?: Sink; report?: Sink },
  ): Promise<void> => {
    await writePlot?.(silhouettePlot(outcome), plot);
    if (!report) return;
    const { seed, metric, clusters } = outcome.result;
    const { settings } = outcome.figures;
    const listed = new Set(clusters.map(({ label }) => label));
    const dropped = outcome.figures.labels.find((label) => !listed.has(label));
    const cloud =
      dataset && metric !== 'precomputed' ? await sampleCloud(dataset, seed, dropped, settings.learned) : undefined;
    const baseline =
      dataset && cloud && !outcome.byDensity
        ? await baselineFor(cloud.sample, clusters.length, settings, dataset.scope)
        : undefined;
    await report.write(reportPage(outcome, { cloud, baseline }, commandLine()));
  };
}
