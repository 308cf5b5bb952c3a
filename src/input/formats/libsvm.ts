// LIBSVM text: a label, then index:value pairs. Only the whole data set shows how many dimensions it has, so it is
// read once for that.

import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import { MAX_COLUMNS, MAX_SPARSE_COLUMNS } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import { share } from '../../runtime/shared.js';
import { grouped, quote } from '../../text.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { fileStream } from '../bytes/readers.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Block, cutAtLine, lineBlocks, lineTasks } from '../parse/blocks.js';
import { pieceOf } from '../parse/cell-rows.js';
import { peekLines, splitLines } from '../parse/lines.js';
import { SparseCell, staysSparse } from '../parse/sparse-cell.js';
import { type Column, type OpenContext, type OpenTable, surveyCells } from '../parse/table.js';

/** The indices of a data set. scikit-learn counts from 0, everyone else from 1. */
export interface IndexRange {
  first: number;
  last: number;
  /** The column of each index, or -1; set where the indices that never occur have none. */
  columns?: Int32Array;
  /** The columns of the table, with the label. */
  width: number;
  /** Whether the pairs stay one cell. Its indices are then as written, so that they mean the same in every shard. */
  sparse?: boolean;
}

/** Narrower data keeps its columns of zeros, and so has the same digits as in any other format. */
const WIDE = 4096;

const withoutComment = (line: string): string => (line.includes('#') ? line.replace(/#.*/, '').trim() : line);

/** Fills `cells` with the coordinates and then the label, or gives the reason why not. */
function readPairs(
  line: string,
  { first, last, columns, width, sparse }: IndexRange,
  cells: Cell[],
): string | undefined {
  const [label, ...pairs] = line.split(/\t| {2}/.test(line) ? /\s+/ : ' ');
  if (label.includes(':')) return 'missing label';
  if (label.includes(',')) return `${quote(label)} is several labels, as in multi-label LIBSVM; a row must have one`;
  const indices: number[] = [];
  const values: Cell[] = [];
  let previous = -1;
  for (const pair of pairs) {
    let [index, colon] = [0, 0];
    for (let digit = pair.charCodeAt(0) - 48; digit >= 0 && digit <= 9; digit = pair.charCodeAt(++colon) - 48)
      index = 10 * index + digit;
    if (colon === 0 && pair.startsWith('qid:')) continue;
    if (colon === 0 || pair[colon] !== ':' || colon + 1 === pair.length) return `${quote(pair)} is not index:value`;
    if (index <= previous) return `the index ${index} does not rise`;
    if (index >= MAX_SPARSE_COLUMNS)
      return `the index ${index} is over the limit of ${grouped(MAX_SPARSE_COLUMNS)} columns`;
    // Only a pipe that follows a file escapes the first reading.
    if (index < first || index > last || columns?.[index] === -1)
      return `the index ${index} is outside those of the first input`;
    const text = pair.slice(colon + 1);
    indices.push(index);
    // `Number` also reads 0x10, so all that is unusual stays text.
    values.push(sparse && !(text.charCodeAt(1) > 57) && Number.isFinite(Number(text)) ? Number(text) : text);
    previous = index;
  }
  cells.fill(sparse ? new SparseCell(indices, values) : 0);
  for (let i = 0; !sparse && i < indices.length; i++) cells[columns?.[indices[i]] ?? indices[i] - first] = values[i];
  cells[width - 1] = label;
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

/** Marks the indices that occur. One past the limit is left for the parser, which knows its line. */
function markIndices(bytes: Uint8Array, seen: Uint8Array): number {
  let last = -1;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === 35) while (at < bytes.length && bytes[at] !== 10 && bytes[at] !== 13) at++;
    if (bytes[at] !== 58) continue;
    let [index, from] = [0, at - 1];
    for (let unit = 1; bytes[from] >= 48 && bytes[from] <= 57; unit *= 10) index += unit * (bytes[from--] - 48);
    if (from === at - 1 || (bytes[from] !== 32 && bytes[from] !== 9) || !(index < seen.length)) continue;
    seen[index] = 1;
    if (index > last) last = index;
  }
  return last;
}

async function rangeOf(own: ByteStream, context: OpenContext): Promise<IndexRange> {
  const { options, needs, shared, others } = context;
  const seen = new Uint8Array(MAX_SPARSE_COLUMNS);
  let last = -1;
  for (const streams of [[own], others()]) {
    for await (const stream of streams) {
      for await (const { bytes } of lineBlocks(stream, cutAtLine, shared.blocks)) {
        if (!bytes) break;
        last = Math.max(last, markIndices(bytes, seen));
        shared.blocks.give(bytes.buffer);
      }
    }
  }
  const first = seen[0] ? 0 : 1;
  const whole = { first, last, width: last - first + 2 };
  const sparse = staysSparse(whole.width - 1, true, context) ? { ...whole, width: 2, sparse: true } : undefined;
  const flagged = [options.columns, options.ignore, options.label, needs.weight].some((option) => option !== undefined);
  if ((sparse && needs.sparse && options.sparse !== false) || whole.width <= WIDE || !needs.zerosIrrelevant || flagged)
    return sparse ?? whole;
  let count = 0;
  const columns = Int32Array.from(seen.subarray(0, last + 1), (occurs) => (occurs ? count++ : -1));
  return sparse && count >= MAX_COLUMNS ? sparse : { first, last, columns: share(columns), width: count + 1 };
}

export const openTable: OpenTable = async (original, context) => {
  const { scope, shared } = context;
  const file = await original.seekable(scope);
  shared.indices ??= await rangeOf(fileStream(original.name, file, scope), context);
  const range = shared.indices;
  const { first, last, width, sparse } = range;
  const stream = fileStream(original.name, file, scope);
  await stream.skipBlankLines();
  stream.blankLines = original.blankLines;
  const lines = (await peekLines(stream)).map(withoutComment).filter(Boolean);
  if (lines.length === 0) return undefined;
  if (last < first)
    throw new InputError(
      `${stream.name}: found no index:value pair with an index below ${grouped(MAX_SPARSE_COLUMNS)}`,
    );
  // All is known of these columns, so two rows will do.
  const head = {
    rows: Math.min(2, lines.length),
    fill: (row: number, cells: Cell[]) => readPairs(lines[row], range, cells),
  };
  const columns = surveyCells(head, width).map((column, index): Column => {
    if (index === width - 1) return { ...column, name: 'label' };
    return {
      ...column,
      vector: 'features',
      ...(sparse ? { name: 'features', type: 'other', sparse: last - first + 1 } : { name: `features_${index + 1}` }),
    };
  });
  return {
    columns,
    omitted: sparse ? 0 : last - first + 2 - width,
    unit: 'line',
    firstLine: stream.blankLines + 1,
    tasks: (plan) => lineTasks(stream, context, { job: libsvmJob, context: { plan, range }, sparseWidth: width }),
  };
};
