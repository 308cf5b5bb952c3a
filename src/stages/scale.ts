import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { InputError, UsageError } from '../errors.js';
import { coordinateNames, type Needs, weightNeed } from '../input/columns/schema.js';
import type { ColumnName, Input } from '../input/options.js';
import type { Dataset } from '../input/passes/dataset.js';
import { addScaled } from '../kernel/matrix.js';
import { powersOfTen } from '../kernel/powers-of-ten.js';
import { oneOf, positiveNumber } from '../options.js';
import type { Output } from '../output/sink.js';
import { type ColumnMoments, columnMoments } from '../stats/columns.js';
import { listed, quote } from '../text.js';
import { columnOrder } from './rows/saved-centres.js';
import {
  isLinear,
  modelText,
  readModel,
  SCALE_METHODS,
  type ScaledColumn,
  type ScaleModel,
} from './rows/scale-model.js';
import { handOver, runStage, type Stage, type StageFigures, type StageOptions, writeRows } from './rows/stage.js';

export interface ScaleOptions extends StageOptions {
  /** `zscore` by default. */
  method?: (typeof SCALE_METHODS)[number];
  /** The upper end of the values: 5 for `logistic` and 1 for `minmax` by default. */
  range?: number;
  /** A column of weights, for the means and deviations. It is not scaled. */
  weight?: ColumnName;
  /** Where to save the scaling. */
  modelOut?: Output;
  /** The path of a saved scaling, to use in place of these rows' own. */
  model?: string;
}

export interface ScaleResult extends StageFigures {
  method: string;
  points: number;
  /** A value x became (x − center) / scale; under `logistic`, which has neither, range / (1 + e^−x). `unit` scales each row, and has neither. */
  columns: { name: string; center?: number; scale?: number }[];
}

/** The figures of each `ScaledColumn`. */
interface Linear {
  origins: Float64Array;
  offsets: Float64Array;
  divisors: Float64Array;
}

/** Values this close, for their size, differ only by rounding. */
const ROUNDING = 4 * Number.EPSILON;

/** Beyond this the logistic function is within 0.7% of its ends. */
const SATURATED = 5;

function fittedColumn(
  method: string,
  { count, origins, offsets, scatters, minima, maxima }: ColumnMoments,
  j: number,
): Omit<ScaledColumn, 'name'> {
  const span = maxima[j] - minima[j];
  const divisor =
    span <= ROUNDING * Math.abs(maxima[j]) ? null : (method === 'zscore' ? Math.sqrt(scatters[j] / count) : span) || 1;
  return method === 'zscore'
    ? { origin: origins[j], offset: offsets[j], divisor }
    : { origin: minima[j], offset: 0, divisor };
}

const linearOf = (columns: ScaledColumn[]): Linear => ({
  origins: Float64Array.from(columns, ({ origin = 0 }) => origin),
  offsets: Float64Array.from(columns, ({ offset = 0 }) => offset),
  divisors: Float64Array.from(columns, ({ divisor }) => divisor ?? Infinity),
});

function saturatedCounts({ points, dimensions: d }: Batch): Float64Array {
  const counts = new Float64Array(d);
  for (let i = 0; i < points.length; )
    for (let j = 0; j < d; j++, i++) if (Math.abs(points[i]) > SATURATED) counts[j]++;
  return counts;
}

function transform({ points, dimensions: d }: Batch, range: number, linear?: Linear): void {
  if (!linear) for (let i = 0; i < points.length; i++) points[i] = range / (1 + Math.exp(-points[i]));
  else {
    const { origins, offsets, divisors } = linear;
    for (let i = 0; i < points.length; ) {
      for (let j = 0; j < d; j++, i++) points[i] = ((points[i] - origins[j] - offsets[j]) / divisors[j]) * range + 0;
    }
  }
}

