// Vectors that lie in one cell: `[0.1, 0.2]` from a list, or `[0.1 0.2]` from a numpy array.

import { Role } from '../../../kernel/layout.js';
import { counted } from '../../../text.js';
import type { Cell } from '../../columns/schema.js';
import { vectorLengths } from '../../parse/fields.js';
import { isBracketed, mostlyNumbers } from '../../parse/numbers.js';
import type { Column } from '../../parse/table.js';

/** For each column of the text, the length of its vectors; or 0. */
export type VectorLengths = number[];

function itemsOf(cell: string): Cell[] | undefined {
  if (!/^\[/.test(cell) || !cell.endsWith(']')) return undefined;
  try {
    // The usual spelling is JSON, whose parser is the fastest at hand.
    if (/^\[[^ "[{]*,/.test(cell) && !/["[{tfn]/.test(cell.slice(1))) return JSON.parse(cell);
  } catch {}
  return cell.slice(1, -1).match(/[^\s,]+/g) ?? [];
}

/** Spreads each vector over columns of its own. A list of varying length is text. */
export function spreadColumns(columns: Column[]): { columns: Column[]; lengths?: VectorLengths } {
  const bracketed = columns.map(({ cells }) => mostlyNumbers(cells) && cells.some((cell) => isBracketed(String(cell))));
  if (!bracketed.includes(true)) return { columns };
  const lists = columns.map(({ cells, mark }, column) =>
    bracketed[column] && !mark ? cells.map((cell) => itemsOf(String(cell))) : [],
  );
  const lengths = vectorLengths(
    lists.map((cells) => cells.flatMap((items) => items?.length ?? [])),
    () => columns.filter(({ cells }, column) => !bracketed[column] && mostlyNumbers(cells)).length > 1,
  );
  const spread = columns.flatMap((column, index): Column[] => {
    if (lengths[index] === 0) return [bracketed[index] ? { ...column, type: 'text' } : column];
    return Array.from({ length: lengths[index] }, (_, j) => ({
      name: column.name && `${column.name}_${j + 1}`,
      vector: column.name || `column ${index + 1}`,
      cells: lists[index].map((items) => items?.[j]),
    }));
  });
  return { columns: spread, lengths: lengths.some((length) => length > 0) ? lengths : undefined };
}

/** A record's cells with their vectors spread; or the reason why a vector that is read does not fit. */
export function spreadCells(cells: string[], lengths: VectorLengths, roles: Int32Array): Cell[] | string {
  let spread: Cell[] = [];
  for (const [column, length] of lengths.entries()) {
    const items = length === 0 ? [cells[column]] : itemsOf(cells[column]);
    const fits = items?.length === (length || 1) && !(length > 0 && items.includes('...'));
    if (!fits && roles.subarray(spread.length, spread.length + length).some((role) => role !== Role.other)) {
      const how = items?.includes('...')
        ? 'was shortened by numpy when it was saved'
        : items
          ? `has ${counted(items.length, 'value')} instead of ${length}`
          : 'is missing';
      return `the vector in column ${column + 1} ${how}`;
    }
    spread = spread.concat(fits ? items : new Array(length).fill(''));
  }
  return spread;
}
