import type { Batch } from '../batch/batch.js';
import { defineBatchJob } from '../batch/batch-job.js';
import { UsageError } from '../errors.js';
import { coordinateNames, type Needs, weightNeed } from '../input/columns/schema.js';
import type { ColumnName, Input } from '../input/options.js';
import { powersOfTen } from '../kernel/powers-of-ten.js';
import { oneOf, positiveNumber } from '../options.js';
import { type ColumnMoments, columnMoments } from '../stats/columns.js';
import { handOver, runStage, type StageFigures, type StageOptions, writeRows } from './rows/stage.js';

export const SCALE_METHODS = ['zscore', 'minmax', 'logistic', 'unit'] as const;

export interface ScaleOptions extends StageOptions {
  /** `zscore` by default. */
  method?: (typeof SCALE_METHODS)[number];
  /** The upper end of the values: 5 for `logistic` and 1 for `minmax` by default. */
  range?: number;
  /** A column of weights, for the means and deviations. It is not scaled. */
  weight?: ColumnName;
}

export interface ScaleResult extends StageFigures {
  method: string;
  points: number;
  /** A value x became (x − center) / scale; under `logistic`, which has neither, range / (1 + e^−x). `unit` scales each row, and has neither. */
  columns: { name: string; center?: number; scale?: number }[];
}

/** x ↦ (x − origin − offset) / divisor · range */
interface Linear {
  origins: Float64Array;
  offsets: Float64Array;
  divisors: Float64Array;
}

/** Values this close, for their size, differ only by rounding. */
const ROUNDING = 4 * Number.EPSILON;

/** A constant column gets an infinite divisor, and so becomes 0. */
function linearMap(method: string, { count, origins, offsets, scatters, minima, maxima }: ColumnMoments): Linear {
  const spans = maxima.map((max, j) => max - minima[j]);
  const spreads = method === 'zscore' ? scatters.map((scatter) => Math.sqrt(scatter / count)) : spans;
  const divisors = spreads.map((spread, j) => (spans[j] <= ROUNDING * Math.abs(maxima[j]) ? Infinity : spread || 1));
  return method === 'zscore'
    ? { origins, offsets, divisors }
    : { origins: minima, offsets: minima.map(() => 0), divisors };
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
      if (!text) return { figures: null };
      // Rows of length 1 come that way.
      if (!context.unit) transform(batch, context.range, context.linear);
      const out = kernel.bytes(text.bytes.length + rows + 26 * points.length);
      const source = { text: text.bytes, textEnds: text.ends, rows, roles, width: roles.length };
      const end = kernel.run.writeChangedRows({ ...source, points, d: dimensions, powers, out });
      return { bytes: handOver(out, end, buffer), figures: null };
    };
  },
);

/** Rescales every coordinate. */
export async function scale(input: Input, options: ScaleOptions = {}): Promise<ScaleResult> {
  const method = oneOf('method', options.method ?? 'zscore', SCALE_METHODS);
  const byRow = method === 'logistic' || method === 'unit';
  if ((method === 'zscore' || method === 'unit') && options.range !== undefined)
    throw new UsageError('--range goes with logistic or minmax');
  const range = positiveNumber('range', options.range ?? (method === 'logistic' ? 5 : 1));
  const needs: Needs = {
    label: 'unused',
    singlePass: byRow,
    ...(method === 'unit' && { unit: true, rule: 'nonzero' }),
    rescales: true,
    weight: weightNeed(options.weight),
  };
  return runStage(input, options, needs, async (stage) => {
    const { dataset } = stage;
    const linear = byRow ? undefined : linearMap(method, await columnMoments(dataset));
    if (stage.sink || !linear)
      await writeRows(
        stage,
        scaleJob,
        { roles: dataset.schema.roles, range, linear, unit: method === 'unit' },
        false,
        () => {},
      );
    const columns = coordinateNames(dataset.schema).map((name, j) =>
      linear
        ? {
            name,
            center: linear.origins[j] + linear.offsets[j],
            scale: (linear.divisors[j] === Infinity ? 1 : linear.divisors[j]) / range,
          }
        : { name },
    );
    return { method, points: dataset.rows, columns };
  });
}
