// NumPy's .npy: a header in Python syntax, then the array's bytes.

import { InputError } from '../../errors.js';
import { LINE_TOO_LONG, MAX_COLUMNS, MAX_LINE_BYTES, TOO_MANY_COLUMNS } from '../../limits.js';
import { defineReadingJob } from '../../runtime/job.js';
import type { Scope } from '../../runtime/scope.js';
import { type BufferPool, bytesOf } from '../../runtime/shared.js';
import { grouped, quote } from '../../text.js';
import { ByteStream } from '../bytes/byte-stream.js';
import { fileReader } from '../bytes/readers.js';
import type { Cell, ReadPlan } from '../columns/schema.js';
import type { Block } from '../parse/blocks.js';
import { type CellRows, pieceOf } from '../parse/cell-rows.js';
import { type OpenTable, type ParseTask, surveyCells } from '../parse/table.js';

interface Header {
  /** Such as `f8`, or `U5` for strings. */
  type: string;
  itemBytes: number;
  littleEndian: boolean;
  columnMajor: boolean;
  rows: number;
  width: number;
  /** Where the data starts. */
  offset: number;
}

type ReadItem = (view: DataView, at: number, littleEndian: boolean) => Cell;

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const special = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  const size = exponent === 31 ? special : exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return bits & 0x8000 ? -size : size;
}

const NUMBER_TYPES: Record<string, ReadItem> = {
  f8: (view, at, little) => view.getFloat64(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  i8: (view, at, little) => view.getBigInt64(at, little),
  u8: (view, at, little) => view.getBigUint64(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => view.getUint8(at),
};

function stringType({ type, itemBytes }: Header): ReadItem {
  return (view, at, little) => {
    if (type[0] === 'S')
      return bytesOf(view)
        .toString('utf8', at, at + itemBytes)
        .replace(/\0.*/s, '');
    let text = '';
    for (let i = at; i < at + itemBytes && view.getUint32(i) !== 0; i += 4) {
      text += String.fromCodePoint(Math.min(view.getUint32(i, little), 0x10ffff));
    }
    return text;
  };
}

function rowsOfBlock(header: Header, bytes: Uint8Array): CellRows {
  const { width, itemBytes, littleEndian, columnMajor } = header;
  const read = NUMBER_TYPES[header.type] ?? stringType(header);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const rows = bytes.length / (width * itemBytes);
  const [rowStep, columnStep] = columnMajor ? [itemBytes, rows * itemBytes] : [width * itemBytes, itemBytes];
  const fill = (row: number, cells: Cell[]): undefined => {
    for (let column = 0; column < width; column++)
      cells[column] = read(view, row * rowStep + column * columnStep, littleEndian);
  };
  const Floats = littleEndian ? { f4: Float32Array, f8: Float64Array }[header.type] : undefined;
  if (!Floats) return { rows, fill };
  const values = new Floats(bytes.buffer as ArrayBuffer, bytes.byteOffset, rows * width);
  const block = { values, column: 0, width, rowStep: rowStep / itemBytes, columnStep: columnStep / itemBytes };
  return {
    rows,
    fill,
    dense: { blocks: [block], cellAt: (row, column) => values[row * block.rowStep + column * block.columnStep] },
  };
}

export const npyJob = defineReadingJob('npy', ({ plan, header }: { plan: ReadPlan; header: Header }, kernel) => {
  return ({ bytes, buffer }: Block) => pieceOf(rowsOfBlock(header, bytes), plan, buffer, kernel);
});

async function peekHeader(stream: ByteStream): Promise<Header> {
  const refuse = (cause: string): InputError => new InputError(`${stream.name}: ${cause}`);
  const head = bytesOf(await stream.peek(2 ** 16));
  const broken = refuse('this is not a whole NumPy .npy file');
  if (head.length < 12 || head.toString('latin1', 0, 6) !== '\x93NUMPY') throw broken;
  const offset = head[6] === 1 ? 10 + head.readUInt16LE(8) : 12 + head.readUInt32LE(8);
  const text = head.toString('latin1', 10, offset);
  const shape = /'shape': *\(([\d, L]*)\)/.exec(text)?.[1];
  const order = /'fortran_order': *(True|False)/.exec(text)?.[1];
  if (shape === undefined || !order || offset > head.length) throw broken;
  const [, byteOrder, type = 'a record'] = /'descr': *'([<>|=])([^']+)'/.exec(text) ?? [];
  if (!Object.hasOwn(NUMBER_TYPES, type) && !/^[US][1-9]\d*$/.test(type)) {
    throw refuse(
      `its element type, ${quote(type)}, is not a number or a string. Save array.astype(float) or astype(str).`,
    );
  }
  const sizes = (shape.match(/\d+/g) ?? []).map(Number);
  const [rows, width = 1] = sizes;
  if (sizes.length === 0 || sizes.length > 2 || width === 0) {
    throw refuse(`its shape is (${shape}), not one row per point. Save array.reshape(len(array), -1).`);
  }
  const itemBytes = Number(type.slice(1)) * (type[0] === 'U' ? 4 : 1);
  if (width > MAX_COLUMNS) throw refuse(TOO_MANY_COLUMNS);
  if (width * itemBytes > MAX_LINE_BYTES) throw refuse(LINE_TOO_LONG);
  return {
    type,
    itemBytes,
    littleEndian: byteOrder !== '>',
    columnMajor: order === 'True' && width > 1,
    rows,
    width,
    offset,
  };
}

async function* blocksOf(
  stream: ByteStream,
  header: Header,
  pool: BufferPool,
  scope: Scope,
): AsyncGenerator<Uint8Array> {
  const { rows, width, itemBytes, offset } = header;
  const sizeError = (how: string): InputError =>
    new InputError(`${stream.name}: the file ${how} the ${grouped(rows)} rows that its header promises`);
  const file = header.columnMajor ? await stream.seekable(scope) : undefined;
  if (file && file.size < offset + rows * width * itemBytes) throw sizeError('ends before');
  if (file && file.size > offset + rows * width * itemBytes) throw sizeError('goes on after');
  stream.skip(offset);
  const step = Math.ceil(2 ** 21 / (width * (header.type === 'f4' ? 4 : Math.max(itemBytes, 8))));
  for (let row = 0; row < rows; row += step) {
    const stripe = Math.min(step, rows - row) * itemBytes;
    const bytes = new Uint8Array(pool.take(stripe * width), 0, stripe * width);
    if (!file && (await stream.fill(bytes)) < bytes.length) throw sizeError('ends before');
    for (let column = 0; file && column < width; column++) {
      const source = fileReader(stream.name, file.descriptor, offset + (column * rows + row) * itemBytes, scope);
      await new ByteStream(stream.name, source).fill(bytes.subarray(column * stripe, (column + 1) * stripe));
    }
    if (row > 0) scope.startThreads();
    yield bytes;
  }
  if (!file && (await stream.peek(1)).length > 0) throw sizeError('goes on after');
}

export const openTable: OpenTable = async (stream, { scope, shared, mayStayOpen }) => {
  const header = await peekHeader(stream);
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
      const allInOrder = plan.roles.every((role, column) => role === column);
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
