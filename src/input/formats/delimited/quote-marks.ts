// Stages once marked roles with quotes that are not needed. Files that they wrote keep their meaning:
//
//   a name in the header     the column is no coordinate
//   a cell of the first row  it is no coordinate, and not the label either
//   a cell of the second row it is the label
//
// Other writers quote all names, all text, or what needs it. So quotes count only beside something alike that has none.

import { csvCell } from '../../../output/csv.js';
import { isMissing, isNumber } from '../../parse/numbers.js';
import type { Column } from '../../parse/table.js';
import type { TextRecord } from './records.js';

const isWord = (text: string): boolean => /^\w[\w.-]*$/.test(text);
const needsQuotes = (text: string): boolean => text === '' || csvCell(text, true) !== text;

function markedNames({ cells, quoted }: TextRecord): number[] {
  const inQuotes = new Set(quoted);
  const bare = cells.filter((name, column) => name !== '' && !inQuotes.has(column));
  const optional = quoted.filter((column) => !needsQuotes(cells[column]));
  const bareText = bare.some((name) => !isNumber(name));
  // Some writers quote a name for its spaces or accents, so only a plain word proves that the quotes are marks.
  const proves = (column: number): boolean =>
    isWord(cells[column]) && (bareText || (bare.length > 0 && isNumber(cells[column])));
  return optional.some(proves) ? optional : [];
}

/** The cells of `row` in quotes that they do not need, and that the same column lacks in `other`. */
function markedCells(row: TextRecord | undefined, other: TextRecord | undefined): number[] {
  if (!row || !other) return [];
  const quotedThere = new Set(other.quoted);
  const found = row.quoted.filter((column) => !needsQuotes(row.cells[column]) && !quotedThere.has(column));
  const alike = (column: number): boolean =>
    isNumber(row.cells[column]) ||
    (isWord(row.cells[column]) && !isMissing(other.cells[column]) && !isNumber(other.cells[column]));
  return row.quoted.length < row.cells.length ? found.filter(alike) : [];
}

export function readQuoteMarks(columns: Column[], header: TextRecord | undefined, rows: TextRecord[]): void {
  const [first, second, ...others] = rows;
  // A writer that quotes plain cells further down has reasons of its own.
  const habitual = new Set(
    others.flatMap(({ cells, quoted }) => quoted.filter((column) => !needsQuotes(cells[column]))),
  );
  const mark = (marked: number[], kind: Column['mark']): void => {
    for (const column of marked) if (columns[column] && !habitual.has(column)) columns[column].mark = kind;
  };
  if (header) mark(markedNames(header), 'noCoordinate');
  mark(markedCells(first, second), 'noRole');
  mark(markedCells(second, first), 'label');
}
