import type { Command } from 'commander';
import { type DensityOptions, type DensityResult, densityNeeds, scoreDataset } from '../../density/density.js';
import type { Input } from '../../input/options.js';
import { Dataset } from '../../input/passes/dataset.js';
import { isStandardOutput, openSinks } from '../../output/sink.js';
import { textTable } from '../../output/table.js';
import { withScope } from '../../runtime/scope.js';
import type { PointOutputs } from '../../silhouette/score/points.js';
import { counted, fixed, grouped } from '../../text.js';
import { DENSITY } from '../../usage/scoring.js';
import { tell } from '../exit.js';
import { type CommonFlags, examples, inputsOf, jsonLine, print, withTerminal } from '../flags/common.js';
import { declareReading } from '../flags/declare.js';
import { MOST_TABLE_ROWS } from '../score-text.js';

interface Flags extends Omit<DensityOptions, 'onPoints'>, Pick<PointOutputs, 'detailed' | 'onArrays'>, CommonFlags {
  perPoint?: string;
  plot?: string;
  report?: string;
}

function describe({ disco, macroDisco, clusters, noise, ...result }: DensityResult): string {
  const hidden = clusters.length - MOST_TABLE_ROWS;
  const shown = hidden > 0 ? clusters.toSorted((a, b) => a.disco - b.disco).slice(0, MOST_TABLE_ROWS) : clusters;
  const rows = [...shown, ...(noise ? [{ ...noise, label: `${noise.label} (noise)` }] : [])].map((group) => [
    group.label,
    grouped(group.size),
    fixed(group.disco, 5),
    `${fixed(100 * group.negativeShare, 1)}%`,
    group.neighbor ?? '',
  ]);
  const table = textTable([['cluster', 'size', 'DISCO', 'negative', 'neighbor'], ...rows], [0, 4]);
  return `DISCO: ${fixed(disco, 5)} (exact)
Metric: ${result.metric} (${counted(result.points, 'point')}, ${counted(result.dimensions, 'dimension')}, ${counted(clusters.length, 'cluster')}, min points ${result.minPoints})
Mean of cluster means: ${macroDisco === null ? 'n/a' : fixed(macroDisco, 5)}

${table}${hidden > 0 ? `… and ${counted(hidden, 'better cluster')}; --json lists all\n` : ''}`;
}

/** The score, with the files that the flags ask for. */
export async function densityWithPictures(inputs: Input, given: Flags) {
  const started = performance.now();
  const { perPoint, plot, report } = given;
  const needs = densityNeeds(given);
  const draw = (plot ?? report) === undefined ? undefined : (await import('../pictures.js')).pictureDrawer(plot);
  return withScope(given, [inputs, given.labels], async (scope) => {
    const sinks = openSinks({ perPoint, plot, report }, scope);
    const options = { ...given, perPoint: sinks.perPoint, detailed: given.detailed || draw !== undefined };
    const dataset = await Dataset.open(inputs, options, needs, scope);
    const found = await scoreDataset(dataset, options, started);
    await draw?.(found.outcome, dataset, sinks);
    return found;
  });
}

export function define(command: Command): void {
  declareReading(command, DENSITY).action(async (paths: string[], flags: Flags) => {
    const { result } = await densityWithPictures(inputsOf(paths), withTerminal(flags));
    const text = flags.json ? jsonLine(result) : describe(result);
    await ([flags.perPoint, flags.plot, flags.report].some(isStandardOutput) ? tell(text) : print(text));
  });
  examples(
    command,
    'silh-stream density points.csv --label hdbscan --report report.html',
    'silh-stream density umap.npy --labels topics.npy --min-points 10 --json',
  );
}
