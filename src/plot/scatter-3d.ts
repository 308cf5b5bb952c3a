// Everything that lies in the cube carries its position in `data-at`, so that the report's script can turn it.

import { sum } from '../kernel/matrix.js';
import { shorten } from '../text.js';
import { linear, ticksOf } from './axes.js';
import { cloudHeading, drawingOrder, legendOf, marksOf, medianOf, placeNames, visibleSpan } from './cloud-parts.js';
import { colorOf, markerOf } from './palette.js';
import type { Cloud } from './projection.js';
import { FAINT, haloText, line, type Markup, picture, tag, text } from './svg.js';
import { project, START_VIEW } from './view-3d.js';

const WIDTH = 780;
const HEIGHT = 640;

const spelled = (position: number[]): string => position.map((value) => Number(value.toFixed(3))).join(' ');

const placed = (position: number[]): Record<string, string> => ({
  'data-at': spelled(position),
  transform: `translate(${project(position, START_VIEW).join(' ')})`,
});

function edge(from: number[], to: number[], stroke: string): Markup {
  const [[x1, y1], [x2, y2]] = [from, to].map((end) => project(end, START_VIEW));
  return line(x1, y1, x2, y2, { stroke, 'data-at': spelled([...from, ...to]) });
}

/** The point `value` along axis i, on the edge that carries its ticks, moved `out` away from the cube. */
function onEdge(i: number, value: number, out = 0): number[] {
  const outer = 1 + out;
  return [
    [value, -outer, -1 - out / 2],
    [outer, value, -1 - out / 2],
    [-outer, -outer, value],
  ][i];
}

function cubeEdges(): Markup[] {
  return [0, 1, 2].flatMap((axis) =>
    [0, 1, 2, 3].map((corner) => {
      const ends = [-1, 1].map((end) => [corner & 1 ? 1 : -1, corner & 2 ? 1 : -1].toSpliced(axis, 0, end));
      return edge(ends[0], ends[1], '#ddd');
    }),
  );
}

export function scatterPlot3d(cloud: Cloud, title: string): Markup {
  const axes = cloud.axes(3);
  const scales = axes.map((axis) => linear(visibleSpan(axis, cloud), [-1, 1], 0.02));
  const positions = cloud.clusters.map(({ points }) =>
    points
      .map((point) => axes.map(({ values }, i) => scales[i](values[point])))
      .filter((position) => position.every((value) => Math.abs(value) <= 1)),
  );
  const places = positions.map((some) => some.map((position) => project(position, START_VIEW)));
  const shown = sum(places.map(({ length }) => length));
  const names = placeNames(cloud, places, () => true).map(({ rank, name, at }) => {
    const centre = axes.map((axis, i) => scales[i](medianOf(axis, cloud.clusters[rank].points)));
    const [across, down] = project(centre, START_VIEW);
    return haloText(at[0] - across, at[1] - down + 4, name, { 'font-size': 11, ...placed(centre) });
  });
  const marks = drawingOrder(cloud).map((rank) => {
    const { style } = cloud.clusters[rank];
    const turning = { 'data-at': spelled(positions[rank].flat()), 'data-marker': markerOf(style) };
    return (
      places[rank].length > 0 &&
      tag('path', { d: marksOf(places[rank], style), fill: colorOf(style), 'fill-opacity': 0.8, ...turning })
    );
  });
  const frame = axes.map((axis, i) => {
    const [name, share] = shorten(axis.title, 44).split(/ (?=\(\d+% of variance\)$)/);
    const attributes = {
      'font-size': 13,
      ...placed(i === 2 ? onEdge(i, 1.32, 0.05) : onEdge(i, 0, [0.5, 0.6][i])),
      'text-anchor': 'middle',
    };
    return [
      edge(onEdge(i, -1), onEdge(i, 1), FAINT),
      ticksOf(scales[i], 4).map(([value, label]) => [
        edge(onEdge(i, scales[i](value)), onEdge(i, scales[i](value), 0.03), FAINT),
        text(0, 4, label, { fill: FAINT, 'font-size': 11, ...placed(onEdge(i, scales[i](value), 0.12)) }),
      ]),
      haloText(0, 0, name, attributes),
      share !== undefined && haloText(0, 16, share, attributes),
    ];
  });
  const legend = legendOf(cloud);
  return picture(
    WIDTH + legend.width,
    HEIGHT,
    cloudHeading(cloud, title, shown, axes[0].values.length),
    cubeEdges(),
    marks,
    tag('g', { 'text-anchor': 'middle' }, frame, names),
    legend.draw(WIDTH, 66),
  );
}
