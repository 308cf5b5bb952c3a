// A workbook's first sheet that holds a table, or the one that a flag names.

import { InputError, UsageError } from '../../../errors.js';
import { listed, quote } from '../../../text.js';
import { chunkStream } from '../../bytes/readers.js';
import { isLabelName } from '../../columns/names.js';
import type { Needs } from '../../columns/schema.js';
import { meantAsNumber, mostlyNumbers } from '../../parse/numbers.js';
import type { Column, OpenTable, Table } from '../../parse/table.js';
import { openTable as openDelimited } from '../delimited/open.js';
import { openWorkbook } from './parts.js';
import { sheetAsCsv } from './sheet.js';

/** A note or a cover has no column of numbers below its words. */
function isTable({ columns }: Table, { label, labelsSuffice }: Needs, alone: boolean): boolean {
  const isNumeric = ({ cells }: Column): boolean => mostlyNumbers(cells) && cells.filter(meantAsNumber).length > 1;
  const isLabels = ({ name, cells }: Column): boolean => isLabelName(name) || cells.length > 10 || alone;
  return columns.some(isNumeric) || ((label === 'only' || (!!labelsSuffice && alone)) && columns.some(isLabels));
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
    // Nothing is said of a sheet until it is chosen.
    let held: string[] | undefined = [];
    const notice = (message: string): unknown => (held ? held.push(message) : context.notice(message));
    const { chunks, typed } = await sheetAsCsv(sheet, workbook, notice);
    const text = chunkStream(`${stream.name}, sheet ${quote(sheet.name)}`, chunks, scope);
    await text.peek(2 ** 16);
    const asCsv = {
      options: { ...options, delimiter: ',', decimal: options.decimal ?? '.' },
      needs: { ...needs, flow: false },
    };
    const table = await openDelimited(text, { ...context, ...asCsv, notice }).catch((error) => {
      // Only a sheet that was read to its end is known to be sound.
      if (!(error instanceof InputError) || !text.ended || text.peeked.length > 4096) throw error;
      refusal ??= error;
    });
    if (!table || !(options.sheet !== undefined || isTable(table, needs, sheets.length === 1))) continue;
    if (sheets.length > 1 && options.sheet === undefined)
      context.notice(`read the sheet ${quote(sheet.name)}, of ${names}; see --sheet`);
    if (refusal) context.notice(`passed over ${refusal.message.split('\n')[0]}`);
    held.forEach(context.notice);
    held = undefined;
    return { ...typed(table), delimiter: undefined, decimal: undefined, unit: 'row' };
  }
  throw refusal ?? new InputError(`${stream.name}: found no table of numbers. The sheets are ${names}; see --sheet.`);
};
