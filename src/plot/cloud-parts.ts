// What the flat and the 3-d scatter plots share.
import { counted, grouped, shorten } from '../text.js';
import type { Span } from './axes.js';
import { colorOf, markerOf } from './palette.js';
import type { Axis, Cloud } from './projection.js';
import { FAINT, type Heading, type Markup, tag, text, textWidth } from './svg.js';

/** With more clusters than this a legend is of no use, and the labels in the picture stand alone. */
const LEGEND_CLUSTERS = 26;

const sorted = (values: readonly number[]): Float64Array => Float64Array.from(values).sort();

export const medianOf = (axis: Axis, points: readonly number[]): number =>
  sorted(points.map((point) => axis.values[point]))[points.length >> 1];

/** All the values, unless a few far ones would squeeze the rest. Every cluster's median is always inside. */
export function visibleSpan(axis: Axis, { clusters }: Cloud): Span {
  const values = sorted(axis.values);
  const tail = Math.floor(values.length / 50);
  const medians = sorted(
    clusters.filter(({ points }) => points.length > 0).map(({ points }) => medianOf(axis, points)),
  );
  const low = Math.min(values[tail], medians[0]);
  const high = Math.max(values[values.length - 1 - tail], medians[medians.length - 1]);
  const reach = 1.5 * (high - low) || Infinity;
  return [
    values.find((value) => value >= low - reach) ?? low,
    values.findLast((value) => value <= high + reach) ?? high,
  ];
}

/** Large clusters first, so that small ones are drawn on top. */
export const drawingOrder = ({ clusters }: Cloud): number[] =>
  [...clusters.keys()].sort((a, b) => clusters[b].size - clusters[a].size);

export function cloudHeading(cloud: Cloud, title: string, shown: number, sampled: number): Heading {
  const clusters = cloud.clusters[0].label === '' ? '' : ` in ${counted(cloud.clusters.length, 'cluster')}`;
  const sample = sampled < cloud.rows ? `; a sample of ${grouped(sampled)}` : '';
  const outside = shown < sampled ? `; ${grouped(sampled - shown)} far out and not shown` : '';
  return { title, subtitle: `${counted(cloud.rows, 'row')}${clusters}${sample}${outside}` };
}

export function legendOf({ clusters }: Cloud): { width: number; draw(x: number, y: number): Markup | undefined } {
  if (clusters.length > LEGEND_CLUSTERS || clusters[0].label === '') return { width: 0, draw: () => undefined };
  const entries = clusters.map(({ label, size }) => [shorten(label, 22), grouped(size)]);
  const width =
    50 +
    Math.max(50, ...entries.map(([label]) => textWidth(label))) +
    Math.max(30, ...entries.map(([, size]) => textWidth(size)));
  const row = ([label, size]: string[], y: number, fill?: string): Markup[] => [
    text(16, y, label, { fill }),
    text(width - 20, y, size, { fill: FAINT, 'text-anchor': 'end' }),
  ];
  const draw = (x: number, y: number): Markup =>
    tag(
      'g',
      { transform: `translate(${Math.round(x)} ${y})` },
      row(['cluster', 'rows'], 10, FAINT),
      entries.map((entry, rank) => [
        tag('path', {
          d: `M0 0${markerOf(rank)}`,
          transform: `translate(5 ${25 + 18 * rank}) scale(1.9)`,
          fill: colorOf(rank),
        }),
        row(entry, 29 + 18 * rank),
      ]),
    );
  return { width, draw };
}

/** Colours alone tell up to eight clusters apart. */
export const needsNames = ({ clusters }: Cloud): boolean => clusters.length > 8;

/** Says whether a name fits at a place without covering an earlier one, and then takes the place. */
export function namePlacer(): (x: number, y: number, name: string) => boolean {
  const taken: [number, number, number][] = [];
  return (x, y, name) => {
    const half = textWidth(name) / 2;
    if (
      taken.length >= 300 ||
      taken.some(([left, top, other]) => Math.abs(left - x) < half + other + 2 && Math.abs(top - y) < 12)
    )
      return false;
    taken.push([x, y, half]);
    return true;
  };
}
