// A .npy file as a table.

import type { Floats } from '../../../batch/batch.js';
import { InputError } from '../../../errors.js';
import { defineReadingJob } from '../../../runtime/job.js';
import { ranges } from '../../../runtime/ranges.js';
import type { Scope } from '../../../runtime/scope.js';
import type { BufferPool } from '../../../runtime/shared.js';
import { type FileExtent, readExtent } from '../../../runtime/spool.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { fileStream } from '../../bytes/readers.js';
import type { Cell, ReadPlan } from '../../columns/schema.js';
import { arrayFieldsTable } from '../../parse/array-fields.js';
import type { Block } from '../../parse/blocks.js';
import { type CellRows, pieceOf } from '../../parse/cell-rows.js';
import type { Piece } from '../../parse/piece.js';
import { type OpenTable, type ParseTask, surveyCells } from '../../parse/table.js';
import { checkSize, type NpyHeader, peekHeader, rowReader, transposedHeader, whyNoTable } from './header.js';
import { itemReader } from './items.js';
import { recordFields } from './stored.js';

function rowsOfBlock(header: NpyHeader, bytes: Uint8Array, inFile?: FileExtent): CellRows {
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
  const block = { values, inFile, column: 0, width, rowStep: rowStep / itemBytes, columnStep: columnStep / itemBytes };
  const cellsOf = (column: number): Floats =>
    new Stored(rows).map((_, row) => values[row * block.rowStep + column * block.columnStep]);
  return { rows, fill, dense: { blocks: [block], cellsOf } };
}

/** A block that the worker reads from the file itself. */
interface PlacedBlock extends Omit<Block, 'bytes'> {
  place: FileExtent;
  length: number;
}

export const npyJob = defineReadingJob('npy', ({ plan, header }: { plan: ReadPlan; header: NpyHeader }, kernel) => {
  const allInOrder =
    !plan.categories && plan.dimensions === header.width && plan.roles.every((role, column) => role === column);
  return (block: Block | PlacedBlock): Piece => {
    if ('bytes' in block) return pieceOf(rowsOfBlock(header, block.bytes), plan, block.buffer, kernel);
    const bytes = kernel.bytes(block.length);
    readExtent(block.place, bytes);
    const piece = pieceOf(rowsOfBlock(header, bytes, block.place), plan, block.buffer, kernel);
    // With a row skipped, or values widened, the bytes differ.
    const isSame =
      allInOrder && piece.layout.rows === piece.records && !!piece.layout.single === (header.type === 'f4');
    return isSame ? { ...piece, pointsInFile: block.place } : piece;
  };
});

/** The number of bytes in each block. */
function* blockLengths({ rows, width, itemBytes, type }: NpyHeader): Generator<number> {
  const step = Math.ceil(2 ** 22 / (width * (type === 'f4' ? 4 : Math.max(itemBytes, 8))));
  for (const [from, to] of ranges(rows, step)) yield (to - from) * width * itemBytes;
}

async function* blocksOf(
  stream: ByteStream,
  header: NpyHeader,
  pool: BufferPool,
  scope: Scope,
): AsyncGenerator<Uint8Array> {
  const fill = await rowReader(stream, header, scope);
  for (const length of blockLengths(header)) {
    const bytes = new Uint8Array(pool.take(length), 0, length);
    await fill(bytes);
    yield bytes;
    if (length < header.rows * header.width * header.itemBytes) scope.startThreads();
  }
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, shared, mayStayOpen } = context;
  const { name } = stream;
  const stored = await peekHeader(stream);
  const header = context.options.transpose ? transposedHeader(stored) : stored;
  if (context.options.transpose && header === stored)
    context.notice('--transpose has no effect, since this is no matrix');
  const cause = whyNoTable(header);
  if (cause) throw new InputError(`${name}: ${cause}`);
  if (header.members) {
    const file = await stream.seekable(scope);
    const fields = recordFields(name, header, async () => fileStream(name, file, scope), scope);
    return arrayFieldsTable(fields, header.rows, context, name);
  }
  const pool = shared.blocks;
  const file =
    mayStayOpen && header.littleEndian && !header.columnMajor && /^f[48]$/.test(header.type) ? stream.file : undefined;
  if (file) checkSize(name, header, file);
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
      if (file) {
        pool.give(first.value.buffer);
        let { offset } = header;
        for (const length of blockLengths(header)) {
          const place = { descriptor: file.descriptor, name, offset };
          offset += length;
          stream.consumed = offset;
          yield (buffer) => parse({ place, length, buffer });
        }
        return;
      }
      const task =
        (bytes: Uint8Array): ParseTask =>
        (buffer) =>
          parse({ bytes, buffer }).finally(() => pool.give(bytes.buffer));
      yield task(first.value);
      for await (const bytes of blocks) yield task(bytes);
    },
  };
};
