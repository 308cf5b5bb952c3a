// The report of one score.

import type { ColumnsRead } from '../batch/source.js';
import type { Baseline } from '../clustering/choice/baseline.js';
import { namedInRuns } from '../input/columns/find.js';
import { plusMinus, significant } from '../output/table.js';
import { metricText, type Outcome, type SilhouetteResult } from '../silhouette/reduce/result.js';
import { counted, fixed, grouped, listed, quote, shortNames } from '../text.js';
import { htmlTable, note, page, type TableCell } from './page.js';
import { colorOf } from './palette.js';
import type { Cloud } from './projection.js';
import { scatterPlot } from './scatter.js';
import { scatterPlot3d } from './scatter-3d.js';
import { clustersText, silhouettePlot } from './silhouette-plot.js';
import { type Content, tag } from './svg.js';

const MOST_TABLE_ROWS = 1000;

function verdict(score: number, baseline: Baseline | undefined, k: number): string {
  if (score < 0) return 'On average, points are closer to another cluster than to their own.';
  if (!baseline) return 'Scores fall as dimensions are added, so compare this one only with others on the same data.';
  const against = `the baseline of ${fixed(baseline.score, 2)}, which k-means with ${counted(k, 'cluster')} scores on data of the same spread with no clusters`;
  if (score > (1 + 2 * baseline.score) / 3) return `The clusters are well apart: the score is far above ${against}.`;
  if (score > baseline.score + baseline.margin)
    return `The clusters are real, though they touch: the score is above ${against}.`;
  if (score >= baseline.score - baseline.margin)
    return `The labels divide the points well, but the score alone shows no gaps between them: it is about ${against}.`;
  return `The clusters overlap or are not round: the score is below ${against}. Random labels score 0 or less.`;
}

function reading({ silhouette, clusters, points }: SilhouetteResult, baseline?: Baseline): string {
  const negative = clusters.reduce((sum, { size, negativeShare }) => sum + size * negativeShare, 0) / points;
  const worst = clusters.reduce((a, b) => (b.silhouette < a.silhouette ? b : a));
  return `${verdict(silhouette, baseline, clusters.length)} ${fixed(100 * negative, 1)}% of the points are closer to another cluster. The weakest cluster is ${quote(worst.label)}, at ${fixed(worst.silhouette, 3)}.`;
}

function tables(
  { result: { clusters, exact }, summary, figures: { labels }, byDensity }: Outcome,
  styles: number[] = [],
): Content {
  const names = shortNames(
    clusters.map(({ label }) => label),
    60,
  );
  const ranks = new Map(clusters.map(({ label }, rank) => [label, rank]));
  const named = (label: string | null | undefined): TableCell => {
    const rank = ranks.get(label ?? '');
    return rank === undefined
      ? [label ?? '', -1]
      : [
          [tag('span', { style: `color:${colorOf(styles[rank] ?? rank)}`, 'aria-hidden': 'true' }, '● '), names[rank]],
          rank,
        ];
  };
  const score = byDensity ? 'DISCO' : 'silhouette';
  const many = clusters.length > MOST_TABLE_ROWS;
  const listed = many ? clusters.toSorted((a, b) => a.silhouette - b.silhouette).slice(0, MOST_TABLE_ROWS) : clusters;
  const clusterRows = listed.map(({ label, size, silhouette, interval, negativeShare, neighbor }): TableCell[] => [
    named(label),
    [grouped(size), size],
    [fixed(silhouette, 4), silhouette],
    [`${fixed(100 * negativeShare, 1)}%`, negativeShare],
    named(neighbor),
    ...(exact ? [] : [[plusMinus(silhouette, interval), interval ? interval[1] - interval[0] : 0] satisfies TableCell]),
  ]);
  const worstRows = summary.worst.map(({ row, label, neighbor, silhouette }): TableCell[] => [
    [String(row), row],
    named(labels[label]),
    named(labels[neighbor]),
    [fixed(silhouette, 4), silhouette],
  ]);
  return [
    tag('h2', {}, 'Clusters'),
    note(
      `${many ? `The worst ${grouped(MOST_TABLE_ROWS)}. ` : ''}The neighbor is the cluster that is nearest for the most points. Click a heading to sort.`,
    ),
    htmlTable(
      'clusters',
      ['cluster', 'size', score, 'negative', 'neighbor', ...(exact ? [] : ['95% interval'])],
      [0, 4],
      clusterRows,
    ),
    tag('h2', {}, 'Worst-placed rows'),
    note('Data rows count from 1.'),
    htmlTable('worst', ['row', 'cluster', 'neighbor', score], [1, 2], worstRows),
  ];
}

