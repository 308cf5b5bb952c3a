// Several clusterings side by side: their scores, their agreement, and how their clusters split.

import {
  type Comparison,
  comparisonRows,
  isAgreementOnly,
  type OverlapCounter,
  ranked,
  scoreOf,
  shownShare,
  textColumns,
  verdictOf,
} from '../comparison/compare.js';
import type { LabelColumn } from '../input/passes/groupings.js';
import { counted, fixed, listed, shortNames } from '../text.js';
import { linear, spanOf, xAxis } from './axes.js';
import { flowPanel } from './flows.js';
import { htmlTable, note, page, type TableCell } from './page.js';
import { colorOf } from './palette.js';
import { type Content, FAINT, INK, type Markup, picture, rounded, tag, text, textWidth } from './svg.js';

const WIDTH = 940;
const MOST_COMPARED = 14;

type Panel = { markup: Content; bottom: number };

const heading = (top: number, title: string): Markup => text(20, top, title, { 'font-size': 14 });

function scorePanel(comparison: Comparison, names: Map<string, string>, left: number, top: number): Panel {
  const { by, best, tied } = comparison;
  const rows = ranked(comparison);
  const ends = rows.flatMap(({ interval, disco }) => [...(interval ?? []), ...(disco === undefined ? [] : [disco])]);
  const bottom = top + 22 * rows.length + 8;
  const x = linear(ends.length > 0 ? spanOf(ends) : [0, 1], [left, WIDTH - 190], 0.06);
  const marks = rows.map((each, i) => {
    const y = top + 15 + 22 * i;
    const name = text(left - 10, y + 4, names.get(each.name) ?? '', { 'text-anchor': 'end' });
    const score = scoreOf(each, by);
    if (score === null) return [name, text(left + 8, y + 4, each.note ?? '', { fill: FAINT })];
    const fill = colorOf(each.name === best ? 5 : tied.includes(each.name) ? 1 : 0);
    const [low, high] = each.interval?.map((end) => rounded(x(end))) ?? [];
    const clusters =
      each.silhouette === null ? '' : ` · ${counted(each.clusters.length, by === 'density' ? 'label' : 'cluster')}`;
    return [
      name,
      tag('circle', { cx: x(score), cy: y, r: 4.5, fill }),
      each.silhouette !== null && [
        by === 'density' && tag('circle', { cx: x(each.silhouette), cy: y, r: 4, fill: 'none', stroke: INK }),
        !each.exact && tag('path', { d: `M${low} ${y - 6}v12m0-6H${high}m0-6v12`, stroke: INK, fill: 'none' }),
      ],
      text(WIDTH - 178, y + 4, `${fixed(score, 4)}${clusters}`, { fill: FAINT }),
    ];
  });
  const title =
    by === 'density'
      ? 'DISCO (filled) and silhouette (open)'
      : 'silhouette, with its 95% interval where it is estimated';
  return { markup: [xAxis(x, [bottom, top], title), marks], bottom: bottom + 46 };
}

function agreementPanel(
  { clusterings, agreement }: Comparison,
  names: Map<string, string>,
  left: number,
  top: number,
): Panel {
  const shown = clusterings.slice(0, MOST_COMPARED).map(({ name }) => name);
  const width = Math.min(80, (WIDTH - left - 20) / shown.length);
  const cell = (row: number, column: number, value: number): Content => [
    tag('rect', {
      x: left + column * width,
      y: top + 24 * row,
      width: width - 2,
      height: 22,
      fill: colorOf(0),
      'fill-opacity': (0.05 + 0.95 * Math.max(0, value || 0)).toFixed(2),
    }),
    text(left + (column + 0.5) * width, top + 24 * row + 15, shownShare(value, 2), {
      fill: value > 0.7 ? '#fff' : INK,
    }),
  ];
  const cells = agreement.map(({ a, b, adjustedRand, normalizedMutualInformation }) => {
    const [i, j] = [shown.indexOf(a), shown.indexOf(b)];
    return i >= 0 && j >= 0 && [cell(j, i, adjustedRand), cell(i, j, normalizedMutualInformation)];
  });
  const labels = shown.map((name, i) => [
    text(left - 10, top + 24 * i + 15, `${names.get(name)} (${i + 1})`, { 'text-anchor': 'end' }),
    text(left + (i + 0.5) * width, top + 24 * i + 15, `(${i + 1})`, { fill: FAINT }),
  ]);
  return { markup: tag('g', { 'text-anchor': 'middle' }, cells, labels), bottom: top + 24 * shown.length + 6 };
}

export function comparisonPlot(comparison: Comparison, columns: LabelColumn[], count: OverlapCounter): Markup {
  const { by, best, tied } = comparison;
  const short = shortNames(
    columns.map(({ name }) => name),
    26,
  );
  const names = new Map(columns.map(({ name }, i) => [name, short[i]]));
  const left = 66 + Math.max(...short.map(textWidth));
  const verdict = best === null ? 'No clustering has a silhouette' : `The best by ${by}: ${names.get(best)}`;
  const isScored = !isAgreementOnly(comparison) || columns.length < 2;
  const title = isScored ? verdict : 'How the clusterings agree';
  const subtitle = `${counted(columns.length, 'clustering')}${
    tied.length > 0
      ? `; as good within the intervals: ${listed(
          tied.map((name) => names.get(name) ?? ''),
          3,
        )}`
      : ''
  }${columns.some(({ unknown }) => unknown > 0) ? '; each figure leaves out the rows that lack its labels' : ''}`;
  const scores = isScored ? scorePanel(comparison, names, left, 64) : { markup: [], bottom: 56 };
  if (columns.length < 2) return picture(WIDTH, scores.bottom + 8, { title, subtitle }, scores.markup);
  const agreement = agreementPanel(comparison, names, left, scores.bottom + 40);
  const flows = flowPanel(columns, count, [90, WIDTH - 120], agreement.bottom + 40);
  const some = columns.length > MOST_COMPARED ? ` of the first ${MOST_COMPARED}` : '';
  return picture(
    WIDTH,
    flows.bottom + 8,
    { title, subtitle },
    scores.markup,
    heading(
      scores.bottom + 26,
      `Agreement${some}: adjusted Rand index below the diagonal, normalised mutual information above`,
    ),
    agreement.markup,
    heading(agreement.bottom + 28, 'How clusters split, from the coarsest clustering to the finest'),
    flows.markup,
  );
}

export function comparisonPage(comparison: Comparison, plot: Markup, command?: string): string {
  const [headings, ...rows] = comparisonRows(comparison);
  const cells = rows.map((row, rank) =>
    row.map(
      (cell, column): TableCell => [cell, column === 0 ? rank : Number.parseFloat(cell.replace(/[,±]/g, '')) || 0],
    ),
  );
  const bias = isAgreementOnly(comparison) ? '' : 'The silhouette favours few, round clusters. ';
  const caveat = note(`${bias}Click a heading to sort.`);
  return page(
    counted(rows.length, 'clustering'),
    [
      verdictOf(comparison)
        .split('\n')
        .map((sentence) => tag('p', {}, sentence)),
      htmlTable('clusterings', headings, textColumns(comparison), cells),
      caveat,
      plot,
    ],
    command,
  );
}
