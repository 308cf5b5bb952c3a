// The elbow and the silhouette against k.

import type { Searched } from '../clustering/choice/search.js';
import type { Candidate } from '../clustering/kmeans/select.js';
import { linear, spanOf, xAxis, yAxis, yAxisWidth } from './axes.js';
import { colorOf } from './palette.js';
import { FAINT, INK, line, type Markup, picture, rounded, tag, text } from './svg.js';

const WIDTH = 380;
const [TOP, BOTTOM] = [88, 388];

export interface Choice {
  k: number;
  by: string;
  structure: boolean;
  candidates: Candidate[];
  searched?: Searched[];
}

type Measure = 'cost' | 'silhouette' | 'baseline';

const pointsOf = (tried: (Candidate | Searched)[], measure: Measure): [number, number][] =>
  tried.flatMap((each): [number, number][] => (each[measure] === null ? [] : [[each.k, Number(each[measure])]]));

const DASHED = { stroke: FAINT, 'stroke-dasharray': '3 3' };

function panel(
  { k: chosen, candidates, searched }: Choice,
  measure: Measure,
  start: number,
): { markup: Markup; end: number } {
  const isScore = measure === 'silhouette';
  const tried = searched ?? candidates;
  const [points, curve, baseline] = [
    pointsOf(candidates, measure),
    pointsOf(tried, measure),
    isScore ? pointsOf(tried, 'baseline') : [],
  ];
  const intervals = candidates.flatMap(({ k, interval }) => (isScore && interval ? { k, interval } : []));
  const values = [...points, ...curve, ...baseline].map(([, value]) => value);
  const y = linear(
    spanOf([...values, ...(isScore ? intervals.flatMap(({ interval }) => interval) : [0])]),
    [BOTTOM, TOP],
    0.05,
  );
  const left = start + yAxisWidth(y);
  const x = linear(spanOf(tried.map(({ k }) => k)), [left, left + WIDTH], 0.05);
  const ticks = searched
    ? x.ticks(8).filter(Number.isInteger)
    : tried.filter((_, i) => i % Math.ceil(tried.length / 12) === 0).map(({ k }) => k);
  const polyline = (along: [number, number][], style: object): Markup =>
    tag('polyline', {
      points: along.map(([k, value]) => `${rounded(x(k))},${rounded(y(value))}`).join(' '),
      fill: 'none',
      'stroke-width': 2,
      ...style,
    });
  const markup = tag(
    'g',
    {},
    xAxis(
      x,
      y.range(),
      'number of clusters, k',
      ticks.map((k) => [k, String(k)]),
    ),
    yAxis(y, x.range(), isScore ? 'silhouette, with its 95% interval' : 'cost (sum of squared distances)'),
    line(x(chosen), TOP, x(chosen), BOTTOM, { stroke: colorOf(5), 'stroke-width': 1.5, 'stroke-dasharray': '6 4' }),
    text(x(chosen), TOP - 8, `k = ${chosen}`, { 'text-anchor': 'middle' }),
    baseline.length > 0 && [
      polyline(baseline, DASHED),
      line(left + 30, BOTTOM + 56, left + 56, BOTTOM + 56, { ...DASHED, 'stroke-width': 2 }),
      text(left + 64, BOTTOM + 60, 'baseline: the same spread with no clusters', { fill: FAINT }),
    ],
    polyline(curve, { stroke: colorOf(searched ? 4 : 0) }),
    points.map(([k, value]) =>
      tag('circle', { cx: x(k), cy: y(value), r: k === chosen ? 5 : 3, fill: colorOf(k === chosen ? 5 : 0) }),
    ),
    intervals.map(({ k, interval: [low, high] }) =>
      tag('path', {
        d: `M${rounded(x(k)) - 6} ${rounded(y(low))}h12m-6 0V${rounded(y(high))}m-6 0h12`,
        stroke: INK,
        fill: 'none',
      }),
    ),
  );
  return { markup, end: left + WIDTH + 20 };
}

export function choicePlot(choice: Choice): Markup {
  const costs = panel(choice, 'cost', 0);
  const scores = panel(choice, 'silhouette', costs.end);
  const subtitle = [
    choice.by === 'silhouette' ? 'chosen by the highest silhouette' : `chosen at the ${choice.by} of the cost`,
    choice.searched && 'lines are from a sample, and dots from all rows',
    !choice.structure && 'no k beats the baseline',
  ];
  return picture(
    scores.end,
    BOTTOM + 74,
    { title: `k-means with k = ${choice.k}`, subtitle: subtitle.filter(Boolean).join('; ') },
    costs.markup,
    scores.markup,
  );
}
