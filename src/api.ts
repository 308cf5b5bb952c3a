// The public functions, each with the names of its options, so that a misspelt one draws a notice. A name that is
// missing from a list is a type error.

import { readBatches as readBatchesJob } from './links/batches.js';
import { sketchBatches as sketchBatchesJob } from './links/passes.js';
import type { RunOptions } from './runtime/scope.js';
import { silhouette as silhouetteJob } from './silhouette/silhouette.js';
import { suggestion } from './spelling.js';
import { assign as assignJob } from './stages/assign.js';
import { chooseK as chooseKJob } from './stages/choose-k.js';
import { compare as compareJob } from './stages/compare.js';
import { diverse as diverseJob } from './stages/diverse.js';
import { generate as generateJob } from './stages/generate.js';
import { integration as integrationJob } from './stages/integration.js';
import { kcenter as kcenterJob } from './stages/kcenter.js';
import { kmeans as kmeansJob } from './stages/kmeans.js';
import { outliers as outliersJob } from './stages/outliers.js';
import { pic as picJob } from './stages/pic.js';
import { plot as plotJob } from './stages/plot.js';
import { sample as sampleJob } from './stages/sample.js';
import { scale as scaleJob } from './stages/scale.js';
import { stats as statsJob } from './stages/stats.js';
import { words as wordsJob } from './stages/words.js';
import { quote } from './text.js';

const RUN = ['workers', 'tmpDir', 'fileOrder', 'signal', 'onProgress', 'onNotice'] as const;
const DIALECT = [
  'delimiter',
  'decimal',
  'header',
  'encoding',
  'format',
  'sheet',
  'sparse',
  'like',
  'skipBadRows',
  'missingLabel',
  'keepTotals',
  'transpose',
  'spool',
  'rawText',
] as const;
const ROWS = [...RUN, ...DIALECT, 'labels', 'id', 'columns', 'ignore'] as const;
const INPUT = [...ROWS, 'label'] as const;
const SAMPLING = [
  't',
  'sampling',
  'classic',
  'seed',
  'sampleMemory',
  'metric',
  'noise',
  'noiseLabel',
  'count',
  'weight',
] as const;
const SKETCH = [...INPUT, ...SAMPLING, 'k'] as const;
const STAGE = [...INPUT, 'output'] as const;
const CENTRES = [...STAGE, 'onLabels', 'centersOut', 'seed'] as const;
const SEEDING = ['init', 'coresetSize', 'unweightedCoreset'] as const;
const FIT = [
  ...CENTRES,
  ...SEEDING,
  'restarts',
  'select',
  'maxIterations',
  'tolerance',
  'weight',
  't',
  'metric',
] as const;

type Callable = (...parameters: never[]) => unknown;

/** The options are the last parameter. */
type OptionsOf<F extends Callable> = Required<Parameters<F>> extends [...unknown[], infer Last] ? Last : never;

/** The same function, with a notice for each option that it does not know. */
function withOptionNames<F extends Callable, const Name extends keyof OptionsOf<F> & string>(
  run: F,
  names: readonly Name[] &
    ([keyof OptionsOf<F>] extends [Name] ? unknown : { missing: Exclude<keyof OptionsOf<F>, Name> }),
): F {
  const checked = (...parameters: never[]): unknown => {
    const options: RunOptions = Object(parameters.at(-1));
    for (const key of options.onNotice ? Object.keys(options) : []) {
      if (!names.includes(key as Name))
        options.onNotice?.(`the option ${quote(key)} is unknown, and was ignored.${suggestion(key, names)}`);
    }
    return run(...parameters);
  };
  return checked as F;
}

export const readBatches = withOptionNames(readBatchesJob, SKETCH);
export const sketchBatches = withOptionNames(sketchBatchesJob, SKETCH);
export const silhouette = withOptionNames(silhouetteJob, [...SKETCH, 'exact', 'tolerance', 'onPoints']);
export const compare = withOptionNames(compareJob, [
  ...ROWS,
  ...SAMPLING,
  'exact',
  'tolerance',
  'clusterings',
  'truth',
  'plot',
  'report',
]);
export const integration = withOptionNames(integrationJob, [
  ...INPUT,
  'batch',
  't',
  'metric',
  'exact',
  'tolerance',
  'seed',
  'sampleMemory',
]);
export const assign = withOptionNames(assignJob, [...STAGE, 'onLabels', 'centers', 'metric']);
export const chooseK = withOptionNames(chooseKJob, [...FIT, 'from', 'to', 'step', 'by', 'threshold', 'plot']);
export const diverse = withOptionNames(diverseJob, [...STAGE, 'k', 'blocks', 'coresetOnly', 'seed']);
export const generate = withOptionNames(generateJob, [
  ...RUN,
  'n',
  'd',
  'k',
  'shape',
  'spread',
  'jitter',
  'seed',
  'header',
  'labels',
  'output',
]);
export const kcenter = withOptionNames(kcenterJob, [...CENTRES, 'k']);
export const kmeans = withOptionNames(kmeansJob, [...FIT, 'k', 'centers']);
export const outliers = withOptionNames(outliersJob, [...STAGE, 'factor', 'invert', 'weight']);
export const pic = withOptionNames(picJob, [
  ...STAGE,
  'onLabels',
  'k',
  'gamma',
  'method',
  'init',
  'normalize',
  'maxIterations',
  'landmarks',
  'seed',
]);
export const plot = withOptionNames(plotJob, [...STAGE, 'threeD', 'title', 'seed']);
export const sample = withOptionNames(sampleJob, [...STAGE, 'fraction', 'size', 'perCluster', 'seed']);
export const scale = withOptionNames(scaleJob, [...STAGE, 'method', 'range', 'weight', 'model', 'modelOut']);
export const stats = withOptionNames(statsJob, [...INPUT, 'perCluster']);
export const words = withOptionNames(wordsJob, [...RUN, 'top', 'normalize', 'compare', 'encoding', 'seed']);
