// LIBSVM text: a label, then index:value pairs. Only the whole data set shows how many dimensions it has, so it is
// read once for that.

import { InputError } from '../../errors.js';
import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../../limits.js';
import { defineJob } from '../../runtime/job.js';
import { BufferPool, bytesOf } from '../../runtime/shared.js';
import { quote } from '../../text.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { fileStream } from '../bytes/readers.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import { type Block, cutAtLine, lineBlocks, lineTasks } from '../parse/blocks.js';
import { pieceOf } from '../parse/cell-rows.js';
import { peekLines, splitLines } from '../parse/lines.js';
import { type OpenTable, surveyCells } from '../parse/table.js';

/** scikit-learn counts from 0, everyone else from 1. */
interface IndexRange {
  first: number;
  last: number;
}

const withoutComment = (line: string): string => line.replace(/#.*/, '').trim();

/** Fills `cells` with the coordinates and then the label, or gives the reason why not. */
function readPairs(line: string, { first, last }: IndexRange, cells: Cell[]): string | undefined {
  const [label, ...pairs] = line.split(/\s+/);
  if (label.includes(':')) return 'missing label';
  cells.fill(0);
  cells[last - first + 1] = label;
  let previous = -1;
  for (const pair of pairs) {
    const match = /^(\d+|qid):(.+)$/.exec(pair);
    if (!match) return `${quote(pair)} is not index:value`;
    if (match[1] === 'qid') continue;
    const index = Number(match[1]);
    if (index <= previous) return `the index ${index} does not rise`;
    if (index >= MAX_COLUMNS) return TOO_MANY_COLUMNS;
    // Only a pipe that follows a file escapes the first reading.
    if (index < first || index > last) return `the index ${index} is outside those of the first input`;
    cells[index - first] = match[2];
    previous = index;
  }
  return undefined;
}

export const libsvmJob = defineJob('libsvm', ({ plan, range }: { plan: ReadPlan; range: IndexRange }, kernel) => {
  return ({ bytes, buffer }: Block) => {
    const lines = splitLines(bytesOf(bytes)).map(withoutComment);
    const fill = (row: number, cells: Cell[]): string | undefined => lines[row] && readPairs(lines[row], range, cells);
    return pieceOf({ rows: lines.length, filled: lines.filter(Boolean).length, fill }, plan, buffer, kernel);
  };
});

async function widenRange(stream: ByteStream, range: IndexRange): Promise<void> {
  const pool = new BufferPool();
  for await (const { bytes } of lineBlocks(stream, cutAtLine, pool)) {
    if (!bytes) return;
    for (const [, digits] of bytesOf(bytes)
      .toString('latin1')
      .matchAll(/#.*|[ \t](\d+):/g)) {
      // An index past the limit is left for the parser, which knows its line.
      if (digits === undefined || Number(digits) >= MAX_COLUMNS) continue;
      range.first = Math.min(range.first, Number(digits));
      range.last = Math.max(range.last, Number(digits));
    }
    pool.give(bytes.buffer);
  }
}

export const openTable: OpenTable = async (original, context) => {
  const { scope } = context;
  const file = await original.seekable(scope);
  const range = await scope.remember(context.dataset, async () => {
    const found = { first: 1, last: 0 };
    await widenRange(fileStream(original.name, file, scope), found);
    for await (const other of context.others()) await widenRange(other, found);
    return found;
  });
  const stream = fileStream(original.name, file, scope);
  const lines = (await peekLines(stream)).map(withoutComment).filter(Boolean);
  if (lines.length === 0) return undefined;
  const { first, last } = range;
  if (last < first)
    throw new InputError(`${stream.name}: found no index:value pair with an index below ${MAX_COLUMNS}`);
  const width = last - first + 2;
  const head = { rows: lines.length, fill: (row: number, cells: Cell[]) => readPairs(lines[row], range, cells) };
  const columns = surveyCells(head, width).map((column, index) =>
    index < width - 1 ? { ...column, vector: 'features', name: `features_${index + 1}` } : { ...column, name: 'label' },
  );
  return {
    columns,
    unit: 'line',
    firstLine: 1,
    tasks: (plan) => lineTasks(stream, context, { job: libsvmJob, context: { plan, range }, sparseWidth: width }),
  };
};
