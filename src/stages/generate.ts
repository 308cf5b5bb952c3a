import { batchRows } from '../batch/batch.js';
import { UsageError } from '../errors.js';
import { MAX_COLUMNS, MAX_LABELS } from '../limits.js';
import { oneOf, positiveNumber, seedOf, wholeNumber } from '../options.js';
import { type Output, openSinks } from '../output/sink.js';
import { randomKey } from '../random.js';
import { defineJob } from '../runtime/job.js';
import { type Range, ranges } from '../runtime/ranges.js';
import { type RunOptions, withScope } from '../runtime/scope.js';

export const SHAPES = ['blobs', 'circles', 'moons'] as const;

export interface GenerateOptions extends RunOptions {
  n: number;
  /** 2 by default. */
  d?: number;
  /** 3 for blobs and 2 for the others by default. */
  k?: number;
  shape?: (typeof SHAPES)[number];
  /** The standard deviation of the blobs' centres; 4 by default. */
  spread?: number;
  /** The standard deviation around a centre or curve; 1 for blobs and 0.05 for the others by default. */
  jitter?: number;
  seed?: number;
  header?: boolean;
  /** `false` leaves the label column out. */
  labels?: boolean;
  output: Output;
}

type Recipe = Required<Pick<GenerateOptions, 'd' | 'k' | 'shape' | 'spread' | 'jitter' | 'seed' | 'labels'>>;

/** Box-Muller, in place; the length is even. */
function toNormals(values: Float64Array, deviation: number): Float64Array {
  for (let i = 0; i < values.length; i += 2) {
    const radius = deviation * Math.sqrt(-2 * Math.log(values[i]));
    const angle = 2 * Math.PI * values[i + 1];
    values[i] = radius * Math.cos(angle);
    values[i + 1] = radius * Math.sin(angle);
  }
  return values;
}

const even = (count: number): number => count + (count & 1);

export const generateJob = defineJob('generate', (recipe: Recipe, kernel) => {
  const { d, k, shape, seed } = recipe;
  const centres = toNormals(kernel.uniforms(randomKey(seed, 'centres'), 0, even(k * d)), recipe.spread);
  return ([from, to]: Range): Uint8Array => {
    const rows = to - from;
    const points = toNormals(kernel.uniforms(randomKey(seed, 'jitter'), from * even(d), even(rows * d)), recipe.jitter);
    const picks = kernel.uniforms(randomKey(seed, 'places'), 2 * from, 2 * rows);
    const labels = kernel.integers(rows);
    for (let row = 0; row < rows; row++) {
      // The first k rows make sure that every cluster has a point.
      const label = from + row < k ? from + row : Math.floor(picks[2 * row] * k);
      labels[row] = label;
      const angle = Math.PI * picks[2 * row + 1];
      if (shape === 'blobs') for (let j = 0; j < d; j++) points[row * d + j] += centres[label * d + j];
      else if (shape === 'circles') {
        points[row * d] += ((label + 1) / 2) * Math.cos(2 * angle);
        points[row * d + 1] += ((label + 1) / 2) * Math.sin(2 * angle);
      } else {
        // Moons interlock in pairs, and the pairs stand in a row.
        points[row * d] += Math.cos(angle) + (label & 1) + 3.5 * (label >> 1);
        points[row * d + 1] += label & 1 ? 0.5 - Math.sin(angle) : Math.sin(angle);
      }
    }
    const out = kernel.bytes(rows * (d + 1) * 24);
    const end = kernel.run.writeFixedRows({ points, labels: recipe.labels ? labels : null, rows, d, out });
    return out.slice(0, end - out.byteOffset);
  };
});

/** Writes labelled test data of any size as CSV with six decimals. */
export async function generate(options: GenerateOptions): Promise<void> {
  const shape = oneOf('shape', options.shape ?? 'blobs', SHAPES);
  const blobs = shape === 'blobs';
  const n = wholeNumber('n', options.n, 1);
  const d = wholeNumber('d', options.d ?? 2, blobs ? 1 : 2, MAX_COLUMNS - 1);
  const k = wholeNumber('k', options.k ?? (blobs ? 3 : 2), 1, MAX_LABELS);
  if (k * d > 2 ** 22) throw new UsageError('--k times --d is over the limit of 4,194,304');
  const spread = positiveNumber('spread', options.spread ?? 4, 1e9);
  const jitter = options.jitter === 0 ? 0 : positiveNumber('jitter', options.jitter ?? (blobs ? 1 : 0.05), 1e9);
  const labels = options.labels !== false;
  await withScope(options, [], async (scope) => {
    const { sink } = openSinks({ sink: options.output }, scope);
    if (n * d > 1e6) scope.startThreads();
    const names = [...Array.from({ length: d }, (_, j) => `x${j + 1}`), ...(labels ? ['label'] : [])];
    if (options.header) await sink?.write(`${names.join(',')}\n`);
    const step = Math.ceil(batchRows(d) / 2);
    let rows = 0;
    for await (const bytes of scope.map(
      generateJob,
      { d, k, shape, spread, jitter, seed: seedOf(options), labels },
      ranges(n, step),
    )) {
      await sink?.write(bytes);
      rows = Math.min(n, rows + step);
      options.onProgress?.({ stage: 'generate', rows, fraction: rows / n });
    }
  });
}
