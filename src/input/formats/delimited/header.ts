// Finds where the table starts among the first records, and whether a header names its columns.
import { sum } from '../../../kernel/matrix.js';
import { isIdName, isLabelName, Rank, rankOfName } from '../../columns/names.js';
import { isMissing, meantAsNumber, mostlyNumbers } from '../../parse/numbers.js';
import { type HeadRecord, usualWidth } from './dialect.js';
import { filledCells } from './records.js';

export interface TableStart {
  width: number;
  titles: HeadRecord[];
  header?: HeadRecord;
  /** Set where the header is only numbers, and so could have been a row. */
  numbered?: boolean;
  rows: HeadRecord[];
}

interface Body {
  width: number;
  /** For each column, the cells below the first few records. */
  cells: string[][];
  numeric: boolean[];
}

const MOST_TITLES = 30;

function surveyBody(records: HeadRecord[]): Body {
  const cellCount = usualWidth(records);
  const regular = records.filter(({ cells }) => cells.length === cellCount);
  const width = Math.max(1, ...regular.map((record) => filledCells(record).length));
  const withNumbers = regular.slice(regular.length > 1 ? 1 : 0).filter(({ cells }) => cells.some(meantAsNumber));
  const body = (withNumbers.length > 0 ? withNumbers : regular.slice(1)).slice(-30);
  const cells = Array.from({ length: width }, (_, column) => body.map((record) => record.cells[column]));
  return { width, cells, numeric: cells.map(mostlyNumbers) };
}

/** The header that pandas writes for unnamed columns: 0, 1, 2 …, above decimals or many columns wide. */
function isNumbering(names: string[], body: Body): boolean {
  const columns = [...names.keys()].filter((column) => meantAsNumber(names[column]));
  if (!columns.every((column, position) => names[column] === String(position))) return false;
  if (names[0] === '' && body.numeric[0]) return columns.length > 0 && body.cells[0].every((cell) => cell !== '');
  const decimals = columns.slice(0, Math.max(1, columns.length - 1)).flatMap((column) => body.cells[column] ?? []);
  const spelledOut = decimals.length > 0 && decimals.every((cell) => /[.,e]/i.test(cell));
  return columns.length >= 6 || (columns.length >= 2 && spelledOut);
}

/** What the caller knows of the header. */
export interface HeaderHints {
  /** Whether there is one. */
  declared?: boolean;
  /** Names of columns that flags ask for, in lower case. */
  names?: string[];
  /** The file holds only labels, so any word in it may be one. */
  labelsOnly?: boolean;
  /** Words are coordinates, so that a header among them would pass for a row. */
  mixed?: boolean;
}

/** Among words alone: whether a record is unlike the rows, in its column of ids or in two columns of labels. */
function standsOut(record: HeadRecord, others: HeadRecord[], { mixed }: HeaderHints): boolean {
  const isCopy = (other: HeadRecord): boolean =>
    other === record || (!!mixed && other.cells.join() === record.cells.join());
  const rows = others.filter((other) => !isCopy(other) && other.cells.length >= record.cells.length);
  const signs = filledCells(record).map((name, column) => {
    const cells = new Set(rows.map((row) => row.cells[column]));
    if (cells.has(name)) return -Infinity;
    if (cells.size === rows.length) return !/\d/.test(name) && [...cells].every((cell) => /\d/.test(cell)) ? 2 : 0;
    return Number(mixed || cells.size <= rows.length / 4);
  });
  return signs.length > 1 && rows.length > 1 && sum(signs) >= 2;
}

type Evidence = 'label' | 'words' | 'numbering' | undefined;

function headerEvidence(record: HeadRecord, others: HeadRecord[], body: Body, hints: HeaderHints): Evidence {
  const names = filledCells(record);
  if (names.length !== body.width) return undefined;
  // A word that also stands in rows is data, unless that row repeats the header.
  const recurs = (column: number): boolean =>
    others.some((other) => other.cells[column] === names[column] && filledCells(other).join() !== names.join());
  const onlyText = !body.numeric.includes(true);
  if (names.some((name, column) => isLabelName(name) && (body.numeric[column] || !recurs(column)))) return 'label';
  const last = body.width - 1;
  if (!body.numeric[last] && recurs(last)) return undefined;
  // `cluster_3` is a label.
  const isKnown = (name: string, column: number): boolean =>
    (hints.names?.includes(name.toLowerCase()) && !meantAsNumber(name)) ||
    ((isIdName(name) || rankOfName(name) !== Rank.none) && !/^\D*\d+$/.test(name) && !recurs(column));
  if (onlyText)
    return names.some(isKnown) || (record === others[0] && standsOut(record, others, hints)) ? 'words' : undefined;
  // A list of labels may start with words, such as `noise`, and go on with numbers.
  if (hints.labelsOnly && body.width === 1 && !names.some(isKnown)) {
    const words = others.filter(({ cells }) => !meantAsNumber(cells[0]) && !isMissing(cells[0]));
    if (words.length > 1) return undefined;
  }
  const overNumbers = names.filter((_, column) => body.numeric[column]);
  if (!overNumbers.some(meantAsNumber)) return overNumbers.every(isMissing) ? undefined : 'words';
  return isNumbering(names, body) ? 'numbering' : undefined;
}

export function findTableStart(records: HeadRecord[], hints: HeaderHints = {}): TableStart {
  const { declared } = hints;
  const body = surveyBody(records);
  const { width } = body;
  const isRow = ({ cells }: HeadRecord): boolean =>
    cells.length >= width &&
    cells[width - 1] !== '' &&
    body.numeric.every((numeric, column) => !numeric || meantAsNumber(cells[column]));
  const firstRow = records.findIndex(isRow);
  const leading = records.slice(0, Math.min(MOST_TITLES, firstRow < 0 ? records.length : firstRow + 1));
  const evidence = leading.map((record) =>
    declared === false ? undefined : headerEvidence(record, records, body, hints),
  );
  let index = evidence.indexOf('label');
  if (index < 0) index = evidence.lastIndexOf('words');
  if (index < 0) index = evidence.indexOf('numbering');
  if (index < 0 && declared)
    index = Math.max(
      0,
      leading.findIndex((record) => filledCells(record).length >= width - 1 && (width < 2 || record.cells.length > 1)),
    );
  if (index >= 0) {
    const numbered = evidence[index] === 'numbering';
    return { width, titles: records.slice(0, index), header: records[index], numbered, rows: records.slice(index + 1) };
  }
  const isTitle = (record: HeadRecord): boolean =>
    !record.fault &&
    filledCells(record).length !== width &&
    !record.cells.some(meantAsNumber) &&
    !record.cells.every(isMissing);
  const start = Math.max(
    0,
    records.findIndex((record) => !isTitle(record)),
  );
  return { width, titles: records.slice(0, start), rows: records.slice(start) };
}
