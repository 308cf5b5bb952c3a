// The options of the stages around the score.

import { CRITERIA } from '../clustering/choice/criteria.js';
import { CLUSTERING_METRICS, SELECTIONS } from '../clustering/kmeans/fit.js';
import { INITS } from '../clustering/kmeans/seeding.js';
import { NORMALIZATIONS } from '../clustering/pic/affinity.js';
import { SHAPES } from '../stages/generate.js';
import { PIC_INITS, PIC_METHODS } from '../stages/pic.js';
import { SCALE_METHODS } from '../stages/rows/scale-model.js';
import { inGroup } from './option.js';
import { JSON_OUTPUT, LIBRARY, NOT_PYTHON, READING, RUNNING, SEED, SHELL, WEIGHT } from './reading.js';

const OUTPUT = { type: 'output', value: 'file', short: '-o', group: 'Output:', only: NOT_PYTHON } as const;
const CLUSTERS = { type: 'integer', value: 'k', help: 'clusters', required: true, only: NOT_PYTHON } as const;

const STAGE = {
  ...inGroup('Output:', { json: { type: 'switch', help: 'the figures as JSON, in place of the rows', only: SHELL } }),
  output: { ...OUTPUT, help: 'write the rows to a file; then --json may go with them' },
  ...READING,
} as const;

const LABELLING = { ...STAGE, onLabels: { type: 'object', only: LIBRARY } } as const;

const FINDING_CENTRES = {
  ...SEED,
  centersOut: { type: 'output', value: 'file', help: 'save the centres as CSV' },
  ...LABELLING,
} as const;

const METRIC = {
  type: 'text',
  value: 'name',
  help: 'the distance; cosine scales rows and centres to length 1',
  choices: CLUSTERING_METRICS,
} as const;

const FITTING = {
  metric: METRIC,
  init: { type: 'text', value: 'name', help: 'the seeding', choices: INITS },
  restarts: { type: 'integer', value: 'n', help: 'models to fit', default: '1, or 10 with --select' },
  select: { type: 'text', value: 'name', help: 'how to choose among them', choices: SELECTIONS },
  maxIterations: { type: 'integer', value: 'n', help: 'plain Lloyd steps, with no warm start; 0 gives the seeds' },
  tolerance: {
    type: 'number',
    value: 'e',
    help: 'stop when a step saves less than this share of the cost',
    default: '1e-5; 1e-3 for a large job',
  },
  coresetSize: { type: 'integer', value: 'n', help: 'for --init coreset', default: '20·k' },
  unweightedCoreset: { type: 'switch', help: 'give each point of the coreset the weight 1' },
  ...WEIGHT,
  t: { type: 'integer', value: 't', help: 'sample size per cluster for silhouettes', default: '100' },
  ...FINDING_CENTRES,
} as const;

export const KMEANS = {
  k: { ...CLUSTERS, required: false },
  centers: {
    type: 'input',
    value: 'file',
    help: 'start from these centres, as --centers-out saves them',
    only: NOT_PYTHON,
  },
  ...FITTING,
} as const;

export const CHOOSE_K = {
  from: { type: 'integer', value: 'a', help: 'the first k', default: '2' },
  to: {
    type: 'integer',
    word: 'auto',
    value: 'b',
    help: 'the last k, or auto to search up to some hundreds',
    default: '10',
  },
  step: { type: 'integer', value: 's', help: 'from one k to the next', default: '1' },
  by: { type: 'text', value: 'name', help: 'what chooses', choices: CRITERIA },
  threshold: {
    type: 'number',
    value: 'x',
    help: 'the elbow goes on while a cost is over so many times the next',
    default: '1.2',
  },
  plot: { type: 'output', value: 'file', help: 'write the elbow and the silhouette against k, as .svg or .png' },
  ...FITTING,
} as const;

export const PIC = {
  k: CLUSTERS,
  gamma: {
    type: 'number',
    value: 'g',
    help: 'the affinity is exp(−gamma·distance²)',
    default: 'a graph of near neighbours instead',
  },
  method: { type: 'text', value: 'name', choices: PIC_METHODS },
  init: { type: 'text', value: 'name', help: 'the first vector', choices: PIC_INITS },
  normalize: { type: 'text', value: 'name', help: 'of the affinity', choices: NORMALIZATIONS },
  maxIterations: { type: 'integer', value: 'n', help: 'products with the affinity matrix', default: '1000' },
  landmarks: {
    type: 'integer',
    value: 'n',
    help: 'larger inputs are clustered through a sample of this size',
    default: '3000',
  },
  ...SEED,
  ...LABELLING,
} as const;

