// The pictures that scoring can draw.
import type { Dataset } from '../input/passes/dataset.js';
import type { Sink } from '../output/sink.js';
import { sampleCloud } from '../plot/projection.js';
import { renderPicture, wantsPng } from '../plot/render.js';
import { reportPage } from '../plot/report.js';
import { silhouettePlot } from '../plot/silhouette-plot.js';
import type { Scored } from '../silhouette/reduce/link.js';

export { wantsPng };

const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** `dataset` is given if it can be passed over again. */
export async function drawPictures(
  scored: Scored,
  dataset: Dataset | undefined,
  { plot, report }: { plot?: Sink; report?: Sink },
  png: boolean,
): Promise<void> {
  await plot?.write(await renderPicture(silhouettePlot(scored), png));
  if (!report) return;
  const { seed, metric, clusters } = scored.result;
  const listed = new Set(clusters.map(({ label }) => label));
  const dropped = scored.labels.find((label) => !listed.has(label));
  const cloud = dataset && metric !== 'precomputed' ? await sampleCloud(dataset, seed, dropped) : undefined;
  await report.write(reportPage(scored, cloud, ['silh-stream', ...process.argv.slice(2)].map(shellWord).join(' ')));
}
