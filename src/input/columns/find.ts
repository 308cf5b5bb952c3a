import { UsageError } from '../../errors.js';
import { listed, quote } from '../../text.js';
import type { ColumnName, InputOptions } from '../options.js';
import type { Column } from '../parse/table.js';

export const describeColumn = (name: string | undefined, index: number): string =>
  name ? `column ${index + 1} (${quote(name)})` : `column ${index + 1}`;

/** A name wins over a number, so that the numbered headers of pandas mean what they say. */
function lookUp(columns: readonly Column[], term: string): number[] {
  for (const fold of [(name?: string) => name, (name?: string) => name?.toLowerCase()]) {
    const wanted = fold(term);
    const found = columns.flatMap(({ name, vector }, i) =>
      fold(name) === wanted || fold(vector) === wanted ? [i] : [],
    );
    if (found.length > 0) return found;
  }
  return /^\d+$/.test(term) && Number(term) >= 1 && Number(term) <= columns.length ? [Number(term) - 1] : [];
}

function lookUpRange(columns: readonly Column[], term: string): number[] {
  for (const { index } of term.matchAll(/[-:]/g)) {
    const [left, right] = [term.slice(0, index), term.slice(index + 1)];
    const from = left === '' ? 0 : lookUp(columns, left)[0];
    const to = right === '' ? columns.length - 1 : (lookUp(columns, right).at(-1) ?? -1);
    if (from <= to) return Array.from({ length: to - from + 1 }, (_, i) => from + i);
  }
  return [];
}

/** The columns that a flag's names, numbers and ranges stand for. */
export function findColumns(
  columns: readonly Column[],
  flag: string,
  list: ColumnName | readonly ColumnName[],
): number[] {
  const whole = typeof list === 'string' && lookUp(columns, list).length === 0 ? list.split(',') : [list].flat();
  return whole.flatMap((given) => {
    const term = String(given).trim();
    const named = lookUp(columns, term);
    const found = named.length > 0 ? named : lookUpRange(columns, term);
    if (found.length > 0) return found;
    const names = columns.flatMap(({ name }) => (name ? [quote(name)] : []));
    const known = names.length > 0 ? listed(names, 10) : `numbered 1 to ${columns.length}`;
    throw new UsageError(`${flag}: there is no column ${quote(term)}. The columns are ${known}.`);
  });
}

export function findColumn(columns: readonly Column[], flag: string, name: ColumnName): number {
  const found = findColumns(columns, flag, [name]);
  if (found.length > 1) throw new UsageError(`${flag}: ${quote(String(name))} matches several columns; give a number`);
  return found[0];
}

/** Whether a flag names this vector, or some of its columns. */
export const namesVector = (list: InputOptions['columns'], name: string): boolean =>
  String(list ?? '')
    .toLowerCase()
    .split(',')
    .some(
      (term) => term.trim().startsWith(name.toLowerCase()) && /^(_\d+([-:].*)?)?$/.test(term.trim().slice(name.length)),
    );