export const scaleJob = defineBatchJob(
  'scale',
  (context: { roles: Int32Array; range: number; linear?: Linear; unit: boolean }, kernel) => {
    const roles = kernel.hold(context.roles);
    const powers = kernel.hold(powersOfTen());
    return (batch: Batch, buffer: SharedArrayBuffer) => {
      const { text, rows, points, dimensions } = batch;
      const figures = context.linear || context.unit ? undefined : saturatedCounts(batch);
      if (!text) return { figures };
      // Rows of length 1 come that way.
      if (!context.unit) transform(batch, context.range, context.linear);
      const out = kernel.bytes(text.bytes.length + rows + 26 * points.length);
      const source = { text: text.bytes, textEnds: text.ends, rows, roles, width: roles.length };
      const end = kernel.run.writeChangedRows({ ...source, points, d: dimensions, powers, out });
      return { bytes: handOver(out, end, buffer), figures };
    };
  },
);

function askedModel({ method: asked, range }: ScaleOptions): ScaleModel {
  const method = oneOf('method', asked ?? 'zscore', SCALE_METHODS);
  if ((method === 'zscore' || method === 'unit') && range !== undefined)
    throw new UsageError('--range goes with logistic or minmax');
  return { method, range: positiveNumber('range', range ?? (method === 'logistic' ? 5 : 1)), columns: [] };
}

async function savedModel(path: string, options: ScaleOptions): Promise<ScaleModel> {
  const model = await readModel(path);
  const other = (['method', 'range'] as const).find((key) => (options[key] ?? model[key]) !== model[key]);
  if (other) throw new UsageError(`--model has the ${other} ${model[other]}; leave --${other} out`);
  return model;
}

async function fittedColumns(dataset: Dataset, method: string): Promise<ScaledColumn[]> {
  const [moments] = isLinear(method) ? await columnMoments(dataset) : [];
  return coordinateNames(dataset.schema).map((name, j) => ({ name, ...(moments && fittedColumn(method, moments, j)) }));
}

function matchedColumns(dataset: Dataset, { columns }: ScaleModel): ScaledColumn[] {
  const [theirs, ours] = [columns.map(({ name }) => name), coordinateNames(dataset.schema)];
  if (theirs.length !== ours.length) {
    throw new InputError(
      `${dataset.name}: the model scales ${listed(theirs.map(quote))}, but the coordinates are ${listed(ours.map(quote))}. See --columns.`,
    );
  }
  return columnOrder(theirs, dataset, "the model's").map((place, j) => ({ ...columns[place], name: ours[j] }));
}

/** Rescales every coordinate. */
export async function scale(input: Input, options: ScaleOptions = {}): Promise<ScaleResult> {
  const saved = options.model === undefined ? undefined : await savedModel(options.model, options);
  const { method, range } = saved ?? askedModel(options);
  const singlePass = saved !== undefined || !isLinear(method);
  const needs: Needs = {
    label: 'unused',
    singlePass,
    ...(method === 'unit' && { unit: true, rule: 'nonzero' }),
    rescales: true,
    weight: weightNeed(options.weight),
    coordinates: saved?.columns.map(({ name }) => name.toLowerCase()),
  };
  const work = async (stage: Stage) => {
    const { dataset } = stage;
    const columns = saved ? matchedColumns(dataset, saved) : await fittedColumns(dataset, method);
    const context = {
      roles: dataset.schema.roles,
      range,
      linear: isLinear(method) ? linearOf(columns) : undefined,
      unit: method === 'unit',
    };
    const saturated = new Float64Array(columns.length);
    if (stage.sink || singlePass)
      await writeRows(stage, scaleJob, context, false, (counts) => counts && addScaled(saturated, 1, counts));
    const flat = columns.filter((_, j) => saturated[j] > dataset.rows / 4).map(({ name }) => quote(name));
    if (flat.length > 0) {
      dataset.scope.notice(
        `logistic scaling makes values beyond ±${SATURATED} nearly equal, and over a quarter are so in ${listed(flat)}; pipe the rows through scale --method zscore first`,
      );
    }
    await stage.others.model?.write(modelText({ method, range, columns }));
    const figures = columns.map(({ name, origin = 0, offset = 0, divisor }) =>
      isLinear(method) ? { name, center: origin + offset, scale: (divisor ?? 1) / range } : { name },
    );
    return { method, points: dataset.rows, columns: figures };
  };
  return runStage(input, options, needs, work, { inputs: [options.model], outputs: { model: options.modelOut } });
}
