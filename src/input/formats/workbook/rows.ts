// The rows of a sheet, as the spreadsheet shows them.

import { describeColumn } from '../../columns/find.js';
import { canonicalLabel } from '../../parse/labels.js';
import { type Area, columnOf, type Outline } from './outline.js';
import type { Sheet, Workbook } from './parts.js';
import { RichText, walkXml, type XmlHandlers } from './xml.js';

/** Excel's own limits. */
const MAX_SHEET_ROWS = 2 ** 20;
const MAX_SHEET_COLUMNS = 2 ** 14;
const DAY = 864e5;

/** Those of ECMA-376. Excel stores its newer errors as `#VALUE!`, and any other is read so too. */
export const ERRORS = ['#NULL!', '#DIV/0!', '#VALUE!', '#REF!', '#NAME?', '#NUM!', '#N/A'];

/** Text is in an object, so that it stays apart from the number that it may spell. */
export type SheetCell = string | { text: string };

export interface SheetRow {
  /** From 1. */
  number: number;
  /** It has holes for the empty cells. */
  cells: SheetCell[];
}

/** ISO 8601; a fraction of the first day is just a time. */
function dateText(days: number, epoch: number): string {
  const text = new Date(epoch + Math.round(days * DAY)).toJSON() ?? '#NUM!';
  return text.slice(days >= 0 && days < 1 ? 11 : 0).replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

/** One spelling for each number, since labels are then taken as they are spelled. */
function numberCell(value: string): SheetCell {
  // Up to 15 digits without a needless zero are the shortest spelling already.
  if (value.length <= 15 && /^-?(0|[1-9]\d*)\.\d*[1-9]$/.test(value)) return value;
  const number = Number(value);
  if (!Number.isFinite(number)) return { text: value };
  return Math.abs(number) < 1e15 ? String(number) : (canonicalLabel(value) as string);
}

function cellOf({ t, s }: Record<string, string>, value: string, workbook: Workbook): SheetCell | undefined {
  if (value.trim() === '') return undefined;
  if (t === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (t === 'e') return ERRORS.includes(value) ? value : '#VALUE!';
  if (t === undefined || t === 'n')
    return workbook.isDate[Number(s ?? 0)] ? dateText(Number(value), workbook.epoch) : numberCell(value);
  const text = t === 's' ? workbook.strings[Number(value)] : value;
  if (text === undefined) throw new Error('a cell names a string that is not there');
  return text === '' ? undefined : { text };
}

/** Gives a function that copies a merged cell's value into each row that it spans. */
function mergeFiller(merges: Area[]): (row: SheetRow) => void {
  let next = 0;
  let open: { area: Area; value?: SheetCell }[] = [];
  return ({ number, cells }) => {
    for (; next < merges.length && merges[next].top <= number; next++) {
      const area = merges[next];
      open.push({ area, value: area.top === number ? cells[area.left] : undefined });
    }
    if (open.length === 0) return;
    open = open.filter(({ area }) => area.bottom >= number);
    for (const { area, value } of open) if (value !== undefined) cells[area.left] = value;
  };
}

/** The rows that hold anything, some at a time. */
export async function* sheetRows(
  { member }: Sheet,
  workbook: Workbook,
  { merges, totals, hasPlaceholders }: Outline,
  notice: (message: string) => void,
): AsyncGenerator<SheetRow[]> {
  const rich = new RichText();
  const fillMerged = mergeFiller(merges);
  const rows: SheetRow[] = [];
  const uncalculated = new Set<number>();
  let row: SheetRow = { number: 0, cells: [] };
  let column = -1;
  let attributes: Record<string, string> = {};
  let value = '';
  let isFormula = false;

  const isTotal = ({ top, bottom, left, right }: Area): boolean =>
    row.number >= top && row.number <= bottom && column >= left && column <= right;
  const endCell = (): void => {
    if (column < row.cells.length || column >= MAX_SHEET_COLUMNS) throw new Error('its cells are out of order');
    const stored = attributes.t === 'inlineStr' ? rich.take() : value;
    // A formula whose result is empty text has the type `str`.
    const lacksResult = isFormula && ((stored === '' && attributes.t !== 'str') || (hasPlaceholders && stored === '0'));
    if (totals.some(isTotal)) notice(`skipped row ${row.number}, which is the totals row of a table`);
    else if (!lacksResult) {
      const cell = cellOf(attributes, stored, workbook);
      if (cell !== undefined) row.cells[column] = cell;
    } else if (!uncalculated.has(column)) {
      uncalculated.add(column);
      notice(
        `${describeColumn(undefined, column)} has formulas that were never calculated, so those cells are empty. To use them, open the workbook in a spreadsheet and save it`,
      );
    }
  };
  const handlers: XmlHandlers = {
    open(name, own) {
      if (name === 'c') {
        attributes = own;
        value = '';
        isFormula = false;
        column = own.r ? columnOf(own.r) : column + 1;
      } else if (name === 'row') {
        const number = Number(own.r ?? row.number + 1);
        if (!(number > row.number && number <= MAX_SHEET_ROWS)) throw new Error('its rows are out of order');
        row = { number, cells: [] };
        column = -1;
      } else if (name === 'f') isFormula = true;
      else rich.open(name);
    },
    close(name, text) {
      if (name === 'v') value = text;
      else if (name === 'c') endCell();
      else if (name !== 'row') rich.close(name, text);
      else if (row.cells.length > 0) {
        fillMerged(row);
        rows.push(row);
      }
    },
  };
  for await (const _ of walkXml(member, handlers)) yield rows.splice(0);
}
