import { baselineAt, beatsBaseline } from '../clustering/choice/baseline.js';
import { CRITERIA, type Criterion, elbowIndex, kneeIndex } from '../clustering/choice/criteria.js';
import type { Trial } from '../clustering/choice/descent.js';
import { rankedTrials, type Search, type Searched, searchSample, withinLimits } from '../clustering/choice/search.js';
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
import type { Choice } from '../plot/choice-plot.js';
import { fixed } from '../text.js';
import { type CentresOptions, labelRows, runCentresStage, wantsLabels } from './rows/label.js';
import type { Stage, StageFigures } from './rows/stage.js';

/** How many of the sample's best k are run on all rows. */
const CONFIRMED = 3;
/** A smaller gain in the sample's silhouette may be its error. */
const CLEAR_GAIN = 0.005;

export interface ChooseKOptions extends CentresOptions, FitOptions {
  /** 2, 10 and 1 by default. */
  from?: number;
  /** `auto` searches a sample up to some hundreds, and runs only the best few on all rows. */
  to?: number | 'auto';
  step?: number;
  /** `silhouette` by default. */
  by?: Criterion;
  /** The elbow goes on while the previous cost exceeds this many times the next; 1.2 by default. */
  threshold?: number;
  /** Where to draw the cost and the silhouette against k: a path that ends in .svg or .png, or a stream for SVG. */
  plot?: Output;
}

export interface ChooseKResult extends StageFigures {
  k: number;
  by: string;
  candidates: Candidate[];
  /** Whether any k, in the range or beyond it, clearly beats its baseline. */
  structure: boolean;
  /** With `to: 'auto'`, the k that were tried on the sample. */
  searched?: Searched[];
  /** Of the chosen k. */
  centers: number[][];
}

interface Tried {
  candidate: Candidate;
  centres?: Centres;
}

async function tryK(dataset: Dataset, k: number, options: FitOptions, start?: Centres): Promise<Tried> {
  const unscored = { k, cost: null, meanDistance: null, silhouette: null, interval: null, baseline: null };
  try {
    const { best, models, selected } = await fitKmeans(dataset, k, options, start && { centres: start, exact: false });
    const { cost, meanDistance } = models[selected];
    const score = await silhouetteOf(dataset, best.centres, options);
    const scored = score
      ? { silhouette: score.silhouette, interval: score.interval }
      : { note: 'one cluster has no silhouette' };
    return { candidate: { ...unscored, cost, meanDistance, ...scored }, centres: best.centres };
  } catch (error) {
    if (!(error instanceof TooFewPointsError)) throw error;
    return { candidate: { ...unscored, note: 'more than the distinct points' } };
  }
}

/** The highest silhouettes, or the bend of the cost with its two neighbours. */
function promising(search: Search, threshold: number): Trial[] {
  const [ranked, trials] = [rankedTrials(search), withinLimits(search)];
  if (search.by === 'silhouette') return ranked.slice(0, CONFIRMED).sort((a, b) => a.k - b.k);
  const at = search.by === 'elbow' ? elbowIndex(trials, threshold) : trials.indexOf(ranked[0]);
  return trials.slice(Math.max(0, at - 1), at + 2);
}

/** What speaks against the chosen k. `knee` is the one within the range. */
function doubtOf(
  search: Search,
  { k, by, structure }: Choice,
  to: number | undefined,
  knee: number,
): string | undefined {
  const [{ trials, limit }, [best]] = [search, rankedTrials(search)];
  if (!structure)
    return `no k clearly beats its baseline, so the data may have no round clusters, and k = ${k} means little`;
  const own = trials.find((trial) => trial.k >= k)?.silhouette ?? 1;
  const [overall] = rankedTrials({ ...search, from: 2 });
  if (overall?.k < search.from && beatsBaseline(search.baseline, overall)) {
    if (by !== 'silhouette')
      return `the knee of the cost lies below the range, at about k = ${overall.k}; lower --from`;
    if (overall.silhouette > own + CLEAR_GAIN)
      return `a better k lies below the range: on a sample, k = ${overall.k} scores about ${fixed(overall.silhouette, 2)}; lower --from`;
  }
  if (!best || !beatsBaseline(search.baseline, best)) return undefined;
  if (to === undefined && best.k > 0.9 * limit && limit > 10)
    return `the search ended at k = ${limit}, and a better k may lie beyond; see --from and --to`;
  if (by === 'silhouette') {
    const isBetter = to !== undefined && best.k > to && best.silhouette > own + CLEAR_GAIN;
    return isBetter
      ? `a better k lies beyond the range: on a sample, k = ${best.k} scores about ${fixed(best.silhouette, 2)}; try --to auto`
      : undefined;
  }
  if (to !== undefined && best.k > to)
    return `the knee of the cost lies beyond the range, at about k = ${best.k}; try --by knee --to auto`;
  const bend = to === undefined ? best.k : knee;
  return by === 'elbow' && bend !== k
    ? `the elbow's rule stopped at k = ${k}, but the knee of the cost is at k = ${bend}; try --by knee`
    : undefined;
}

