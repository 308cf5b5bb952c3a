// The options of the jobs that give a silhouette.

import { DENSITY_METRICS, RANKINGS } from '../density/settings.js';
import type { Metric } from '../silhouette/metrics/descriptor.js';
import { METRIC_NAMES, metricOf } from '../silhouette/metrics/index.js';
import { NOISE_MODES, SAMPLINGS } from '../silhouette/options.js';
import { inGroup, without } from './option.js';
import { JSON_OUTPUT, LIBRARY, NOT_LIBRARY, NOT_PYTHON, READING, RUNNING, SEED, SHELL } from './reading.js';

/** Those of the metrics that take rows of numbers. */
const METRIC_PARAMETERS = {
  p: { type: 'number', value: 'p', help: 'the power of minkowski', default: '2' },
} as const;

const SAMPLING = inGroup('Scoring:', {
  k: { type: 'integer', value: 'k', help: 'clusters expected: more is an error, fewer a warning' },
  t: { type: 'integer', value: 't', help: 'sample size per cluster', default: '100; less for many clusters' },
  metric: { type: 'text', value: 'name', choices: METRIC_NAMES },
  ...METRIC_PARAMETERS,
  categorical: { type: 'columns', value: 'list', help: 'for gower: columns of codes that look like numbers' },
  disjointDistance: {
    type: 'number',
    value: 'd',
    help: 'for gower: the distance, from 0 to 1, between rows with no column in common',
    default: 'they are an error',
  },
  sampling: { type: 'text', value: 'name', choices: SAMPLINGS },
  classic: { type: 'switch', help: 'the Padova course’s definitions; the command then prints only four lines' },
  ...SEED,
  noise: { type: 'text', value: 'mode', help: 'rows with the noise label', choices: NOISE_MODES },
  noiseLabel: { type: 'label', value: 'label', help: 'the noise label', default: '-1' },
  count: { type: 'weights', value: 'column', help: 'a row stands for that many identical rows' },
  weight: { type: 'weights', value: 'column', help: 'weights, as Spark defines them' },
  sparse: {
    type: 'switch',
    help: 'keep the vector sparse',
    default: 'if it is stored so, and wide',
    off: 'make it dense',
  },
  sampleMemory: { type: 'integer', value: 'MiB', help: 'the limit on the sample, in MiB', default: '256' },
});

const PRECISION = inGroup('Scoring:', {
  exact: { type: 'switch', help: 'no sampling; time grows with the square of the rows' },
  tolerance: { type: 'number', value: 'e', help: 'raise t until the interval’s half-width is at most this' },
});

const RESULT = {
  ...JSON_OUTPUT,
  ...inGroup('Output:', {
    minScore: { type: 'number', value: 'x', help: 'exit with 3 if the silhouette is below x', only: SHELL },
  }),
};

const REPORT = { type: 'output', value: 'file', help: 'write a self-contained HTML page' } as const;
const TO_STANDARD_OUTPUT = { type: 'output', value: 'file', short: '-o', default: 'standard output' } as const;

const metricsWhere = (test: (metric: Metric) => boolean) =>
  METRIC_NAMES.filter((metric) => metric !== 'precomputed' && test(metricOf({ metric })));

/** For the library's links. */
export const SKETCHING = { ...without(READING, 'sparse'), ...SAMPLING };

export const SCORE = {
  ...SKETCHING,
  ...PRECISION,
  ...inGroup('Against a saved sketch:', {
    sketch: { type: 'input', value: 'file', help: 'score in one pass against this sketch', only: SHELL },
    rows: { type: 'text', value: 'kind', choices: ['sketched', 'new'], default: 'detected', only: SHELL },
    partial: { type: 'switch', help: 'write this shard’s partial summary, for reduce', only: SHELL },
  }),
  ...RESULT,
  ...inGroup('Output:', {
    perPoint: {
      type: 'output',
      value: 'file',
      help: 'each row’s neighbor and silhouette as CSV; - is standard output',
      only: SHELL,
    },
    plot: { type: 'output', value: 'file', help: 'write the silhouette plot, as .svg or .png', only: NOT_LIBRARY },
    report: { ...REPORT, only: NOT_LIBRARY },
    onPoints: { type: 'object', only: LIBRARY },
  }),
};

