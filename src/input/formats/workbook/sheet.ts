// A sheet becomes CSV, one line for each row, and is then read as any CSV is.

import { csvCell } from '../../../output/csv.js';
import { listed } from '../../../text.js';
import { describeColumn } from '../../columns/find.js';
import { firstCategory } from '../../parse/categories.js';
import type { Table } from '../../parse/table.js';
import { HEAD_RECORDS } from '../delimited/open.js';
import { outlineOf } from './outline.js';
import type { Sheet, Workbook } from './parts.js';
import { regionOf, spelledColumns } from './region.js';
import { ERRORS, type SheetCell, type SheetRow, sheetRows } from './rows.js';

const cellText = (cell: SheetCell | undefined): string =>
  typeof cell === 'object' ? csvCell(cell.text, true) : (cell ?? '');

export interface SheetText {
  chunks: AsyncGenerator<string>;
  /** Tells the table that was read from the text what the types of the cells show. */
  typed(table: Table): Table;
}

export async function sheetAsCsv(
  sheet: Sheet,
  workbook: Workbook,
  notice: (message: string) => void,
): Promise<SheetText> {
  const groups = sheetRows(sheet, workbook, await outlineOf(sheet, workbook), notice);
  const head: SheetRow[] = [];
  while (head.length <= HEAD_RECORDS) {
    const { done, value } = await groups.next();
    if (done) break;
    for (const row of value) head.push(row);
  }
  const first = head.slice(0, HEAD_RECORDS);
  // A sheet leaves out the empty cells at the end of a row, so the first rows show how wide the table is.
  const { inside, beside } = regionOf(first);
  const width = inside.length;
  const besideNotice = (columns: string): void =>
    notice(
      `not read: ${columns}, apart from the table beyond an empty column; to read that, move it to a sheet of its own`,
    );
  for (const { from, to } of beside) besideNotice(to - from > 1 ? `columns ${from + 1} to ${to}` : `column ${to}`);

  let written = 0;
  function lineOf({ number, cells }: SheetRow): string {
    // A cell next to the table makes the row too long, which is an error.
    const end = cells[width] === undefined ? width : cells.length;
    if (cells.length > Math.max(end, beside.at(-1)?.to ?? 0)) besideNotice(`cells to the right of column ${width}`);
    const texts: string[] = [];
    for (let column = 0; column < end; column++) texts.push(inside[column] === false ? '' : cellText(cells[column]));
    const gap = '\n'.repeat(number - written - 1);
    written = number;
    return `${gap}${texts.join(',')}\n`;
  }
  async function* chunks(): AsyncGenerator<string> {
    for (const row of head) yield lineOf(row);
    for await (const rows of groups) for (const row of rows) yield lineOf(row);
  }

  function typed(table: Table): Table {
    // Vectors in cells spread over more columns than the sheet has.
    const { codes, numbers } = spelledColumns(first, table.columns.length === width ? width : 0);
    return {
      ...table,
      columns: table.columns.map((column, position) =>
        codes.includes(position) ? { ...column, type: 'text' } : column,
      ),
      tasks(plan) {
        const read = numbers.filter((column) => plan.roles[column] >= 0 && plan.roles[column] < firstCategory(plan));
        const names = read.map((column) => describeColumn(table.columns[column].name, column));
        if (names.length > 0) notice(`text was read as numbers in ${listed(names)}; see --ignore`);
        return table.tasks({ ...plan, spelledLabels: true, missingLabels: [...plan.missingLabels, ...ERRORS] });
      },
    };
  }
  return { chunks: chunks(), typed };
}
