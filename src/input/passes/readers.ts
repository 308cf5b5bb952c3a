// Opens the points and their file of labels, and settles what takes both to tell: the ids, and a doubtful header.

import { viewStored } from '../../batch/batch.js';
import { UsageError } from '../../errors.js';
import { Origin, Role } from '../../kernel/layout.js';
import type { Scope } from '../../runtime/scope.js';
import { quote } from '../../text.js';
import { chooseIds, type IdPair, idNameOf, namesOfIds } from '../columns/ids.js';
import { isLabelName } from '../columns/names.js';
import { type Needs, readsLabels } from '../columns/schema.js';
import type { Input, InputHints, InputOptions } from '../options.js';
import { isMissing, meantAsNumber } from '../parse/numbers.js';
import { labelsAt } from '../parse/piece.js';
import { hashId } from '../parse/piece-builder.js';
import { IdTable } from './id-table.js';
import { type PlacedPiece, Reader } from './reader.js';

/** Counting the rows of so many bytes takes about a tenth of a second. */
const QUICK_BYTES = 2 ** 24;

/** A pass that ends as soon as `look` gives true. Gives the number of records that it saw. */
async function scan(reader: Reader, scope: Scope, look?: (piece: PlacedPiece) => boolean): Promise<number> {
  let records = 0;
  for await (const piece of scope.iterate(reader.pieces())) {
    records += piece.records;
    if (look?.(piece)) break;
    reader.buffers.give(piece.bytes.buffer);
  }
  return records;
}

/** The word that a bare list of labels starts with, if that could be either its name or a label. */
function doubtfulWord(labels: Reader, { label }: InputOptions): string | undefined {
  const { columns } = labels.survey;
  if (columns.length > 1 || !labels.rereadable || !labels.isOneFile || !labels.findsHeader) return undefined;
  const word = String(columns[0].name ?? columns[0].cells[0]);
  const isSettled =
    word === label || isLabelName(word) || meantAsNumber(word) || isMissing(word) || labels.dialect.firstLine > 2;
  return isSettled ? undefined : word;
}

/**
 * Whether the first line of `list`, which is read without a header, is one. A header does not come again, as most labels
 * do. The number of the points is the proof, but may cost a pass over them.
 */
async function startsWithHeader(list: Reader, points: Reader, looksSo: boolean, scope: Scope): Promise<boolean> {
  let first: string | undefined;
  let times = 0;
  const lines = await scan(list, scope, (piece) => {
    first ??= labelsAt(piece)(0)[0];
    const { ids, names } = piece.groupings?.[0] ?? {
      ids: viewStored(piece.bytes, piece.layout).labels,
      names: piece.labelNames,
    };
    const id = names.indexOf(first);
    for (let row = 0; id >= 0 && row < ids.length; row++) times += Number(ids[row] === id);
    return false;
  });
  const isUnique = times === 1;
  const seemsSo = isUnique || looksSo;
  if (!points.rereadable || (isUnique === looksSo && points.totalBytes > QUICK_BYTES)) return seemsSo;
  const rows = await scan(points, scope);
  // Where lists were joined, each brought its header.
  return lines !== rows && (seemsSo || lines - times === rows);
}

/** Whether the ids in the first rows of the points stand anywhere in the file of labels. */
async function sharesIds(open: () => Promise<Reader>, { point, label }: IdPair, scope: Scope): Promise<boolean> {
  const { kernel } = scope;
  const wanted = new IdTable();
  for (const cell of point.cells)
    kernel.scoped(() => {
      const origin = kernel.integers(Origin.fields);
      hashId(cell, origin, 0, kernel);
      if (wanted.get(origin[Origin.idLow], origin[Origin.idHigh]) < 0)
        wanted.add(origin[Origin.idLow], origin[Origin.idHigh], 0);
    });
  // Numbers of two kinds may well share a few values.
  let missing = point.numeric ? wanted.size / 2 : 1;
  const labels = await open();
  labels.readIds(label.position);
  await scan(labels, scope, ({ origins = [] }) => {
    for (let at = 0; at < origins.length; at += Origin.fields)
      if (wanted.get(origins[at + Origin.idLow], origins[at + Origin.idHigh]) >= 0) missing--;
    return missing <= 0;
  });
  return missing <= 0;
}

export async function openReaders(
  input: Input,
  options: InputOptions & InputHints,
  needs: Needs,
  scope: Scope,
): Promise<{ reader: Reader; labelReader?: Reader }> {
  const { labels: path, label, id, skipBadRows, missingLabel } = options;
  if (path === '-' && [input].flat().includes('-'))
    throw new UsageError('the points and --labels cannot both come from standard input');
  if (path === undefined || !readsLabels(needs)) {
    if (path !== undefined) scope.notice('--labels is not read, since this command uses no labels');
    else if (id === false) scope.notice('--no-id has no effect without --labels');
    return { reader: await Reader.open(input, options, needs, scope) };
  }
  // It is read by its own signs; of the flags, only these apply to it.
  const own = { label, skipBadRows, missingLabel };
  const ownNeeds: Needs = { label: 'only', groupings: needs.groupings, idName: namesOfIds(id)?.[1] };
  const openLabels = (header?: boolean): Promise<Reader> => Reader.open(path, { ...own, header }, ownNeeds, scope);
  let labelReader = await openLabels();
  const { groupings: met, named } = labelReader.schema;
  const idName = id === false ? undefined : (namesOfIds(id)?.[0] ?? idNameOf(labelReader));
  // What the file of labels has met is not asked of the points.
  const groupings = needs.groupings?.map((request, i) => (met[i].length > 0 ? { ...request, list: [] } : request));
  const isListed = needs.groupings?.some(({ list }, i) => list !== undefined && met[i].length > 0);
  const word = isListed ? undefined : doubtfulWord(labelReader, options);
  const labelHeads = labelReader.survey.columns
    .filter(({ position }) => labelReader.schema.roles[position] !== Role.other)
    .map(({ name, cells }) =>
      word !== undefined && !named ? { name: word, cells: cells.slice(1) } : { name: options.labelName ?? name, cells },
    );
  const hinted: InputOptions & InputHints = { ...options, labelHeads };
  const reader = await Reader.open(input, hinted, { ...needs, groupings, idName }, scope);

  if (word !== undefined) {
    const header = await startsWithHeader(await openLabels(false), reader, named, scope);
    if (header !== named) labelReader = await openLabels(header);
    if (header && !named) labelReader.survey.notice(`its first line, ${quote(word)}, was read as a header`);
  }
  const areShared = labelReader.rereadable ? (pair: IdPair) => sharesIds(openLabels, pair, scope) : undefined;
  const ids = await chooseIds(reader, labelReader, id, areShared);
  if (ids) for (const [file, each] of [reader, labelReader].entries()) each.readIds(ids[file]);
  return { reader, labelReader };
}
