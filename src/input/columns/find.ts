import { UsageError } from '../../errors.js';
import { listed, quote } from '../../text.js';
import type { ColumnName, InputOptions } from '../options.js';
import type { Column } from '../parse/table.js';

export const describeColumn = (name: string | undefined, index: number): string =>
  name ? `column ${index + 1} (${quote(name)})` : `column ${index + 1}`;

/** Adjacent columns with names are given as a range only from this many. */
const LONG_RUN = 30;

interface Placed extends Pick<Column, 'name' | 'vector'> {
  position: number;
}

/** Each column by `nameOf`, except that adjacent ones may become "columns 1 to 16". */
export function namedInRuns<Each extends Placed>(columns: Each[], nameOf: (column: Each) => string): string[] {
  const runs: Each[][] = [];
  for (const [i, column] of columns.entries()) {
    const before: Each | undefined = columns[i - 1];
    const follows =
      before?.position === column.position - 1 && !before.vector && !column.vector && !before.name === !column.name;
    if (follows) runs[runs.length - 1].push(column);
    else runs.push([column]);
  }
  const end = ({ name, position }: Each): string => describeColumn(name, position).replace('column ', '');
  return runs.flatMap((run) =>
    run.length < (run[0].name ? LONG_RUN : 3)
      ? run.map(nameOf)
      : `columns ${end(run[0])} to ${end(run[run.length - 1])}`,
  );
}

/** The columns as a flag takes them in any shell: by name if that is one plain word, and else by number. */
export const flagValue = (columns: Placed[]): string =>
  columns.map(({ name = '', position }) => (/^[a-z_][\w.]*$/i.test(name) ? name : position + 1)).join(',');

/** The terms of a list, unless the whole of it is a name. */
export const termsOf = (list: InputOptions['columns'], isName: (term: string) => boolean): string[] =>
  (typeof list === 'string' && !isName(list) ? list.split(',') : [list ?? []].flat()).map((term) =>
    String(term).trim(),
  );

/** By name, the positions of some columns. */
type Places = Map<string, number[]>;

/** A list may have thousands of names, so they are looked up in maps, which are made once. */
const PLACES = new WeakMap<readonly Column[], Places[][]>();

/** Of vectors, of other fields and of vectors' columns: first as they are spelled, and then in lower case. */
function placesIn(columns: readonly Column[]): Places[][] {
  const known = PLACES.get(columns);
  if (known) return known;
  const places = [(name: string) => name, (name: string) => name.toLowerCase()].map((fold) => {
    const [vectors, scalars, parts]: Places[] = [new Map(), new Map(), new Map()];
    const add = (map: Places, name: string | undefined, position: number): void => {
      if (name !== undefined && !map.get(fold(name))?.push(position)) map.set(fold(name), [position]);
    };
    for (const [position, { name, vector }] of columns.entries()) {
      add(vectors, vector, position);
      add(vector ? parts : scalars, name, position);
    }
    return [vectors, scalars, parts];
  });
  PLACES.set(columns, places);
  return places;
}

/** A field's own name wins, as `pca_2` does over the second column of the vector `pca`. */
function named(columns: readonly Column[], term: string): number[] | undefined {
  const [exact, folded] = placesIn(columns);
  return [...exact.map((map) => map.get(term)), ...folded.map((map) => map.get(term.toLowerCase()))].find(Boolean);
}

/** A name wins over a number, so that the numbered headers of pandas mean what they say. */
function lookUp(columns: readonly Column[], term: string): number[] {
  const isNumber = /^\d+$/.test(term) && Number(term) >= 1 && Number(term) <= columns.length;
  return named(columns, term) ?? (isNumber ? [Number(term) - 1] : []);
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
  return termsOf(list, (whole) => lookUp(columns, whole).length > 0).flatMap((term) => {
    const whole = lookUp(columns, term);
    const found = whole.length > 0 ? whole : lookUpRange(columns, term);
    if (found.length > 0) return found;
    const names = columns.flatMap(({ name }) => (name ? [quote(name)] : []));
    const known = names.length > 0 ? listed(names, 10) : `numbered 1 to ${columns.length}`;
    const counting = term === '0' ? ' Their numbers count from 1.' : '';
    throw new UsageError(`${flag}: there is no column ${quote(term)}. The columns are ${known}.${counting}`);
  });
}

/** Whether a term gives columns by their numbers, since no column has it for a name. */
export const isByPosition = (columns: readonly Column[], term: string): boolean =>
  /^[\d:-]+$/.test(term) && ![term, ...term.split(/[-:]/).filter(Boolean)].some((part) => named(columns, part));

export function findColumn(columns: readonly Column[], flag: string, name: ColumnName): number {
  const found = findColumns(columns, flag, [name]);
  if (found.length > 1) throw new UsageError(`${flag}: ${quote(String(name))} matches several columns; give a number`);
  return found[0];
}

/** The vectors that a list names, whole or in part. `scalars` are the other fields, whose names win beside one another. */
export function vectorsNamed(list: InputOptions['columns'], vectors: string[], scalars: string[] = []): string[] {
  const terms = termsOf(list, (whole) => vectors.includes(whole) || scalars.includes(whole));
  const areScalars = terms.length > 1 && terms.every((term) => scalars.includes(term));
  const vectorOf = (term: string): string | undefined => {
    for (const fold of [(name: string) => name, (name: string) => name.toLowerCase()]) {
      const isMeant = (name: string): boolean => fold(name) === fold(term);
      if (vectors.some(isMeant) || scalars.some(isMeant)) return vectors.find(isMeant);
    }
    const isPart = (name: string): boolean =>
      term.toLowerCase().startsWith(name.toLowerCase()) && /^_\d+([-:].*)?$/.test(term.slice(name.length));
    return vectors.find(isPart);
  };
  const named = areScalars ? [] : terms.map(vectorOf);
  return vectors.filter((name) => named.includes(name));
}
