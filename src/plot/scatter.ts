import { sum } from '../kernel/matrix.js';
import { linear, type Span, xAxis, yAxis, yAxisWidth } from './axes.js';
import { cloudHeading, drawingOrder, legendOf, marksOf, placeNames, visibleSpan } from './cloud-parts.js';
import { colorOf } from './palette.js';
import type { Axis, Cloud } from './projection.js';
import { haloText, type Markup, picture, rounded, tag } from './svg.js';

const WIDTH = 680;
const [TOP, BOTTOM] = [66, 566];

/** Data of one dimension is spread out by cluster, and a little at random within each. */
function strips({ clusters }: Cloud): Axis {
  const values: number[] = [];
  for (const [rank, { points }] of clusters.entries())
    for (const point of points) values[point] = rank + 0.6 * (((point * 0.618034) % 1) - 0.5);
  return { title: 'clusters, in the order of their labels', values };
}

/** Widens one span so that a unit is as long on both axes, unless the data is very flat. */
function toEqualUnits(spans: Span[]): Span[] {
  const pixels = [WIDTH, BOTTOM - TOP];
  const units = spans.map(([low, high], i) => (high - low) / pixels[i]);
  const unit = Math.max(...units);
  if (!(Math.min(...units) > unit / 4)) return spans;
  return spans.map(([low, high], i) => [(low + high - unit * pixels[i]) / 2, (low + high + unit * pixels[i]) / 2]);
}

export function scatterPlot(cloud: Cloud, title: string): Markup {
  const [first, second = strips(cloud)] = cloud.axes(2);
  const spans = toEqualUnits([first, second].map((axis) => visibleSpan(axis, cloud)));
  const y = linear(spans[1], [BOTTOM, TOP], 0.03);
  const left = yAxisWidth(y);
  const x = linear(spans[0], [left, left + WIDTH], 0.03);
  const place = (point: number): number[] => [x(first.values[point]), y(second.values[point])].map(rounded);
  const inside = ([across, down]: number[]): boolean =>
    across >= left && across <= left + WIDTH && down >= TOP && down <= BOTTOM;
  const places = cloud.clusters.map(({ points }) => points.map(place).filter(inside));
  const shown = sum(places.map(({ length }) => length));
  const names = placeNames(cloud, places, inside).map(({ name, at }) =>
    haloText(at[0], at[1] + 4, name, { 'font-size': 11 }),
  );
  const marks = drawingOrder(cloud).map((rank) => {
    const { style } = cloud.clusters[rank];
    return (
      places[rank].length > 0 &&
      tag('path', { d: marksOf(places[rank], style), fill: colorOf(style), 'fill-opacity': 0.8 })
    );
  });
  const legend = legendOf(cloud);
  return picture(
    left + WIDTH + 24 + legend.width,
    BOTTOM + 54,
    cloudHeading(cloud, title, shown, first.values.length),
    xAxis(x, y.range(), first.title),
    yAxis(y, x.range(), second.title),
    marks,
    tag('g', { 'text-anchor': 'middle' }, names, ''),
    legend.draw(left + WIDTH + 24, TOP),
  );
}
