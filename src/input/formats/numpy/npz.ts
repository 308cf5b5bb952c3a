// NumPy's .npz: a zip archive of .npy arrays. SciPy saves a sparse matrix as one.

import { InputError } from '../../../errors.js';
import { listed, quote } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { openZip } from '../../bytes/zip.js';
import { vectorsNamed } from '../../columns/find.js';
import { arrayFieldsTable, plainField, readWhole, type StoredArray } from '../../parse/array-fields.js';
import { sparseField } from '../../parse/sparse-fields.js';
import type { OpenContext, OpenTable, Table } from '../../parse/table.js';
import { type NpyHeader, peekHeader, whyNoTable } from './header.js';
import { kindOfItems } from './items.js';
import { npyArray, recordFields } from './stored.js';

interface Member {
  name: string;
  header: NpyHeader;
  open(): Promise<ByteStream>;
}

async function sparseTable(members: Member[], context: OpenContext, name: string): Promise<Table | undefined> {
  const arrayOf = (key: string): StoredArray => {
    const member = members.find((each) => each.name === key);
    const cause = !member ? 'it is missing' : key === 'format' ? undefined : whyNoTable(member.header);
    if (!member || cause) throw new InputError(`${name}, ${key}: ${cause}`);
    return npyArray(member.header, member.open, context.scope);
  };
  // Before SciPy had save_npz, people saved just the four arrays of CSR.
  const format = members.length === 4 ? ['csr'] : await readWhole(arrayOf('format'), 1);
  const shape = await readWhole(arrayOf('shape'), 2);
  const matrix = { format: String(format[0]), rows: Number(shape[0]), width: Number(shape[1]), arrayOf };
  return arrayFieldsTable([sparseField('features', matrix, name, context.scope)], matrix.rows, context, name);
}

/** The matrix that the flags name; else the one with the most rows, as against centres. */
function matricesOf(arrays: Member[], { options, needs }: OpenContext): Member[] {
  const matrices = arrays.filter(({ header }) => header.width > 1);
  const namesOf = (members: Member[]): string[] => members.map(({ name }) => name);
  const scalars = arrays.filter((member) => !matrices.includes(member));
  const wanted = vectorsNamed(options.columns, namesOf(matrices), namesOf(scalars));
  const named = matrices.filter(({ name }) => wanted.includes(name));
  if (needs.label === 'only' || named.length > 0) return named;
  const merit = ({ name, header }: Member): number => 2 * header.rows + Number(/^(features|X|points)$/i.test(name));
  return matrices.toSorted((a, b) => merit(b) - merit(a)).slice(0, 1);
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, options } = context;
  const members: Member[] = [];
  for (const [path, { open }] of await openZip(stream, scope))
    if (path.endsWith('.npy')) members.push({ name: path.slice(0, -4), open, header: await peekHeader(await open()) });
  if (members.filter(({ name }) => /^(format|shape|data|indices|indptr|row|col)$/.test(name)).length >= 4)
    return sparseTable(members, context, stream.name);

  const whyUnusable = ({ header }: Member): string | undefined =>
    whyNoTable(header) ?? (header.width > 1 && kindOfItems(header) === 'text' ? 'it is a matrix of text' : undefined);
  const arrays = members.filter((member) => !whyUnusable(member));
  const matrices = matricesOf(arrays, context);
  const leading =
    matrices[0] ??
    arrays.find(({ name }) => name === options.label) ??
    arrays.toSorted((a, b) => b.header.rows - a.header.rows)[0];
  const rows = leading?.header.rows;
  const used = arrays.filter(
    (member) => member.header.rows === rows && (member.header.width === 1 || matrices.includes(member)),
  );
  const others = members.filter((member) => !used.includes(member));
  // An array of objects is what pandas makes of text, so it may well be the labels.
  const unread = others.find(
    (member) =>
      whyUnusable(member) && (rows === undefined || member.header.rows === rows) && member.header.shape.length > 0,
  );
  if (unread) context.notice(`the array ${quote(unread.name)} is not read: ${whyUnusable(unread)}`);
  if (rows === undefined) throw new InputError(`${stream.name}: it holds no array with one row for each point`);
  const shapes = others
    .filter((member) => member !== unread)
    .map(({ name, header }) => `${quote(name)} (${header.shape.join(' × ') || 'one value'})`);
  if (shapes.length > 0) context.notice(`these arrays are not read: ${listed(shapes, 8)}; see --columns`);
  const fields = used.flatMap(({ name, header, open }) =>
    header.members ? recordFields(header, open, scope) : plainField(name, npyArray(header, open, scope)),
  );
  return arrayFieldsTable(fields, rows, context, stream.name);
};