function scatters(cloud: Cloud, dimensions: number): Content {
  return [
    tag('h2', {}, 'The points'),
    scatterPlot(cloud, dimensions > 2 ? 'On the two leading principal components' : 'By cluster'),
    dimensions > 2 &&
      tag(
        'div',
        { id: 'rotatable', tabindex: '0' },
        scatterPlot3d(cloud, 'In three dimensions: drag, or use the arrow keys, to rotate'),
      ),
  ];
}

function columnsNote({ labelColumn, coordinateColumns, categoricalColumns = [] }: ColumnsRead): Content {
  const name = (column: string | number): string => (typeof column === 'number' ? `column ${column}` : quote(column));
  // A column with a name has no known position, so it is in no run.
  const placed = (coordinateColumns ?? []).map((column) => ({
    column,
    position: typeof column === 'number' ? column - 1 : Number.NaN,
  }));
  const coordinates = namedInRuns(placed, ({ column }) => name(column));
  const categories =
    categoricalColumns.length > 0 ? ` · Read as categories: ${listed(categoricalColumns.map(name), 30)}` : '';
  return (
    labelColumn !== null && note(`Label: ${name(labelColumn)} · Coordinates: ${listed(coordinates, 30)}${categories}`)
  );
}

const titleOf = ({ result, byDensity }: Outcome): string =>
  `${byDensity ? 'DISCO' : 'Silhouette'} ${fixed(result.silhouette, 4)}`;

function densitySummary(outcome: Outcome): Content {
  const { result, figures } = outcome;
  const { points, dimensions, metric } = result;
  const noise = result.clusters.find(({ label }) => label === figures.settings.noiseLabel);
  const clusters = result.clusters.filter((cluster) => cluster !== noise);
  const [worst] = clusters.toSorted((a, b) => a.silhouette - b.silhouette);
  const sentences = [
    worst && `The weakest cluster is ${quote(worst.label)}, at ${fixed(worst.silhouette, 3)}.`,
    noise &&
      `The noise is ${fixed((100 * noise.size) / points, 1)}% of the points, and scores ${fixed(noise.silhouette, 3)}.`,
  ];
  return [
    note(
      `Exact · ${counted(points, 'point')}, ${counted(dimensions, 'dimension')}, ${clustersText(outcome)} · ${metric} distance`,
    ),
    columnsNote(result),
    tag('p', {}, sentences.filter(Boolean).join(' ')),
    note(
      'Scores run from −1 to 1. A clustered point scores high if every path to another cluster crosses a far wider gap than the paths within its own. A point of noise scores high if it is sparser than every cluster, and remote from all. Clusters that touch score low, however round they are.',
    ),
  ];
}

function summaryOf(outcome: Outcome, baseline?: Baseline): Content {
  if (outcome.byDensity) return densitySummary(outcome);
  const { result } = outcome;
  const { interval, points, clusters, dimensions } = result;
  const certainty = result.exact ? 'Exact' : `95% interval ${fixed(interval[0], 5)} to ${fixed(interval[1], 5)}`;
  return [
    note(
      `${certainty} · ${counted(points, 'point')}, ${counted(dimensions, 'dimension')}, ${counted(clusters.length, 'cluster')} · ${metricText(result)} distance`,
    ),
    columnsNote(result),
    tag('p', {}, reading(result, baseline)),
    note(
      `Silhouettes run from −1 to 1. Mean of cluster means ${fixed(result.macroSilhouette, 4)} · Calinski-Harabasz ${significant(result.calinskiHarabasz)} · Davies-Bouldin ${significant(result.daviesBouldin)}`,
    ),
  ];
}

/** The top of the report, for a notebook. */
export const reportFragment = (outcome: Outcome): string =>
  tag('div', {}, tag('h3', {}, titleOf(outcome)), summaryOf(outcome), silhouettePlot(outcome)).source;

/** There is no cloud where the rows have no coordinates, or can be read only once. */
export function reportPage(
  outcome: Outcome,
  { cloud, baseline }: { cloud?: Cloud; baseline?: Baseline },
  command?: string,
): string {
  const { result } = outcome;
  const styles = cloud?.clusters.map(({ style }) => style);
  const content = [
    summaryOf(outcome, baseline),
    tag('h2', {}, outcome.byDensity ? 'Scores' : 'Silhouettes'),
    silhouettePlot(outcome, styles),
    cloud && scatters(cloud, result.dimensions),
    tables(outcome, styles),
  ];
  return page(titleOf(outcome), content, command);
}
