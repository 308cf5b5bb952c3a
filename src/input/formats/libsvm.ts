// LIBSVM text: a label, then index:value pairs. Only the whole data set shows how many dimensions it has, so it is
// read once for that.

import { InputError } from '../../errors.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import { type BufferPool, bytesOf, share } from '../../runtime/shared.js';
import { quote } from '../../text.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { fileStream } from '../bytes/readers.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Block, cutAtLine, lineBlocks, lineTasks } from '../parse/blocks.js';
import { pieceOf } from '../parse/cell-rows.js';
import { peekLines, splitLines } from '../parse/lines.js';
import { type Column, type OpenContext, type OpenTable, surveyCells } from '../parse/table.js';

/** The indices of a data set. scikit-learn counts from 0, everyone else from 1. */
export interface IndexRange {
  first: number;
  last: number;
  /** The column of each index, or -1; set where the indices that never occur have none. */
  columns?: Int32Array;
  width: number;
}

/** Narrower data keeps its columns of zeros, and so has the same digits as in any other format. */
const WIDE = 4096;

const withoutComment = (line: string): string => line.replace(/#.*/, '').trim();

/** Fills `cells` with the coordinates and then the label, or gives the reason why not. */
function readPairs(line: string, { first, last, columns, width }: IndexRange, cells: Cell[]): string | undefined {
  const [label, ...pairs] = line.split(/\s+/);
  if (label.includes(':')) return 'missing label';
  if (label.includes(',')) return `${quote(label)} is several labels, as in multi-label LIBSVM; a row must have one`;
  cells.fill(0);
  cells[width - 1] = label;
  let previous = -1;
  for (const pair of pairs) {
    const match = /^(\d+|qid):(.+)$/.exec(pair);
    if (!match) return `${quote(pair)} is not index:value`;
    if (match[1] === 'qid') continue;
    const index = Number(match[1]);
    if (index <= previous) return `the index ${index} does not rise`;
    if (index >= MAX_COLUMNS) return TOO_MANY_COLUMNS;
    // Only a pipe that follows a file escapes the first reading.
    if (index < first || index > last || columns?.[index] === -1)
      return `the index ${index} is outside those of the first input`;
    cells[columns?.[index] ?? index - first] = match[2];
    previous = index;
  }
  return undefined;
}

export const libsvmJob = defineReadingJob(
  'libsvm',
  ({ plan, range }: { plan: ReadPlan; range: IndexRange }, kernel) => {
    return ({ bytes, buffer }: Block) => {
      const lines = splitLines(bytesOf(bytes)).map(withoutComment);
      const fill = (row: number, cells: Cell[]): string | undefined =>
        lines[row] && readPairs(lines[row], range, cells);
      return pieceOf(
        { rows: lines.length, filled: lines.filter(Boolean).length, fill, untyped: true },
        plan,
        buffer,
        kernel,
      );
    };
  },
);

async function findIndices(stream: ByteStream, seen: Uint8Array, pool: BufferPool): Promise<void> {
  for await (const { bytes } of lineBlocks(stream, cutAtLine, pool)) {
    if (!bytes) return;
    for (const [, digits] of bytesOf(bytes)
      .toString('latin1')
      .matchAll(/#.*|[ \t](\d+):/g)) {
      // An index past the limit is left for the parser, which knows its line.
      if (digits === undefined || Number(digits) >= MAX_COLUMNS) continue;
      seen[Number(digits)] = 1;
    }
    pool.give(bytes.buffer);
  }
}

async function rangeOf(own: ByteStream, { options, needs, shared, others }: OpenContext): Promise<IndexRange> {
  const seen = new Uint8Array(MAX_COLUMNS);
  await findIndices(own, seen, shared.blocks);
  for await (const other of others()) await findIndices(other, seen, shared.blocks);
  const [first, last] = [seen[0] ? 0 : 1, seen.lastIndexOf(1)];
  const whole = { first, last, width: last - first + 2 };
  const flagged = [options.columns, options.ignore, options.label, needs.weight].some((option) => option !== undefined);
  if (whole.width <= WIDE || !needs.zerosIrrelevant || flagged) return whole;
  let count = 0;
  const columns = Int32Array.from(seen, (occurs) => (occurs ? count++ : -1));
  return { first, last, columns: share(columns), width: count + 1 };
}

export const openTable: OpenTable = async (original, context) => {
  const { scope, shared } = context;
  const file = await original.seekable(scope);
  shared.indices ??= await rangeOf(fileStream(original.name, file, scope), context);
  const range = shared.indices;
  const { first, last, width } = range;
  const stream = fileStream(original.name, file, scope);
  await stream.skipBlankLines();
  stream.blankLines = original.blankLines;
  const lines = (await peekLines(stream)).map(withoutComment).filter(Boolean);
  if (lines.length === 0) return undefined;
  if (last < first)
    throw new InputError(`${stream.name}: found no index:value pair with an index below ${MAX_COLUMNS}`);
  // All is known of these columns, so two rows will do.
  const head = {
    rows: Math.min(2, lines.length),
    fill: (row: number, cells: Cell[]) => readPairs(lines[row], range, cells),
  };
  const columns = surveyCells(head, width).map(
    (column, index): Column =>
      index < width - 1
        ? { ...column, vector: 'features', name: `features_${index + 1}` }
        : { ...column, name: 'label' },
  );
  return {
    columns,
    omitted: last - first + 2 - width,
    unit: 'line',
    firstLine: stream.blankLines + 1,
    tasks: (plan) => lineTasks(stream, context, { job: libsvmJob, context: { plan, range }, sparseWidth: width }),
  };
};