const MIN_POINTS = {
  type: 'integer',
  value: 'n',
  help: 'a row’s density is judged by so many nearest rows, itself counted',
  default: '5',
} as const;

export const DENSITY = {
  ...READING,
  ...inGroup('Scoring:', {
    metric: { ...SAMPLING.metric, choices: DENSITY_METRICS },
    minPoints: MIN_POINTS,
    noiseLabel: SAMPLING.noiseLabel,
  }),
  ...JSON_OUTPUT,
  ...inGroup('Output:', {
    perPoint: { ...SCORE.perPoint, help: 'each row’s neighbor and score as CSV; - is standard output' },
    plot: { ...SCORE.plot, help: 'write the plot of each cluster’s scores, as .svg or .png' },
    report: SCORE.report,
    onPoints: SCORE.onPoints,
  }),
};

export const COMPARE = {
  clusterings: {
    type: 'columns',
    value: 'list',
    help: 'the label columns, such as "cell_type,leiden_*"',
    default: 'all that are known',
    only: NOT_PYTHON,
  },
  truth: {
    type: 'column',
    value: 'column',
    help: 'true classes, to measure each clustering against',
    only: NOT_PYTHON,
  },
  by: { type: 'text', value: 'score', help: 'what ranks them', choices: RANKINGS },
  minPoints: { ...MIN_POINTS, help: `with --by density: ${MIN_POINTS.help}` },
  ...without(SKETCHING, 'k', 'label'),
  ...PRECISION,
  ...JSON_OUTPUT,
  ...inGroup('Output:', {
    plot: {
      type: 'output',
      value: 'file',
      help: 'write the scores, the agreement and how clusters split, as .svg or .png',
    },
    report: REPORT,
  }),
} as const;

export const INTEGRATION = {
  batch: { type: 'column', value: 'column', help: 'the batch of each cell', required: true, only: NOT_PYTHON },
  embeddings: {
    type: 'columns',
    value: 'list',
    help: 'several to score side by side; the first is the one before integration',
  },
  ...READING,
  label: { ...READING.label, help: 'the type of each cell', only: NOT_PYTHON },
  t: { ...SAMPLING.t, default: '100' },
  metric: {
    ...SAMPLING.metric,
    help: 'for labelAsw, batchAsw and isolatedLabels',
    choices: metricsWhere(({ mixed }) => !mixed),
  },
  ...inGroup('Scoring:', METRIC_PARAMETERS),
  sampleMemory: SAMPLING.sampleMemory,
  seed: SAMPLING.seed,
  ...PRECISION,
  ...JSON_OUTPUT,
  ...inGroup('Output:', { plot: { type: 'output', value: 'file', help: 'write the scores, as .svg or .png' } }),
} as const;

export const SKETCH = {
  shard: { type: 'integer', value: 'i', help: 'this shard’s number, from 0', default: '0' },
  shards: { type: 'integer', value: 'n', help: 'how many there are, so that a missing last one is noticed early' },
  output: { ...TO_STANDARD_OUTPUT, help: 'where the sketch goes' },
  ...without(SKETCHING, 'categorical', 'disjointDistance'),
  metric: { ...SAMPLING.metric, choices: metricsWhere(({ learn }) => !learn) },
} as const;

export const MERGE = {
  sampleMemory: SAMPLING.sampleMemory,
  output: { ...TO_STANDARD_OUTPUT, help: 'where the merged sketch goes' },
  ...RUNNING,
} as const;

export const REDUCE = { k: SAMPLING.k, ...RESULT, ...RUNNING };
