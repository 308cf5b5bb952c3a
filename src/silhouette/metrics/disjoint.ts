// Two rows with no column in common have no Gower distance. One of them is thin: it has at most half of the columns. So
// one pass collects the patterns of the thin rows, and another tests every row against them.

import { type Batch, rowNumber } from '../../batch/batch.js';
import { defineBatchJob } from '../../batch/batch-job.js';
import { type BatchSource, mapBatches } from '../../batch/source.js';
import { InputError } from '../../errors.js';
import { share } from '../../runtime/shared.js';
import { grouped } from '../../text.js';

/** Rows times patterns, which is some seconds of work. */
const MOST_TESTS = 1e10;
const MOST_PATTERN_WORDS = 2 ** 18;

const ADVICE = 'give such pairs a distance with --disjoint-distance 1';

const wordsFor = (d: number): number => Math.ceil(d / 32);

/** The columns in which a row has values. */
interface Pattern {
  bits: number[];
  size: number;
  /** The number of the first row that has it. */
  row: number;
}

/** Sets a bit for each value of the row, and gives their number. A row of no weight counts as full. */
function markValues({ points, weights, dimensions: d }: Batch, row: number, bits: Int32Array): number {
  let size = 0;
  bits.fill(0);
  for (let j = 0; j < d; j++) {
    if (Number.isNaN(points[row * d + j]) && weights?.[row] !== 0) continue;
    bits[j >> 5] |= 1 << j;
    size++;
  }
  return size;
}

export const thinPatternsJob = defineBatchJob('thin-patterns', (columns: number) => (batch: Batch) => {
  const found = new Map<string, Pattern>();
  const bits = new Int32Array(wordsFor(batch.dimensions));
  for (let row = 0; row < batch.rows; row++) {
    const size = markValues(batch, row, bits);
    if (2 * size > columns) continue;
    const key = bits.join();
    if (!found.has(key)) found.set(key, { bits: [...bits], size, row: rowNumber(batch, row) });
  }
  return found;
});

/** The thinnest first. */
interface Patterns {
  bits: Int32Array;
  sizes: Int32Array;
  columns: number;
}

export const disjointJob = defineBatchJob('disjoint-rows', ({ bits, sizes, columns }: Patterns) => (batch: Batch) => {
  const words = wordsFor(batch.dimensions);
  const own = new Int32Array(words);
  for (let row = 0; row < batch.rows; row++) {
    const lacking = columns - markValues(batch, row, own);
    for (let pattern = 0; pattern < sizes.length && sizes[pattern] <= lacking; pattern++) {
      let word = 0;
      while (word < words && (own[word] & bits[pattern * words + word]) === 0) word++;
      if (word === words) return { row: rowNumber(batch, row), pattern };
    }
  }
  return undefined;
});

/** `columns` counts those that have any value. The source must have been passed over once. */
export async function refuseDisjointRows(source: BatchSource, columns: number): Promise<void> {
  const { name, rows, dimensions } = source;
  const most = Math.floor(Math.min(MOST_TESTS / rows, MOST_PATTERN_WORDS / (wordsFor(dimensions) + 2)));
  const found = new Map<string, Pattern>();
  for await (const part of mapBatches(source, thinPatternsJob, columns, { stage: 'gaps' })) {
    for (const [key, pattern] of part) if (!found.has(key) && found.size <= most) found.set(key, pattern);
  }
  const patterns = [...found.values()].sort((a, b) => a.size - b.size);
  const bits = share(Int32Array.from(patterns.flatMap((pattern) => pattern.bits)));
  const sizes = share(Int32Array.from(patterns, ({ size }) => size));
  for await (const pair of mapBatches(source, disjointJob, { bits, sizes, columns }, { stage: 'pairs' })) {
    if (!pair) continue;
    const [a, b] = [pair.row, patterns[pair.pattern].row].sort((x, y) => x - y).map(grouped);
    throw new InputError(
      `${name}: data rows ${a} and ${b} have no column in common, and so no distance.\nFill in a value, or ${ADVICE}.`,
    );
  }
  if (found.size > most)
    throw new InputError(
      `${name}: too many rows lack half of their values to check that every pair has a column in common; the limit is ${grouped(most)} patterns of such gaps.\nTo go on without the check, ${ADVICE}.`,
    );
}
