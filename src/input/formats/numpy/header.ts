// NumPy's .npy: a header in Python syntax, then the array's bytes.

import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import { LINE_TOO_LONG, MAX_COLUMNS, MAX_LINE_BYTES, TOO_MANY_COLUMNS } from '../../../limits.js';
import type { Scope } from '../../../runtime/scope.js';
import { readExtent } from '../../../runtime/spool.js';
import { grouped, quote } from '../../../text.js';
import type { ByteStream, OpenFile } from '../../bytes/byte-stream.js';
import { type ItemType, kindOfItems } from './items.js';

/** A field of a structured array. */
export interface Member extends ItemType {
  name: string;
  offset: number;
  /** Set if it is a vector. */
  width?: number;
}

export interface NpyHeader extends ItemType {
  shape: number[];
  columnMajor: boolean;
  rows: number;
  width: number;
  /** Where the data starts. */
  offset: number;
  members?: Member[];
}

function itemTypeOf(spelled: string): ItemType {
  const type = spelled.slice(1);
  return {
    type,
    itemBytes: Number.parseInt(type.slice(1), 10) * (type[0] === 'U' ? 4 : 1),
    littleEndian: spelled[0] !== '>',
  };
}

const unescapedName = (text: string): string =>
  text.replace(/\\(x..|u....|.)/g, (_, code) =>
    code.length > 1
      ? String.fromCharCode(Number.parseInt(code.slice(1), 16))
      : ({ n: '\n', t: '\t' }[code as string] ?? code),
  );

/** The start of a member: its name, and then its type or the opening of a nested record. Or the end of such a record. */
const MEMBER =
  /\((['"])((?:\\.|(?!\1)[^\\])*)\1, (?:\[|'([^']+)'(?:, \(([\d, ]*)\))?\),? ?)|\](?:, \(([\d, ]*)\))?\),? ?/g;

const itemCount = (shape?: string): number | undefined =>
  shape?.match(/\d+/g)?.reduce((product, size) => product * Number(size), 1);

/** The type of a structured array. A nested record is one member of an unknown type. Objects make the whole a pickle. */
function recordTypeOf(list: string): ItemType & Pick<NpyHeader, 'members'> {
  const members: Member[] = [];
  const nested: { name: string; offset: number }[] = [];
  let itemBytes = 0;
  let type = 'a record';
  const rest = list.replace(MEMBER, (_, __, name?: string, spelled?: string, shape?: string, nestedShape?: string) => {
    if (name !== undefined && spelled === undefined) {
      nested.push({ name: unescapedName(name), offset: itemBytes });
      return '';
    }
    const { offset, ...named } = (name === undefined && nested.pop()) || {
      name: unescapedName(name ?? ''),
      offset: itemBytes,
    };
    const items = itemTypeOf(spelled ?? `|V${itemBytes - offset}`);
    const width = itemCount(shape ?? nestedShape);
    itemBytes = offset + items.itemBytes * (width ?? 1);
    if (Number.isNaN(itemBytes) && type === 'a record') type = items.type;
    // Padding has no name.
    if (nested.length === 0 && named.name !== '') members.push({ ...items, ...named, offset, width });
    return '';
  });
  return { type, itemBytes, littleEndian: true, members: rest === '' && type === 'a record' ? members : undefined };
}

export async function peekHeader(stream: ByteStream): Promise<NpyHeader> {
  const broken = new InputError(`${stream.name}: this is not a whole NumPy .npy file`);
  const start = bytesOf(await stream.peek(12));
  if (start.length < 12 || start.toString('latin1', 0, 6) !== '\x93NUMPY') throw broken;
  const offset = start[6] === 1 ? 10 + start.readUInt16LE(8) : 12 + start.readUInt32LE(8);
  const head = bytesOf(await stream.peek(Math.min(offset, MAX_LINE_BYTES)));
  const text = head.toString(start[6] >= 3 ? 'utf8' : 'latin1', start[6] === 1 ? 10 : 12, offset);
  const sizes = /'shape': *\(([\d, L]*)\)/.exec(text)?.[1];
  const order = /'fortran_order': *(True|False)/.exec(text)?.[1];
  const [, plain, list] = /'descr': *(?:'([<>|=][^']+)'|\[(.*)\])/.exec(text) ?? [];
  if (sizes === undefined || !order || offset > head.length || (plain ?? list) === undefined) throw broken;
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  const [rows = 1, width = 1] = shape;
  return {
    ...(plain ? itemTypeOf(plain) : recordTypeOf(list)),
    shape,
    columnMajor: order === 'True' && width > 1,
    rows,
    width,
    offset,
  };
}

/** The same bytes, read the other way. As in NumPy, an array of one dimension stays as it is. */
export function transposedHeader(header: NpyHeader): NpyHeader {
  const { shape, rows, width, columnMajor } = header;
  if (shape.length !== 2) return header;
  return { ...header, shape: [width, rows], rows: width, width: rows, columnMajor: !columnMajor && rows > 1 };
}

/** Why the array is no table, if it is none. */
export function whyNoTable(header: NpyHeader): string | undefined {
  const { type, shape, width, itemBytes, members } = header;
  if (!members && !kindOfItems(header))
    return `its element type, ${quote(type)}, is not a number or a string. Save array.astype(float) or astype(str).`;
  if (shape.length === 0 || shape.length > 2 || width === 0 || (members && width > 1))
    return `its shape is (${shape.join(', ')}), not one row per point. Save array.reshape(len(array), -1).`;
  if (width > MAX_COLUMNS) return `${TOO_MANY_COLUMNS}. If the columns are the points, pass --transpose.`;
  return width * itemBytes <= MAX_LINE_BYTES && itemBytes > 0 ? undefined : LINE_TOO_LONG;
}

const sizeError = (name: string, { rows }: NpyHeader, how: string): InputError =>
  new InputError(`${name}: the file ${how} the ${grouped(rows)} rows that its header promises`);

export function checkSize(name: string, header: NpyHeader, { size }: OpenFile): void {
  const promised = header.offset + header.rows * header.width * header.itemBytes;
  if (size !== promised) throw sizeError(name, header, size < promised ? 'ends before' : 'goes on after');
}

/** Gives a function that fills its bytes with the next rows, in the array's own order. */
export async function rowReader(
  stream: ByteStream,
  header: NpyHeader,
  scope: Scope,
): Promise<(bytes: Uint8Array) => Promise<void>> {
  const { rows, width, itemBytes, offset } = header;
  const checkEnd = async (): Promise<void> => {
    if ((await stream.peek(1)).length > 0) throw sizeError(stream.name, header, 'goes on after');
  };
  const file = header.columnMajor ? await stream.seekable(scope) : undefined;
  if (file) checkSize(stream.name, header, file);
  stream.skip(offset);
  if (rows === 0 && !file) await checkEnd();
  let row = 0;
  return async (bytes) => {
    const stripe = bytes.length / width;
    if (row + stripe / itemBytes > rows || (!file && (await stream.fill(bytes)) < bytes.length))
      throw sizeError(stream.name, header, 'ends before');
    for (let column = 0; file && column < width; column++)
      readExtent(
        { ...file, name: stream.name, offset: offset + (column * rows + row) * itemBytes },
        bytes.subarray(column * stripe, (column + 1) * stripe),
      );
    row += stripe / itemBytes;
    if (!file && row === rows) await checkEnd();
  };
}
