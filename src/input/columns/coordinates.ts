// Which columns are coordinates, where no flag says, and which of those are suspect.

import { median } from '../../kernel/matrix.js';
import { describeColumn } from './find.js';
import { isCodeName, isDateName, isFitName, isIdName, isLabelName, Rank } from './names.js';
import type { Needs } from './schema.js';
import { countsRows, isIndex, isNamedId, repeats, type Traits } from './traits.js';

/** The columns that the command asks for by name, in its order, if each is there exactly once. */
export function namedCoordinates(columns: Traits[], wanted: Needs['coordinates'] = []): Traits[] | undefined {
  if (wanted.length === 0) return undefined;
  const numbers = columns.filter(({ numeric }) => numeric);
  const byName = new Map<string | undefined, Traits[]>();
  for (const column of numbers)
    byName.set(column.name?.toLowerCase(), [...(byName.get(column.name?.toLowerCase()) ?? []).slice(0, 1), column]);
  const found = wanted.map((test) =>
    typeof test === 'string' ? (byName.get(test) ?? []) : numbers.filter(({ name }) => test(name)),
  );
  const chosen = found.flat();
  return found.every(({ length }) => length === 1) && new Set(chosen).size === chosen.length ? chosen : undefined;
}

/** `marked` says that an earlier stage has marked all numbers that are no coordinates. */
export function guessCoordinates(free: Traits[], label: Traits | undefined, needs: Needs, marked: boolean): Traits[] {
  // A vector field is what was clustered; the columns beside it are usually its sources.
  const vectors = new Set(free.flatMap(({ vector }) => vector ?? []));
  const vector = vectors.has('features') ? 'features' : [...vectors][0];
  if (vector !== undefined) return free.filter((column) => column.vector === vector);
  const numbers = free.filter((column) => column.numeric && !column.mark && !column.aside && !isIndex(column));
  if (marked) return numbers;
  if (numbers.length === needs.dimensions) return numbers;
  // Such tools write other groupings, a batch or a donor, after theirs.
  const byTool = label && !isLabelName(label.name) && label.rank > Rank.label && numbers[0]?.position < label.position;
  const isGrouping = (column: Traits): boolean => !!byTool && column.position > label.position && repeats(column);
  const unnamed = numbers.filter((column) => column.rank === Rank.none && !isGrouping(column));
  // Beside a constant, a column that counts may be the first line of a grid. In a matrix it may be points on a line.
  const counting = !needs.matrix && !(unnamed.length <= 6 && unnamed.some(({ values }) => new Set(values).size === 1));
  const joins = (column: Traits): boolean =>
    column.whole && column.name !== undefined && column.name.toLowerCase() === needs.idName;
  const isId = (column: Traits): boolean =>
    isNamedId(column) || joins(column) || (counting && countsRows(column, column.values[0] <= 1 ? 10 : 20));
  const chosen = unnamed.filter((column) => !isId(column));
  return chosen.length > 0 ? chosen : unnamed.filter((column) => !isIdName(column.name));
}

function suspicion(column: Traits, label: Traits | undefined): string | undefined {
  const { name, whole, values, variety, position } = column;
  const least = Math.min(...values);
  if (countsRows(column, 5)) return 'a row id';
  if (whole && (isDateName(name) || (values.length >= 10 && least >= 1900 && Math.max(...values) <= 2100)))
    return 'a year or a date';
  if (whole && isCodeName(name)) return 'a code';
  if (label && position >= label.position - 1 && isFitName(name)) return 'a result of the clustering';
  const large = whole && variety === 1 && values.length >= 5 && median(values) >= (name === undefined ? 1e4 : 1e8);
  return large ? 'an id or a time' : undefined;
}

/** A notice for each of the first few coordinates that may be none. Where most are alike, that is just the data. */
export function suspects(coordinates: Traits[], label: Traits | undefined): string[] {
  const found = coordinates.flatMap((column) => {
    const what = column.vector === undefined && suspicion(column, label);
    const flag = `--ignore ${column.name && /^[a-z_][\w.]*$/i.test(column.name) ? column.name : column.name ? 'with its name' : column.position + 1}`;
    return what
      ? `${describeColumn(column.name, column.position)} looks like ${what} but is read as a coordinate; to leave it out, pass ${flag}`
      : [];
  });
  return found.length < coordinates.length ? found.slice(0, 3) : [];
}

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
