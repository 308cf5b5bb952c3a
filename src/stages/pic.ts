import { checkCentreCount } from '../clustering/kmeans/fit.js';
import { tallies } from '../clustering/kmeans/step.js';
import { NORMALIZATIONS, type Normalization } from '../clustering/pic/affinity.js';
import { clusterLandmarks } from '../clustering/pic/landmarks.js';
import { tooFewPoints } from '../clustering/traversal.js';
import { tooLargeError } from '../errors.js';
import type { Input } from '../input/options.js';
import { countOf, toArrays } from '../kernel/centres.js';
import { Tally } from '../kernel/layout.js';
import { oneOf, positiveNumber, seedOf, wholeNumber } from '../options.js';
import { drawSample, isTooLarge, sampleOf } from '../stats/draw.js';
import { grouped } from '../text.js';
import { type LabellingOptions, labelRows } from './rows/label.js';
import { runStage, type StageFigures } from './rows/stage.js';

export const PIC_METHODS = ['block', 'plain'] as const;
export const PIC_INITS = ['degree', 'random'] as const;

export interface PicOptions extends LabellingOptions {
  k: number;
  /** The γ of exp(−γ‖x − y‖²). Without it, the affinity is a graph of near neighbours. */
  gamma?: number;
  /** `block` (the default) converges on k eigenvectors; `plain` is Lin and Cohen's single vector. */
  method?: (typeof PIC_METHODS)[number];
  init?: (typeof PIC_INITS)[number];
  normalize?: Normalization;
  /** Products with the affinity matrix; 1,000 by default. */
  maxIterations?: number;
  /** Larger inputs are clustered through a sample of about this many rows; 3,000 by default. */
  landmarks?: number;
  seed?: number;
}

export interface PicResult extends StageFigures {
  k: number;
  points: number;
  affinity: 'neighbors' | 'gaussian';
  /** The one that was given. Without one, a value that suits the typical distance to a near neighbour. */
  gamma: number;
  /** The rows that the iteration ran on. */
  landmarks: number;
  iterations: number;
  converged: boolean;
  sizes: number[];
}

/** Power iteration clustering, for shapes that k-means cannot find. */
export async function pic(input: Input, options: PicOptions): Promise<PicResult> {
  const settings = {
    k: wholeNumber('k', options.k, 1, 100),
    gamma: options.gamma === undefined ? undefined : positiveNumber('gamma', options.gamma),
    method: oneOf('method', options.method ?? 'block', PIC_METHODS),
    init: oneOf('init', options.init ?? 'degree', PIC_INITS),
    normalization: oneOf('normalize', options.normalize ?? 'random-walk', NORMALIZATIONS),
    maxIterations: wholeNumber('maxIterations', options.maxIterations ?? 1000, 1),
    seed: seedOf(options),
  };
  const { k, seed } = settings;
  const asked =
    options.landmarks === undefined
      ? undefined
      : wholeNumber('landmarks', options.landmarks, Math.max(50, 2 * k), 50_000);
  return runStage(input, options, { label: 'unused' }, async (stage) => {
    const { dataset } = stage;
    const { scope, dimensions: d } = dataset;
    const overall = asked ?? Math.min(3000, Math.floor(2 ** 22 / d));
    checkCentreCount('--landmarks', overall, d);
    const { rows } = await drawSample(dataset, { overall, perCluster: 0, seed });
    if (rows.count < dataset.rows) {
      scope.notice(
        `clustering a sample of ${grouped(rows.count)} of the ${grouped(dataset.rows)} rows; each row then goes with its nearest landmark (see --landmarks)`,
      );
    }
    const sample = sampleOf(rows);
    if (isTooLarge(sample)) throw tooLargeError(dataset.name);
    const clustered = await clusterLandmarks(sample, settings, scope);
    if (!clustered) throw tooFewPoints(dataset.name, k, new Set(toArrays(sample).map(String)).size);
    const { nodes, clusters, ...figures } = clustered;
    const sizes: number[] = new Array(k).fill(0);
    for (const [node, count] of tallies(await labelRows(stage, options, nodes, clusters), Tally.rows).entries())
      sizes[clusters[node]] += count;
    return {
      k,
      points: dataset.rows,
      affinity: settings.gamma === undefined ? ('neighbors' as const) : ('gaussian' as const),
      landmarks: countOf(nodes),
      ...figures,
      sizes,
    };
  });
}
