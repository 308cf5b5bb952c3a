import { checkFitOptions, clusteringNeeds, type FitOptions, fitKmeans } from '../clustering/kmeans/fit.js';
import { bestIndex, type Candidate, silhouetteOf } from '../clustering/kmeans/select.js';
import { TooFewPointsError } from '../clustering/traversal.js';
import { InputError, UsageError } from '../errors.js';
import type { Input } from '../input/options.js';
import type { Dataset } from '../input/passes/dataset.js';
import type { Centres } from '../kernel/centres.js';
import { MAX_LABELS } from '../limits.js';
import { oneOf, positiveNumber, wholeNumber } from '../options.js';
import type { Output } from '../output/sink.js';
import { type CentresOptions, labelRows, runCentresStage, wantsLabels } from './rows/label.js';
import type { Stage, StageFigures } from './rows/stage.js';

export const CRITERIA = ['silhouette', 'elbow'] as const;

export interface ChooseKOptions extends CentresOptions, FitOptions {
  /** 2, 10 and 1 by default. */
  from?: number;
  to?: number;
  step?: number;
  /** `silhouette` by default. */
  by?: (typeof CRITERIA)[number];
  /** The elbow goes on while the previous cost exceeds this many times the next; 1.2 by default. */
  threshold?: number;
  /** Where to draw the cost and the silhouette against k: a path that ends in .svg or .png, or a stream for SVG. */
  plot?: Output;
}

export interface ChooseKResult extends StageFigures {
  k: number;
  by: string;
  candidates: Candidate[];
  /** Of the chosen k. */
  centers: number[][];
}

async function tryK(
  dataset: Dataset,
  k: number,
  options: FitOptions,
): Promise<{ candidate: Candidate; centres?: Centres }> {
  const unscored = { silhouette: null, interval: null };
  try {
    const { best, models, selected } = await fitKmeans(dataset, k, options);
    const { cost, meanDistance } = models[selected];
    const score = await silhouetteOf(dataset, best.centres, options);
    const scored = score
      ? { silhouette: score.silhouette, interval: score.interval }
      : { ...unscored, note: 'one cluster has no silhouette' };
    return { candidate: { k, cost, meanDistance, ...scored }, centres: best.centres };
  } catch (error) {
    if (!(error instanceof TooFewPointsError)) throw error;
    return { candidate: { k, cost: null, meanDistance: null, ...unscored, note: 'more than the distinct points' } };
  }
}

/** The last k before the cost stops falling by the threshold. */
export function elbowIndex(costs: readonly number[], threshold: number): number {
  let index = 0;
  while (index + 1 < costs.length && costs[index] > threshold * costs[index + 1]) index++;
  return index;
}

/** Runs k-means for a range of k on one parse of the input, and labels the rows by the best. */
export async function chooseK(input: Input, options: ChooseKOptions = {}): Promise<ChooseKResult> {
  const from = wholeNumber('from', options.from ?? 2, 1, MAX_LABELS);
  const to = wholeNumber('to', options.to ?? Math.max(10, from), 1, MAX_LABELS);
  const step = wholeNumber('step', options.step ?? 1, 1);
  if (to < from) throw new UsageError(`the range --from ${from} --to ${to} is empty`);
  const by = oneOf('by', options.by ?? 'silhouette', CRITERIA);
  const threshold = positiveNumber('threshold', options.threshold ?? 1.2);
  checkFitOptions(to, options);
  const { plot } = options;
  const draw = plot === undefined ? undefined : (await import('../plot/render.js')).pictureWriter(plot);
  const choose = async (stage: Stage) => {
    const { dataset } = stage;
    const tried: { candidate: Candidate; centres?: Centres }[] = [];
    for (let k = from; k <= to; k += step) {
      const previous = tried.at(-1);
      tried.push(
        previous && !previous.centres ? { candidate: { ...previous.candidate, k } } : await tryK(dataset, k, options),
      );
    }
    const eligible = tried.filter(({ candidate }) => candidate.silhouette !== null);
    if (eligible.length === 0) {
      throw new InputError(
        `${dataset.name}: no k from ${from} to ${to} has a silhouette (${tried.at(-1)?.candidate.note})`,
      );
    }
    const values = eligible.map(({ candidate }) => Number(by === 'elbow' ? candidate.cost : candidate.silhouette));
    const chosen = eligible[by === 'elbow' ? elbowIndex(values, threshold) : bestIndex(values)];
    const centres = chosen.centres as Centres;
    if (wantsLabels(stage, options)) await labelRows(stage, options, centres);
    const figures = { k: chosen.candidate.k, by, candidates: tried.map(({ candidate }) => candidate) };
    await draw?.((await import('../plot/choice-plot.js')).choicePlot(figures), stage.others.plot);
    return { centres, figures };
  };
  return runCentresStage(input, options, clusteringNeeds(options), choose, { plot });
}
