// A sheet becomes CSV, one line for each row, and is then read as any CSV is.

import { InputError, UsageError } from '../../../errors.js';
import { csvCell } from '../../../output/csv.js';
import { listed, quote } from '../../../text.js';
import { chunkStream } from '../../bytes/readers.js';
import { isLabelName } from '../../columns/names.js';
import type { Needs } from '../../columns/schema.js';
import { isNumber, meantAsNumber, mostlyNumbers } from '../../parse/numbers.js';
import type { Column, OpenTable, Table } from '../../parse/table.js';
import { HEAD_RECORDS, openTable as openDelimited } from '../delimited/open.js';
import { openWorkbook, type Sheet, type Workbook } from './parts.js';
import { RichText, walkXml, type XmlHandlers } from './xml.js';

/** Excel's own limits. */
const [MAX_SHEET_ROWS, MAX_SHEET_COLUMNS] = [2 ** 20, 2 ** 14];

/** The column of `C7` is 2. */
function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = 26 * column + reference.charCodeAt(i) - 64;
  return column - 1;
}

/** ISO 8601; a fraction of the first day is just a time. */
function dateText(days: number, epoch: number): string {
  const text = new Date(epoch + Math.round(days * 864e5)).toJSON() ?? '#NUM!';
  return text.slice(days >= 0 && days < 1 ? 11 : 0).replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

function cellText({ t, s }: Record<string, string>, value: string, { strings, isDate, epoch }: Workbook): string {
  if (value === '') return '';
  if (t === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (t === undefined || t === 'n')
    return isDate[Number(s)] ? dateText(Number(value), epoch) : isNumber(value) ? value : csvCell(value, true);
  const text = t === 's' ? strings[Number(value)] : value;
  if (text === undefined) throw new Error('a cell names a string that is not there');
  return text === '' ? '' : csvCell(text, true);
}

async function* sheetAsCsv({ member }: Sheet, workbook: Workbook): AsyncGenerator<string> {
  const rich = new RichText();
  const rows: { gap: number; cells: string[] }[] = [];
  let cells: string[] = [];
  let cell: Record<string, string> = {};
  let [row, column, gap, value] = [0, -1, 0, ''];
  const handlers: XmlHandlers = {
    open(name, attributes) {
      if (name === 'c') [cell, value, column] = [attributes, '', attributes.r ? columnOf(attributes.r) : column + 1];
      else if (name === 'row') {
        const next = Number(attributes.r ?? row + 1);
        if (!(next > row && next <= MAX_SHEET_ROWS)) throw new Error('its rows are out of order');
        [gap, row, cells, column] = [gap + next - row - 1, next, [], -1];
      } else rich.open(name);
    },
    close(name, text) {
      if (name === 'v') value = text;
      else if (name === 'c') {
        if (column < cells.length || column >= MAX_SHEET_COLUMNS) throw new Error('its cells are out of order');
        const shown = cellText(cell, cell.t === 'inlineStr' ? rich.take() : value, workbook);
        if (shown !== '') cells[column] = shown;
      } else if (name !== 'row') rich.close(name, text);
      else if (cells.length === 0) gap++;
      else [rows[rows.length], gap] = [{ gap, cells }, 0];
    },
  };
  // A sheet leaves out the empty cells at the end of a row, so the first rows show how wide the table is.
  let width = 0;
  function* lines(): Generator<string> {
    width ||= Math.max(0, ...rows.map((each) => each.cells.length));
    for (const each of rows.splice(0))
      yield `${'\n'.repeat(each.gap)}${each.cells.join(',')}${','.repeat(Math.max(0, width - each.cells.length))}\n`;
  }
  for await (const _ of walkXml(member, handlers)) if (width > 0 || rows.length > HEAD_RECORDS) yield* lines();
  yield* lines();
}

/** A note or a cover has no column of numbers below its words. */
function isTable({ columns }: Table, { label }: Needs, alone: boolean): boolean {
  const isNumeric = ({ cells }: Column): boolean => mostlyNumbers(cells) && cells.filter(meantAsNumber).length > 1;
  const isLabels = ({ name, cells }: Column): boolean => isLabelName(name) || cells.length > 10 || alone;
  return columns.some(isNumeric) || (label === 'only' && columns.some(isLabels));
}

export const openTable: OpenTable = async (stream, context) => {
  const { scope, options, needs } = context;
  const workbook = await openWorkbook(stream, scope);
  const { sheets } = workbook;
  const names = listed(
    sheets.map(({ name }) => quote(name)),
    10,
  );
  const wanted = String(options.sheet).toLowerCase();
  const named = sheets.find(({ name }) => name.toLowerCase() === wanted) ?? sheets[Number(wanted) - 1];
  if (options.sheet !== undefined && !named)
    throw new UsageError(`--sheet: there is no sheet ${quote(String(options.sheet))}. The sheets are ${names}.`);
  let refusal: InputError | undefined;
  for (const sheet of options.sheet === undefined ? sheets.filter(({ hidden }) => !hidden) : [named]) {
    const notices: string[] = [];
    const text = chunkStream(`${stream.name}, sheet ${quote(sheet.name)}`, sheetAsCsv(sheet, workbook), scope);
    await text.peek(2 ** 16);
    const asCsv = {
      options: { ...options, delimiter: ',', decimal: options.decimal ?? '.' },
      needs: { ...needs, flow: false },
    };
    const table = await openDelimited(text, { ...context, ...asCsv, notice: (message) => notices.push(message) }).catch(
      (error) => {
        // Only a sheet that was read to its end is known to be sound.
        if (!(error instanceof InputError) || !text.ended || text.peeked.length > 4096) throw error;
        refusal ??= error;
      },
    );
    if (!table || !(options.sheet !== undefined || isTable(table, needs, sheets.length === 1))) continue;
    if (sheets.length > 1 && options.sheet === undefined)
      context.notice(`read the sheet ${quote(sheet.name)}, of ${names}; see --sheet`);
    if (refusal) context.notice(`passed over ${refusal.message.split('\n')[0]}`);
    notices.forEach(context.notice);
    return { ...table, delimiter: undefined, decimal: undefined, unit: 'row' };
  }
  throw refusal ?? new InputError(`${stream.name}: found no table of numbers. The sheets are ${names}; see --sheet.`);
};
