// NumPy's .npz: a zip archive of .npy arrays. SciPy saves a sparse matrix as one.

import { InputError } from '../../../errors.js';
import { quote } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { openZip } from '../../bytes/zip.js';
import { vectorsNamed } from '../../columns/find.js';
import { arrayFieldsTable, plainField, readWhole, type StoredArray } from '../../parse/array-fields.js';
import { type SparseMatrix, sparseField, transposedMatrix } from '../../parse/sparse-fields.js';
import type { OpenContext, OpenTable } from '../../parse/table.js';
import { type NpyHeader, peekHeader, transposedHeader, whyNoTable } from './header.js';
import { kindOfItems } from './items.js';
import { npyArray, recordFields } from './stored.js';

interface Member {
  name: string;
  header: NpyHeader;
  open(): Promise<ByteStream>;
}

const SPARSE_PARTS = /^(format|shape|data|indices|indptr|row|col|coords|offsets|_is_array)$/;

/** SciPy's `save_npz` notes the layout. People who save the arrays themselves do not, and may add others. */
function isSparse(members: Member[]): boolean {
  const has = (...names: string[]): boolean => names.every((key) => members.some(({ name }) => name === key));
  return has('data', 'format', 'shape') || has('data', 'indices', 'indptr') || has('data', 'row', 'col', 'shape');
}

async function sparseMatrix(members: Member[], context: OpenContext, name: string): Promise<SparseMatrix> {
  const memberOf = (key: string): Member | undefined => members.find((each) => each.name === key);
  const arrayOf = (key: string): StoredArray => {
    const member = memberOf(key);
    const cause = !member
      ? 'it is missing. Save the matrix with scipy.sparse.save_npz.'
      : key === 'format'
        ? undefined
        : whyNoTable(member.header);
    if (!member || cause) throw new InputError(`${name}, ${key}: ${cause}`);
    return npyArray(member.header, member.open, context.scope);
  };
  const shape = Array.from(await readWhole(arrayOf('shape')), Number);
  const [rows, width] = shape.length === 2 ? shape : [];
  const pointers = memberOf('indptr')?.header.rows;
  const guess = pointers === undefined ? 'coo' : pointers === width + 1 && rows !== width ? 'csc' : 'csr';
  const format = memberOf('format') ? String((await readWhole(arrayOf('format'), 1))[0]) : guess;
  if (!memberOf('format') && format === 'csr' && rows === width)
    context.notice('its square matrix has no format, and is read as CSR; for CSC, pass --transpose');
  const matrix = { format, rows, width, arrayOf };
  return context.options.transpose ? transposedMatrix(matrix) : matrix;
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
  const { scope, options, needs } = context;
  const stored: Member[] = [];
  for (const [path, { open }] of await openZip(stream, scope))
    if (path.endsWith('.npy')) stored.push({ name: path.slice(0, -4), open, header: await peekHeader(await open()) });
  const sparse = isSparse(stored) ? await sparseMatrix(stored, context, stream.name) : undefined;
  const sparseFields = sparse ? [sparseField('features', sparse, stream.name, scope)] : [];
  const members = stored
    .filter(({ name }) => !sparse || !SPARSE_PARTS.test(name))
    .map((member) =>
      options.transpose && member.header.width > 1 ? { ...member, header: transposedHeader(member.header) } : member,
    );

  const whyUnusable = ({ header }: Member): string | undefined =>
    whyNoTable(header) ?? (header.width > 1 && kindOfItems(header) === 'text' ? 'it is a matrix of text' : undefined);
  const arrays = members.filter((member) => !whyUnusable(member));
  const matrices = sparse ? [] : matricesOf(arrays, context);
  const pointers = members.find(({ name }) => name.endsWith('indptr'));
  if (pointers && !sparse && matrices.length === 0 && options.columns === undefined && needs.label !== 'only')
    throw new InputError(
      `${stream.name}: ${quote(pointers.name)} is a part of a sparse matrix, under names that are not read. Save the matrix with scipy.sparse.save_npz.`,
    );
  const leading =
    matrices[0] ??
    arrays.find(({ name }) => name === options.label) ??
    arrays.toSorted((a, b) => b.header.rows - a.header.rows)[0];
  const rows = sparse?.rows ?? leading?.header.rows;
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
  if (shapes.length > 0) context.notice(`these arrays are not read: ${shapes.join(', ')}; see --columns`);
  const fields = used.flatMap(({ name, header, open }) =>
    header.members ? recordFields(stream.name, header, open, scope) : plainField(name, npyArray(header, open, scope)),
  );
  return arrayFieldsTable([...sparseFields, ...fields], rows, context, stream.name);
};
