// How clusters split from one clustering to the next: a column of bars for each, joined by ribbons of the rows they share.

import { compareLabels } from '../batch/labels.js';
import { sizesAlong } from '../comparison/agreement.js';
import type { OverlapCounter } from '../comparison/compare.js';
import type { LabelColumn } from '../input/passes/groupings.js';
import { sum } from '../kernel/matrix.js';
import { shortNames } from '../text.js';
import { colorOf } from './palette.js';
import { type Content, FAINT, haloText, type Markup, rounded, tag, text } from './svg.js';

const [HEIGHT, BAR, GAP] = [380, 10, 2];
const MOST_COLUMNS = 10;
/** Smaller clusters are drawn as one. */
const MOST_BARS = 30;

interface Bar {
  label: string;
  rows: number;
  color: string;
  top: number;
}

/** For each cluster its bar, and the bars in no order yet. */
function barsOf(column: LabelColumn, sizes: number[]): { barOf: Bar[]; bars: Bar[] } {
  const order = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
  const rest = { label: `${order.length - MOST_BARS + 1} more`, rows: 0, color: '#aaa', top: 0 };
  const barOf: Bar[] = [];
  for (const [place, id] of order.entries()) {
    barOf[id] =
      order.length > MOST_BARS && place >= MOST_BARS - 1
        ? rest
        : { label: column.labels.names[id], rows: 0, color: '', top: 0 };
    barOf[id].rows += sizes[id];
  }
  return {
    barOf,
    bars: [...new Set(barOf)].sort(
      (a, b) => Number(a === rest) - Number(b === rest) || compareLabels(a.label, b.label),
    ),
  };
}

/** Coarse clusterings come first. A cluster lies near those that its rows come from, and has the colour of the main one. */
export function flowPanel(
  all: LabelColumn[],
  count: OverlapCounter,
  [left, right]: number[],
  top: number,
): { markup: Content; bottom: number } {
  const columns = all.toSorted((a, b) => a.labels.names.length - b.labels.names.length).slice(0, MOST_COLUMNS);
  const sides = columns.map((column) => barsOf(column, sizesAlong(count(column, column), 'a')));
  // The totals differ where some labels are not known.
  const total = Math.max(1, ...sides.map(({ bars }) => sum(bars.map(({ rows }) => rows))));
  const unit = (HEIGHT - GAP * Math.max(...sides.map(({ bars }) => bars.length))) / total;
  const xOf = (i: number): number => left + (i * (right - left)) / (columns.length - 1);
  const room = Math.floor((right - left) / (columns.length - 1) / 7.5);
  const titles = shortNames(
    columns.map(({ name }) => name),
    Math.min(20, room),
  );
  const ribbons: Markup[] = [];
  const marks = sides.map(({ bars, barOf }, i) => {
    const sources = new Map(bars.map((bar) => [bar, new Map<Bar, number>()]));
    for (const { a, b, rows } of i > 0 ? count(columns[i - 1], columns[i]) : []) {
      const [into, source] = [sources.get(barOf[b]), sides[i - 1].barOf[a]];
      into?.set(source, (into.get(source) ?? 0) + rows);
    }
    const sourcesOf = (bar: Bar): [Bar, number][] => [...(sources.get(bar) ?? [])].sort(([a], [b]) => a.top - b.top);
    const middle = (bar: Bar): number =>
      sum(sourcesOf(bar).map(([source, rows]) => rows * (source.top + (unit * source.rows) / 2))) / (bar.rows || 1);
    bars.sort((a, b) => middle(a) - middle(b));
    const leaving = new Map<Bar, number>();
    let y = top + 22;
    for (const [rank, bar] of bars.entries()) {
      bar.color ||= sourcesOf(bar).sort((a, b) => b[1] - a[1])[0]?.[0].color ?? colorOf(rank);
      bar.top = y;
      for (const [source, rows] of sourcesOf(bar)) {
        const [from, thickness] = [leaving.get(source) ?? source.top, unit * rows];
        const [x1, x2] = [xOf(i - 1) + BAR / 2, xOf(i) - BAR / 2].map(rounded);
        const [bend, a, b, c, e] = [(x1 + x2) / 2, from, y, y + thickness, from + thickness].map(rounded);
        if (thickness >= 0.3)
          ribbons.push(
            tag('path', {
              d: `M${x1} ${a}C${bend} ${a} ${bend} ${b} ${x2} ${b}V${c}C${bend} ${c} ${bend} ${e} ${x1} ${e}z`,
              fill: source.color,
            }),
          );
        leaving.set(source, from + thickness);
        y += thickness;
      }
      y = bar.top + unit * bar.rows + GAP;
    }
    const names = shortNames(
      bars.map(({ label }) => label),
      Math.min(14, room - 2),
    );
    return [
      text(xOf(i), top + 12, titles[i], { 'text-anchor': 'middle' }),
      bars.map((bar, rank) => [
        tag('rect', {
          x: xOf(i) - BAR / 2,
          y: bar.top,
          width: BAR,
          height: Math.max(0.5, unit * bar.rows),
          fill: bar.color,
        }),
        unit * bar.rows >= 9 &&
          haloText(xOf(i) + BAR, bar.top + (unit * bar.rows) / 2 + 4, names[rank], { 'font-size': 11 }),
      ]),
    ];
  });
  const cut =
    all.length > columns.length &&
    text(left, top + HEIGHT + 38, `The ${columns.length} coarsest are shown.`, { fill: FAINT });
  return {
    markup: [tag('g', { 'fill-opacity': '0.35' }, ribbons, ''), marks, cut],
    bottom: top + HEIGHT + (cut ? 46 : 26),
  };
}