function settingsOf(options: ChooseKOptions) {
  const from = wholeNumber('from', options.from ?? 2, 1, MAX_LABELS);
  const to = options.to === 'auto' ? undefined : wholeNumber('to', options.to ?? Math.max(10, from), 1, MAX_LABELS);
  if (to === undefined && options.step !== undefined)
    throw new UsageError('--to auto chooses its own steps; leave --step out');
  if (to !== undefined && to < from) throw new UsageError(`the range --from ${from} --to ${to} is empty`);
  checkFitOptions(to ?? from, options);
  const by = oneOf('by', options.by ?? 'silhouette', CRITERIA);
  return {
    from,
    to,
    step: wholeNumber('step', options.step ?? 1, 1),
    by,
    threshold: positiveNumber('threshold', options.threshold ?? 1.2),
  };
}

/** Runs k-means for a range of k on one parse of the input, and labels the rows by the best. */
export async function chooseK(input: Input, options: ChooseKOptions = {}): Promise<ChooseKResult> {
  const { from, to, step, by, threshold } = settingsOf(options);
  const { plot } = options;
  const draw = plot === undefined ? undefined : (await import('../plot/render.js')).pictureWriter(plot);
  const choose = async (stage: Stage) => {
    const { dataset } = stage;
    const search = await searchSample(dataset, from, to, by, options);
    const starts = to === undefined ? promising(search, threshold) : [];
    const tried: Tried[] = [];
    for (const { k, centres } of starts) tried.push(await tryK(dataset, k, options, search.lift(centres)));
    for (let k = from; starts.length === 0 && k <= (to ?? Math.max(2, from)); k += step) {
      const previous = tried.at(-1);
      tried.push(
        previous && !previous.centres ? { candidate: { ...previous.candidate, k } } : await tryK(dataset, k, options),
      );
    }
    const eligible = tried.filter(({ candidate }) => candidate.silhouette !== null);
    if (eligible.length === 0)
      throw new InputError(
        `${dataset.name}: no k from ${from} to ${to ?? search.limit} has a silhouette (${tried.at(-1)?.candidate.note})`,
      );

    const curve = eligible.map(({ candidate: { k, cost } }) => ({ k, cost: Number(cost) }));
    const knee = kneeIndex(curve, search.trials);
    const silhouette = bestIndex(eligible.map(({ candidate }) => Number(candidate.silhouette)));
    const chosen = eligible[{ knee, silhouette, elbow: elbowIndex(curve, threshold) }[by]];
    const baseline = (k: number): number | null => baselineAt(search.baseline, k)?.score ?? null;
    const candidates = tried.map(({ candidate }) => ({
      ...candidate,
      baseline: candidate.silhouette === null ? null : baseline(candidate.k),
    }));
    const trials = search.trials.filter(({ k }) => k > 1 && k <= search.limit);
    const shown = trials.filter(({ k }) => k >= from && k <= Math.max(10, 2 * curve[curve.length - 1].k));
    const figures = {
      k: chosen.candidate.k,
      by,
      // The candidates are fitted in another way than the noise, so they must beat it by more.
      structure:
        trials.some((each) => beatsBaseline(search.baseline, each)) ||
        candidates.some((each) => beatsBaseline(search.baseline, each, 4)),
      candidates,
      ...(starts.length > 0 && {
        searched: shown.map(({ k, cost, silhouette }) => ({ k, cost, silhouette, baseline: baseline(k) })),
      }),
    };
    const doubt = doubtOf(search, figures, to, curve[knee].k);
    if (doubt) dataset.scope.notice(doubt);
    const centres = chosen.centres as Centres;
    if (wantsLabels(stage, options)) await labelRows(stage, options, centres);
    await draw?.((await import('../plot/choice-plot.js')).choicePlot(figures), stage.others.plot);
    return { centres, figures };
  };
  return runCentresStage(input, options, clusteringNeeds(options), choose, { outputs: { plot } });
}