export const KCENTER = { k: CLUSTERS, ...FINDING_CENTRES } as const;

export const ASSIGN = {
  metric: METRIC,
  centers: { type: 'input', value: 'file', help: 'the centres, as kmeans saves them', required: true },
  ...LABELLING,
} as const;

export const OUTLIERS = {
  factor: {
    type: 'number',
    value: 'f',
    help: 'an outlier is over f times its cluster’s mean distance from the centroid',
    default: '2',
  },
  invert: { type: 'switch', help: 'keep only the outliers' },
  ...WEIGHT,
  ...STAGE,
} as const;

export const DIVERSE = {
  k: { ...CLUSTERS, help: 'rows to choose' },
  blocks: { type: 'integer', value: 'l', help: 'runs of rows that each give k to the coreset', default: '16' },
  coresetOnly: { type: 'switch', help: 'stop after the first phase, and write the coreset' },
  ...SEED,
  ...STAGE,
} as const;

export const SAMPLE = {
  fraction: { type: 'number', value: 'f', help: 'keep each row with this probability' },
  size: { type: 'integer', value: 'n', help: 'keep exactly this many rows' },
  perCluster: { type: 'switch', help: 'take that size, or exactly that fraction, of each cluster' },
  ...SEED,
  ...STAGE,
} as const;

export const SCALE = {
  method: { type: 'text', value: 'name', choices: SCALE_METHODS },
  range: { type: 'number', value: 'r', help: 'the upper end: 5 for logistic, r / (1 + e^−x), and 1 for minmax' },
  ...WEIGHT,
  modelOut: { type: 'output', value: 'file', help: 'save the scaling, for new rows' },
  model: { type: 'input', value: 'file', help: 'scale as that file says' },
  ...STAGE,
} as const;

export const STATS = {
  perCluster: { type: 'switch', help: 'a line for each cluster and column' },
  json: { ...JSON_OUTPUT.json, help: 'one JSON object, in place of CSV (or of a table, on a terminal)' },
  ...READING,
} as const;

export const PLOT = {
  threeD: { type: 'switch', flag: '3d', help: 'three axes' },
  title: { type: 'text', value: 'text', help: 'of the picture', default: 'the file’s name' },
  ...SEED,
  output: { ...OUTPUT, help: 'a name that ends in .svg or .png; - is SVG on standard output', required: true },
  ...READING,
} as const;

export const GENERATE = {
  n: { type: 'integer', value: 'n', help: 'rows', required: true },
  d: { type: 'integer', value: 'd', help: 'dimensions', default: '2' },
  k: { type: 'integer', value: 'k', help: 'clusters', default: '3 blobs, 2 circles or moons' },
  shape: { type: 'text', value: 'name', choices: SHAPES },
  spread: { type: 'number', value: 's', help: 'standard deviation of the blobs’ centres', default: '4' },
  jitter: { type: 'number', value: 's', help: 'standard deviation around a centre or a curve', default: '1 or 0.05' },
  ...SEED,
  header: { type: 'switch', help: 'name the columns' },
  labels: { type: 'switch', off: 'leave the label column out' },
  output: { ...OUTPUT, help: 'where the rows go', default: 'standard output' },
  ...RUNNING,
} as const;

export const WORDS = {
  top: { type: 'integer', value: 'k', help: 'how many words to list', default: '10' },
  normalize: { type: 'switch', help: 'lower-case the words and strip their punctuation' },
  compare: { type: 'switch', help: 'time three counting strategies, which must agree' },
  ...SEED,
  encoding: { type: 'text', value: 'name', help: 'of the text', default: 'UTF-8, or UTF-16 if marked' },
  rawText: { type: 'switch', help: 'do not neutralise spreadsheet formulas', only: SHELL },
  json: { ...JSON_OUTPUT.json, help: 'one JSON object, in place of CSV' },
  ...RUNNING,
} as const;
