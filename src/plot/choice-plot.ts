// The elbow and the silhouette against k.
import type { Candidate } from '../clustering/kmeans/select.js';
import { linear, type Span, spanOf, xAxis, yAxis, yAxisWidth } from './axes.js';
import { colorOf } from './palette.js';
import { INK, line, type Markup, picture, rounded, tag, text } from './svg.js';

const WIDTH = 380;
const [TOP, BOTTOM] = [88, 388];

interface Measure {
  title: string;
  value(candidate: Candidate): number | null;
  interval(candidate: Candidate): Span | null;
}

const COST: Measure = { title: 'cost (sum of squared distances)', value: ({ cost }) => cost, interval: () => null };
const SILHOUETTE: Measure = {
  title: 'silhouette, with its 95% interval',
  value: ({ silhouette }) => silhouette,
  interval: ({ interval }) => interval,
};

function panel(
  { k: chosen, candidates }: { k: number; by: string; candidates: Candidate[] },
  measure: Measure,
  start: number,
): { markup: Markup; end: number } {
  const points = candidates.flatMap((candidate) => {
    const value = measure.value(candidate);
    return value === null ? [] : { k: candidate.k, value, interval: measure.interval(candidate) };
  });
  const y = linear(spanOf(points.flatMap(({ value, interval }) => interval ?? [0, value])), [BOTTOM, TOP], 0.05);
  const left = start + yAxisWidth(y);
  const x = linear(spanOf(candidates.map(({ k }) => k)), [left, left + WIDTH], 0.05);
  const ticks = candidates
    .filter((_, i) => i % Math.ceil(candidates.length / 12) === 0)
    .map(({ k }): [number, string] => [k, String(k)]);
  const color = colorOf(0);
  const whiskers = (k: number, [low, high]: Span): Markup =>
    tag('path', {
      d: `M${rounded(x(k)) - 6} ${rounded(y(low))}h12m-6 0V${rounded(y(high))}m-6 0h12`,
      stroke: INK,
      fill: 'none',
    });
  const markup = tag(
    'g',
    {},
    xAxis(x, y.range(), 'number of clusters, k', ticks),
    yAxis(y, x.range(), measure.title),
    line(x(chosen), TOP, x(chosen), BOTTOM, { stroke: colorOf(5), 'stroke-width': 1.5, 'stroke-dasharray': '6 4' }),
    text(x(chosen), TOP - 8, `k = ${chosen}`, { 'text-anchor': 'middle' }),
    tag('polyline', {
      points: points.map(({ k, value }) => `${rounded(x(k))},${rounded(y(value))}`).join(' '),
      fill: 'none',
      stroke: color,
      'stroke-width': 2,
    }),
    points.map(({ k, value, interval }) => [
      tag('circle', { cx: x(k), cy: y(value), r: k === chosen ? 5 : 3, fill: k === chosen ? colorOf(5) : color }),
      interval ? whiskers(k, interval) : undefined,
    ]),
  );
  return { markup, end: left + WIDTH + 20 };
}

export function choicePlot(result: { k: number; by: string; candidates: Candidate[] }): Markup {
  const elbow = panel(result, COST, 0);
  const scores = panel(result, SILHOUETTE, elbow.end);
  const subtitle = result.by === 'elbow' ? 'chosen at the elbow of the cost' : 'chosen by the highest silhouette';
  return picture(
    scores.end,
    BOTTOM + 54,
    { title: `k-means with k = ${result.k}`, subtitle },
    elbow.markup,
    scores.markup,
  );
}
