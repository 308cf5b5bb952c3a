// A .npy file as a table.

import type { Floats } from '../../../batch/batch.js';
import { InputError } from '../../../errors.js';
import { defineReadingJob } from '../../../runtime/job.js';
import { ranges } from '../../../runtime/ranges.js';
import type { Scope } from '../../../runtime/scope.js';
import type { BufferPool } from '../../../runtime/shared.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { fileStream } from '../../bytes/readers.js';
import type { Cell, ReadPlan } from '../../columns/schema.js';
import { arrayFieldsTable } from '../../parse/array-fields.js';
import type { Block } from '../../parse/blocks.js';
import { type CellRows, pieceOf } from '../../parse/cell-rows.js';
import { type OpenTable, type ParseTask, surveyCells } from '../../parse/table.js';
import { type NpyHeader, peekHeader, rowReader, whyNoTable } from './header.js';
import { itemReader } from './items.js';
import { recordFields } from './stored.js';

function rowsOfBlock(header: NpyHeader, bytes: Uint8Array): CellRows {
  const { width, itemBytes, littleEndian, columnMajor } = header;
  const read = itemReader(header);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const rows = bytes.length / (width * itemBytes);
  const [rowStep, columnStep] = columnMajor ? [itemBytes, rows * itemBytes] : [width * itemBytes, itemBytes];
  const fill = (row: number, cells: Cell[]): undefined => {
    for (let column = 0; column < width; column++)
      cells[column] = read(view, row * rowStep + column * columnStep, littleEndian);
  };
  const Stored = littleEndian ? { f4: Float32Array, f8: Float64Array }[header.type] : undefined;
  if (!Stored) return { rows, fill };
  const values = new Stored(bytes.buffer as ArrayBuffer, bytes.byteOffset, rows * width);
  const block = { values, column: 0, width, rowStep: rowStep / itemBytes, columnStep: columnStep / itemBytes };
  const cellsOf = (column: number): Floats =>
    new Stored(rows).map((_, row) => values[row * block.rowStep + column * block.columnStep]);
  return { rows, fill, dense: { blocks: [block], cellsOf } };
}

export const npyJob = defineReadingJob('npy', ({ plan, header }: { plan: ReadPlan; header: NpyHeader }, kernel) => {
  return ({ bytes, buffer }: Block) => pieceOf(rowsOfBlock(header, bytes), plan, buffer, kernel);
});

async function* blocksOf(
  stream: ByteStream,
  header: NpyHeader,
  pool: BufferPool,
  scope: Scope,
): AsyncGenerator<Uint8Array> {
  const { rows, width, itemBytes } = header;
  const fill = await rowReader(stream, header, scope);
  for (const [from, to] of ranges(
    rows,
    Math.ceil(2 ** 21 / (width * (header.type === 'f4' ? 4 : Math.max(itemBytes, 8)))),
  )) {
    const length = (to - from) * width * itemBytes;
    const bytes = new Uint8Array(pool.take(length), 0, length);
    await fill(bytes);
    if (from > 0) scope.startThreads();
    yield bytes;
  }
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, shared, mayStayOpen } = context;
  const header = await peekHeader(stream);
  const cause = whyNoTable(header);
  if (cause) throw new InputError(`${stream.name}: ${cause}`);
  if (header.members) {
    const file = await stream.seekable(scope);
    const fields = recordFields(header, async () => fileStream(stream.name, file, scope), scope);
    return arrayFieldsTable(fields, header.rows, context, stream.name);
  }
  const pool = shared.blocks;
  const file =
    mayStayOpen && header.littleEndian && !header.columnMajor && /^f[48]$/.test(header.type) ? stream.file : undefined;
  const blocks = blocksOf(stream, header, pool, scope);
  const first = await blocks.next();
  if (first.done) return undefined;
  return {
    columns: surveyCells(rowsOfBlock(header, first.value), header.width),
    inPlace: file !== undefined,
    unit: 'row',
    firstLine: 1,
    async *tasks(plan): AsyncGenerator<ParseTask> {
      const parse = scope.bind(npyJob, { plan, header });
      let { offset } = header;
      const allInOrder = plan.dimensions === header.width && plan.roles.every((role, column) => role === column);
      const task = (bytes: Uint8Array): ParseTask => {
        const pointsInFile =
          file && allInOrder ? { descriptor: file.descriptor, name: stream.name, offset } : undefined;
        offset += bytes.length;
        return async (buffer) => {
          const piece = await parse({ bytes, buffer }).finally(() => pool.give(bytes.buffer));
          // With a row skipped, or values widened, the bytes differ.
          return !piece.problem && !!piece.layout.single === (header.type === 'f4')
            ? { ...piece, pointsInFile }
            : piece;
        };
      };
      yield task(first.value);
      for await (const bytes of blocks) yield task(bytes);
    },
  };
};
