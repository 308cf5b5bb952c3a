// Rousseeuw's picture: each cluster's scores, sorted, as a blade. It is drawn from histograms.

import { plusMinus } from '../output/table.js';
import { metricText, type Outcome } from '../silhouette/reduce/result.js';
import { BINS } from '../silhouette/reduce/summary.js';
import { counted, fixed, grouped, shortNames } from '../text.js';
import { linear, type Scale, xAxis } from './axes.js';
import { colorOf } from './palette.js';
import { FAINT, INK, line, type Markup, picture, rounded, tag, text, textWidth } from './svg.js';

const WIDTH = 620;
const TOP = 84;
const MOST_CLUSTERS = 120;
/** Enough for a label, however small the cluster. */
const LEAST_HEIGHT = 12;

/** A cluster's bins that hold any weight, best first, as a score and a weight. */
function binsOf({ summary }: Outcome, id: number): [number, number][] {
  const bins = Array.from({ length: BINS }, (_, i): [number, number] => [
    1 - (2 * i + 1) / BINS,
    summary.histogram.get((id + 1) * BINS - 1 - i) ?? 0,
  ]);
  return bins.filter(([, weight]) => weight > 0);
}

function blade(bins: [number, number][], x: Scale, top: number, height: number): string {
  const total = bins.reduce((sum, [, weight]) => sum + weight, 0);
  let done = 0;
  const steps = bins.map(([score, weight]) => {
    done += weight;
    return `H${rounded(x(score))}V${rounded(top + (height * done) / total)}`;
  });
  return `M${rounded(x(0))} ${rounded(top)}${steps.join('')}H${rounded(x(0))}z`;
}

/** The clusters that are drawn, in their order: all, or the worst. `rank` is a cluster's place among all. */
export function bladesOf(outcome: Outcome) {
  const ids = new Map(outcome.figures.labels.map((label, id) => [label, id]));
  return outcome.result.clusters
    .map((cluster, rank) => ({ ...cluster, rank }))
    .sort((a, b) => a.silhouette - b.silhouette)
    .slice(0, MOST_CLUSTERS)
    .sort((a, b) => a.rank - b.rank)
    .map((cluster) => ({ ...cluster, bins: binsOf(outcome, ids.get(cluster.label) ?? 0) }));
}

/** As in "3 clusters". Under DISCO the noise is none. */
export function clustersText({ result: { clusters }, figures, byDensity }: Outcome): string {
  const hasNoise = byDensity === true && clusters.some(({ label }) => label === figures.settings.noiseLabel);
  return `${counted(clusters.length - Number(hasNoise), 'cluster')}${hasNoise ? ' and noise' : ''}`;
}

/** `styles` are those of a scatter plot that it should agree with. */
export function silhouettePlot(outcome: Outcome, styles: number[] = []): Markup {
  const { result, byDensity, figures } = outcome;
  const isNoise = (label: string): boolean => byDensity === true && label === figures.settings.noiseLabel;
  const names = shortNames(
    result.clusters.map(({ label }) => (isNoise(label) ? `${label} (noise)` : label)),
    32,
  );
  const clusters = bladesOf(outcome).map((cluster) => ({ ...cluster, name: names[cluster.rank] }));
  const left = 52 + Math.max(...clusters.map(({ name }) => textWidth(name)));
  const lowest = Math.min(-0.1, ...clusters.map(({ bins }) => bins.at(-1)?.[0] ?? 0));
  const x = linear([Math.floor(10 * lowest) / 10, 1], [left, left + WIDTH]);
  const sizeColumn = left + WIDTH + 14 + Math.max(36, ...clusters.map(({ size }) => textWidth(grouped(size))));
  const meanColumn = sizeColumn + 56;
  const lastColumn = meanColumn + (result.exact ? 0 : 84);
  const rows = clusters.reduce((sum, { size }) => sum + size, 0) || 1;
  const gap = clusters.length > 30 ? 2 : 6;
  let bottom = TOP + gap;
  const blades = clusters.map(({ name, size, silhouette, interval, rank, bins }) => {
    const [top, height] = [bottom, Math.max(LEAST_HEIGHT, (420 * size) / rows)];
    const baseline = top + height / 2 + 4;
    bottom += height + gap;
    return [
      tag('path', { d: blade(bins, x, top, height), fill: colorOf(styles[rank] ?? rank) }),
      text(left - 8, baseline, name),
      text(sizeColumn, baseline, grouped(size), { fill: FAINT }),
      text(meanColumn, baseline, fixed(silhouette, 3), { fill: FAINT }),
      !result.exact && text(lastColumn, baseline, plusMinus(silhouette, interval), { fill: FAINT }),
    ];
  });
  const [low, high] = result.interval;
  const mean = x(result.silhouette);
  const certainty = result.exact ? 'exact' : `95% interval ${fixed(low, 4)} to ${fixed(high, 4)}`;
  const shown = clusters.length < result.clusters.length ? `; the worst ${clusters.length} are shown` : '';
  const subtitle = `${counted(result.points, 'point')} in ${clustersText(outcome)}${shown}; ${metricText(result)}; ${certainty}`;
  return picture(
    lastColumn + 20,
    bottom + 54,
    { title: `${byDensity ? 'DISCO' : 'Mean silhouette'} ${fixed(result.silhouette, 4)}`, subtitle },
    xAxis(x, [bottom, TOP], `${byDensity ? 'DISCO' : 'silhouette'} of each point`),
    text(0, 0, 'cluster', {
      transform: `translate(26 ${Math.round((TOP + bottom) / 2)}) rotate(-90)`,
      'text-anchor': 'middle',
      'font-size': 13,
    }),
    tag(
      'g',
      { 'text-anchor': 'end' },
      blades,
      text(sizeColumn, TOP - 8, 'size', { fill: FAINT }),
      text(meanColumn, TOP - 8, 'mean', { fill: FAINT }),
      !result.exact && text(lastColumn, TOP - 8, '95% interval', { fill: FAINT }),
    ),
    line(x(0), TOP, x(0), bottom, { stroke: FAINT }),
    line(mean, TOP - 4, mean, bottom, { stroke: INK, 'stroke-width': 1.5, 'stroke-dasharray': '6 4' }),
    text(Math.min(mean, left + WIDTH - 36), TOP - 8, `mean ${fixed(result.silhouette, 3)}`, {
      'text-anchor': 'middle',
    }),
  );
}
