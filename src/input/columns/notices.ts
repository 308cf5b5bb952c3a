// What is said about the roles that were guessed.

import { median } from '../../kernel/matrix.js';
import { listed, quote } from '../../text.js';
import type { InputHints, InputOptions } from '../options.js';
import { describeColumn, findColumns, flagValue, isByPosition, namedInRuns, termsOf } from './find.js';
import { isCodeName, isFitName } from './names.js';
import type { Needs } from './schema.js';
import { areClusterNumbers, countsRows, looksLikeYears, repeats, type Traits } from './traits.js';

/** More coordinates of one suspect kind are just what the data is like. */
export const MOST_SUSPECTS = 5;
const MOST_NAMES = 8;

export const describe = ({ name, position, vector }: Traits): string =>
  vector ? quote(vector) : describeColumn(name, position);

export const brief = (column: Traits): string =>
  column.name && !column.vector ? quote(column.name) : describe(column);

const distinct = (names: string[]): string[] => [...new Set(names)];

/** Every column of numbers is named, since any of them may be a coordinate. Text comes after them, and may be cut short. */
export function leftOutNames(columns: Traits[], nameOf = describe): string {
  const isNumbers = ({ numeric, vector }: Traits): boolean => numeric || vector !== undefined;
  const numbers = distinct(namedInRuns(columns.filter(isNumbers), nameOf));
  const others = columns.filter((column) => !isNumbers(column)).map(nameOf);
  const room = Math.max(1, MOST_NAMES - numbers.length);
  if (others.length <= room + 1) return [...numbers, ...others].join(', ');
  return `${[...numbers, ...others.slice(0, room)].join(', ')} and ${others.length - room} more without numbers`;
}

/** One line that says what is read. */
export function announcement(label: Traits | undefined, coordinates: Traits[], passedOver: Traits[]): string {
  const parts = [
    label && `the label is ${describe(label)}`,
    coordinates.length > 0 && `the coordinates are ${listed(distinct(namedInRuns(coordinates, brief)), MOST_NAMES)}`,
    passedOver.length > 0 && `not read as coordinates: ${leftOutNames(passedOver)}`,
    `see ${[label && '--label', (coordinates.length > 0 || !label) && '--columns'].filter(Boolean).join(' and ')}`,
  ];
  return parts.filter(Boolean).join('; ');
}

/** `what` goes after "looks like". */
export function suspectNotice(columns: Traits[], what: string): string {
  const names = columns.map(describe).join(columns.length === 2 ? ' and ' : ', ');
  const ignore = `--ignore ${flagValue(columns)}`;
  return columns.length === 1
    ? `${names} looks like ${what} but is read as a coordinate; to leave it out, pass ${ignore}`
    : `${names} each look like ${what} but are read as coordinates; to leave them out, pass ${ignore}`;
}

const DISTINCT = 'an id or a code, with no value twice in the first rows,';

function suspicion(column: Traits, label: Traits | undefined): string | undefined {
  const { name, whole, values, variety, position } = column;
  if (countsRows(column, 5)) return 'a row id';
  if (whole && looksLikeYears(column)) return 'a year or a date';
  if (whole && isCodeName(name)) return 'a code';
  if (label && position >= label.position - 1 && isFitName(name)) return 'a result of the clustering';
  if (!whole || variety < 1) return undefined;
  if (values.length >= 5 && median(values) >= (name === undefined ? 1e4 : 1e8)) return 'an id or a time';
  return values.length >= 10 ? DISTINCT : undefined;
}

/** A notice for each kind of coordinate that may be none. */
export function suspects(coordinates: Traits[], label: Traits | undefined): string[] {
  const scalars = coordinates.filter(({ vector }) => vector === undefined);
  // Measurements in whole units, such as pixels, are all distinct too.
  const areAlike = scalars.every(({ whole, variety }) => whole && variety >= 0.9);
  const kinds = scalars.map((column) => (areAlike ? undefined : suspicion(column, label)));
  return distinct(kinds.filter((kind) => kind !== undefined)).flatMap((kind) => {
    const columns = scalars.filter((_, i) => kinds[i] === kind);
    return columns.length <= MOST_SUSPECTS && scalars.length > 1 ? suspectNotice(columns, kind) : [];
  });
}

/** For each option that gives columns by their numbers, the columns that it took. */
export function positionNotices(
  columns: Traits[],
  options: InputOptions & InputHints,
  { groupings = [], weight }: Needs,
): string[] {
  const lists = [
    { flag: '--columns', list: options.columns },
    { flag: '--ignore', list: options.ignore },
    { flag: '--categorical', list: options.categorical },
    { flag: '--label', list: options.labels === undefined ? options.label : undefined },
    { flag: weight?.flag ?? '', list: weight?.column },
    ...groupings,
  ];
  return lists.flatMap(({ flag, list }) => {
    const terms = termsOf(list, () => false).filter((term) => isByPosition(columns, term));
    const taken = findColumns(columns, flag, terms).map((position) => describeColumn(columns[position].name, position));
    return taken.length > 0 ? `the numbers in ${flag} count from 1, so they took ${listed(taken, 20)}` : [];
  });
}

/** Beside several clusterings, a few columns of small whole numbers may be more of them. */
export const looksLikeClusterings = (coordinates: Traits[]): boolean =>
  coordinates.length <= MOST_SUSPECTS &&
  coordinates.every((column) => !column.vector && repeats(column) && areClusterNumbers(column.values));

/** Whether the first rows are the top of a symmetric matrix with a zero diagonal. */
export function looksLikeDistances(coordinates: Traits[]): boolean {
  const corner = coordinates.slice(0, coordinates[0].cells.length);
  const mirrored = ({ values }: Traits, j: number): boolean =>
    corner.every(
      (other, i) =>
        values[i] >= 0 && Math.abs(values[i] - (i === j ? 0 : other.values[j])) <= 1e-5 * Math.max(1, values[i]),
    );
  return (
    corner.length >= 3 &&
    corner.length === coordinates[0].cells.length &&
    corner.every(mirrored) &&
    corner[0].values.some((value) => value > 0)
  );
}
