// What the flat and the 3-d scatter plots share.
import { median, sum } from '../kernel/matrix.js';
import { counted, grouped, shortNames } from '../text.js';
import type { Span } from './axes.js';
import { COLOR_COUNT, colorOf, markerOf } from './palette.js';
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
  const entries = shortNames(
    clusters.map(({ label }) => label),
    32,
  ).map((name, rank) => [name, grouped(clusters[rank].size)]);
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
          d: `M0 0${markerOf(clusters[rank].style)}`,
          transform: `translate(5 ${25 + 18 * rank}) scale(1.9)`,
          fill: colorOf(clusters[rank].style),
        }),
        row(entry, 29 + 18 * rank),
      ]),
    );
  return { width, draw };
}

const CELL = 4;

/**
 * Where the clusters' names go, since colours alone tell only eight apart. `places` are the pixels of each cluster's
 * points. A name lies in the middle of a large cluster or beside a small one, and is left out where it would hide much.
 */
export function placeNames(
  cloud: Cloud,
  places: number[][][],
  inside: (at: number[]) => boolean,
): { rank: number; name: string; at: number[] }[] {
  if (cloud.clusters.length <= COLOR_COUNT) return [];
  const names = shortNames(
    cloud.clusters.map(({ label }) => label),
    16,
  );
  const cellOf = (x: number, y: number): number => Math.floor(x / CELL) * 1000 + Math.floor(y / CELL);
  // What it costs to cover a cell: the share of a cluster that it holds.
  const hidden = new Map<number, number>();
  for (const points of places)
    for (const [x, y] of points) hidden.set(cellOf(x, y), (hidden.get(cellOf(x, y)) ?? 0) + 1 / points.length);
  const middles = places.map((points) => [0, 1].map((j) => median(points.map((point) => point[j]))));
  return drawingOrder(cloud)
    .slice(0, 300)
    .flatMap((rank) => {
      const [half, [x, y]] = [0.45 * textWidth(names[rank]) + 2, middles[rank]];
      const reach = 1.6 * median(places[rank].map(([across, down]) => Math.hypot(across - x, down - y))) + 3;
      const beside = [
        [0, -reach - 6],
        [0, reach + 6],
        [reach + half, 0],
        [-reach - half, 0],
      ];
      const offsets = reach > 50 ? [[0, 0], ...beside] : [...beside, [0, 0]];
      for (const [across, down] of offsets.map(([right, lower]) => [x + right, y + lower])) {
        const cells: number[] = [];
        for (let left = across - half; left < across + half + CELL / 2; left += CELL)
          for (const up of [-6, -2, 2, 6]) cells.push(cellOf(left, down + up));
        const isNearest = middles.every(
          ([a, b], other) => other === rank || !(Math.hypot(a - across, b - down) < Math.hypot(x - across, y - down)),
        );
        if (
          !isNearest ||
          !inside([across - half, down]) ||
          !inside([across + half, down]) ||
          sum(cells.map((cell) => hidden.get(cell) ?? 0)) > 0.25
        )
          continue;
        for (const cell of cells) hidden.set(cell, 1);
        return { rank, name: names[rank], at: [across, down] };
      }
      return [];
    });
}

export const marksOf = (places: number[][], style: number): string =>
  places.map((at) => `M${at.join(' ')}${markerOf(style)}`).join('');
