// .npy arrays as fields of a table.

import { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
import { quote } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { type ArrayField, plainField, type StoredArray, unreadableField } from '../../parse/array-fields.js';
import { type NpyHeader, rowReader } from './header.js';
import { itemsOf, kindOfItems } from './items.js';

type OpenStream = () => Promise<ByteStream>;

async function byteTaker(
  header: NpyHeader,
  open: OpenStream,
  scope: Scope,
): Promise<(rows: number) => Promise<Uint8Array>> {
  const stream = await open();
  await stream.peek(header.offset);
  const fill = await rowReader(stream, header, scope);
  return async (rows) => {
    const bytes = new Uint8Array(rows * header.width * header.itemBytes);
    await fill(bytes);
    return bytes;
  };
}

export function npyArray(header: NpyHeader, open: OpenStream, scope: Scope): StoredArray {
  const { width, itemBytes } = header;
  return {
    rows: header.rows,
    width: width > 1 ? width : undefined,
    kind: kindOfItems(header),
    async open() {
      const take = await byteTaker(header, open, scope);
      return async (rows) =>
        itemsOf(
          await take(rows),
          header,
          header.columnMajor ? { rows, width, first: 0, rowStep: itemBytes, columnStep: rows * itemBytes } : undefined,
        );
    },
  };
}

/** The members of a structured array. Those that are read together share one reading of its bytes. */
export function recordFields(source: string, header: NpyHeader, open: OpenStream, scope: Scope): ArrayField[] {
  const passes = new WeakMap<object, { take: ReturnType<typeof byteTaker>; row: number; bytes: Uint8Array }>();
  return (header.members ?? []).map((member) => {
    const { name, width, offset, itemBytes } = member;
    if (!kindOfItems(member))
      return unreadableField(
        name,
        new InputError(
          `${source}: the field ${quote(name)} has the type ${quote(member.type)}, which is not a number or a string`,
        ),
      );
    const openMember: StoredArray['open'] = async (key) => {
      const pass = passes.get(key) ?? { take: byteTaker(header, open, scope), row: 0, bytes: new Uint8Array(0) };
      passes.set(key, pass);
      const take = await pass.take;
      let row = 0;
      return async (rows) => {
        row += rows;
        if (pass.row < row) [pass.bytes, pass.row] = [await take(rows), row];
        return itemsOf(pass.bytes, member, {
          rows,
          width: width ?? 1,
          first: offset,
          rowStep: header.itemBytes,
          columnStep: itemBytes,
        });
      };
    };
    return plainField(name, { rows: header.rows, width, kind: kindOfItems(member), open: openMember });
  });
}
