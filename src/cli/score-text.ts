import { plusMinus, significant, textTable } from '../output/table.js';
import { metricText, type Outcome, type SilhouetteResult } from '../silhouette/reduce/result.js';
import { counted, fixed, grouped } from '../text.js';

export const MOST_TABLE_ROWS = 30;

function intervalLine({ exact, method, interval, silhouette, sampleSize, t }: SilhouetteResult): string {
  // Rounded outwards, so that the printed interval still holds the value.
  const [low, high] = exact ? interval : [Math.floor(interval[0] * 1e5) / 1e5, Math.ceil(interval[1] * 1e5) / 1e5];
  const basis =
    method === 'tables' ? 'from tables of all points' : `against ${counted(sampleSize, 'sampled point')}, t = ${t}`;
  const how = exact ? 'exact' : `${plusMinus(silhouette, interval)}, ${basis}`;
  return `95% interval: ${fixed(low, 5)} to ${fixed(high, 5)} (${how})`;
}

function clusterTable({ clusters, exact }: SilhouetteResult): string {
  const hidden = clusters.length - MOST_TABLE_ROWS;
  const shown =
    hidden > 0 ? clusters.toSorted((a, b) => a.silhouette - b.silhouette).slice(0, MOST_TABLE_ROWS) : clusters;
  const rows = shown.map(({ label, size, silhouette, interval, negativeShare, neighbor }) => [
    label,
    grouped(size),
    fixed(silhouette, 5),
    `${fixed(100 * negativeShare, 1)}%`,
    neighbor ?? '',
    ...(exact ? [] : [plusMinus(silhouette, interval)]),
  ]);
  const rest = hidden > 0 ? `… and ${counted(hidden, 'better cluster')}; --json lists all\n` : '';
  const headings = ['cluster', 'size', 'silhouette', 'negative', 'neighbor', ...(exact ? [] : ['95% interval'])];
  return textTable([headings, ...rows], [0, 4]) + rest;
}

export function scoreText({ result, figures, scoreMilliseconds }: Outcome): string {
  const opening = `Value of approxSilhFull = ${fixed(result.silhouette, 5)}
Time to compute approxSilhFull = ${Math.round(scoreMilliseconds)} ms
Value of exactSilhSample = ${fixed(result.sampleSilhouette, 5)}
Time to compute exactSilhSample = ${Math.round(figures.sampleMilliseconds)} ms
`;
  if (figures.settings.classic) return opening;
  const { points, dimensions, clusters, calinskiHarabasz, daviesBouldin } = result;
  return `${opening}
Silhouette: ${fixed(result.silhouette, 5)} (the first value above; the second is of a sample that weighs all clusters alike)
Metric: ${metricText(result)} (${counted(points, 'point')}, ${counted(dimensions, 'dimension')}, ${counted(clusters.length, 'cluster')})
${intervalLine(result)}
Mean of cluster means: ${fixed(result.macroSilhouette, 5)}
Calinski-Harabasz: ${significant(calinskiHarabasz)}   Davies-Bouldin: ${significant(daviesBouldin)}

${clusterTable(result)}`;
}
