// Matrix Market: a banner, the sizes, and then an entry on each line; or, for an array, a value, column by column.

import { type Floats, viewStored } from '../../batch/batch.js';
import { defineReadingJob } from '../../runtime/job.js';
import { release } from '../../runtime/shared.js';
import { quote } from '../../text.js';
import type { ByteStream } from '../bytes/byte-stream.js';
import { numbersPlan, type ReadPlan } from '../columns/schema.js';
import { arrayFieldsTable } from '../parse/array-fields.js';
import { lineTasks, parsedPieces, promisedTasks } from '../parse/blocks.js';
import { entriesField, transposedEntries } from '../parse/entries.js';
import { lineError, type OpenContext, type OpenTable } from '../parse/table.js';
import { literalParser, takeLine } from './delimited/literal.js';

const BANNER =
  /^%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)\s+(general|symmetric|skew-symmetric)\s*$/;

export const marketJob = defineReadingJob('matrix-market', (plan: ReadPlan, kernel) =>
  literalParser(plan, ' ', /["%]/, (line) => (line[0] === '%' ? undefined : line.trim().split(/\s+/)), kernel),
);

/** The numbers of the remaining lines, `width` on each. `line` is the number of the first. */
async function* numbersOf(
  stream: ByteStream,
  width: number,
  promised: number,
  line: number,
  context: OpenContext,
): AsyncGenerator<Floats> {
  const plan = numbersPlan(Int32Array.from({ length: width }, (_, j) => j));
  const tasks = promisedTasks(lineTasks(stream, context, { job: marketJob, context: plan }), promised, 'value');
  for await (const piece of parsedPieces(tasks, context.scope)) {
    if (piece.problem) throw lineError(stream, line + piece.problem.line, piece.problem.cause);
    line += piece.lines;
    if (piece.records > 0) yield viewStored(piece.bytes, piece.layout).points;
  }
}

export const openTable: OpenTable = async (stream, context) => {
  const banner = (await takeLine(stream, 1)) ?? '';
  const [, layout, kind, symmetry] = new RegExp(BANNER, 'i').exec(banner.toLowerCase()) ?? [];
  if (!layout) throw lineError(stream, 1, `${quote(banner.slice(15))} is no matrix of real numbers`);
  let [line, text] = [1, '%'];
  // Before version 3, Cell Ranger left no mark but the file's name.
  let isCellRanger = /(^|[/\\_])matrix\.mtx(\.gz)?$/.test(stream.name) && kind === 'integer';
  while (/^\s*(%|$)/.test(text)) {
    text = (await takeLine(stream, ++line)) ?? 'nothing';
    isCellRanger ||= text.startsWith('%metadata_json');
  }
  const { transpose } = context.options;
  if (isCellRanger && !transpose)
    context.notice(
      'this looks like a matrix from Cell Ranger, with genes as rows and cells as columns; to read cells as points, pass --transpose',
    );
  const dense = layout === 'array';
  const mirror = { symmetric: 1, 'skew-symmetric': -1 }[symmetry] ?? 0;
  const sizes = text.trim().split(/\s+/).map(Number);
  const [rows, width] = sizes;
  if (
    sizes.length !== (dense ? 2 : 3) ||
    !sizes.every((size) => Number.isSafeInteger(size) && size >= 0) ||
    width === 0 ||
    (mirror && rows !== width)
  )
    throw lineError(stream, line, `expected the sizes of the matrix, but found ${quote(text)}`);
  const count = sizes[2] ?? (mirror ? (rows * (rows + mirror)) / 2 : rows * width);
  const each = dense ? 1 : kind === 'pattern' ? 2 : 3;

  async function* entries(): AsyncGenerator<Float64Array> {
    // An array that is mirrored holds only its lower triangle.
    const topOf = (column: number): number => (mirror ? column + Number(mirror < 0) : 0);
    let [row, column] = [topOf(0) - 1, 0];
    for await (const numbers of numbersOf(stream, each, count, line + 1, context)) {
      const out = new Float64Array((numbers.length / each) * (mirror ? 6 : 3));
      let filled = 0;
      for (let at = 0; at < numbers.length; at += each) {
        if (!dense) [row, column] = [numbers[at] - 1, numbers[at + 1] - 1];
        else if (++row >= rows) row = topOf(++column);
        const value = each === 2 ? 1 : numbers[at + each - 1];
        [out[filled++], out[filled++], out[filled++]] = [row, column, value];
        if (mirror && row !== column) [out[filled++], out[filled++], out[filled++]] = [column, row, mirror * value];
      }
      yield out.subarray(0, filled);
      release(out);
    }
  }
  const stored = { rows, width, count: count * (mirror ? 2 : 1), entries: entries(), dense: dense && mirror >= 0 };
  const matrix = transpose ? transposedEntries(stored) : stored;
  const field = entriesField('features', matrix, stream.name, context.scope);
  return arrayFieldsTable([field], matrix.rows, context, stream.name);
};
