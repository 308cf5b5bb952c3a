// Which columns are coordinates, where no flag says.

import { InputError } from '../../errors.js';
import type { InputHints } from '../options.js';
import { isBoolean, isMissing } from '../parse/numbers.js';
import { flagValue } from './find.js';
import { isCategory, passesForCategory } from './mixed.js';
import { isEverydayName, isIdName, isLabelName, isProbabilityName, Rank } from './names.js';
import { describe, leftOutNames } from './notices.js';
import { type Needs, readsLabels } from './schema.js';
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

const isByTool = ({ name, rank, numeric }: Traits): boolean =>
  !isLabelName(name) && rank > Rank.label && (numeric || !isEverydayName(name));

const holdsBooleans = ({ type, cells }: Traits): boolean =>
  type === undefined && cells.some(isBoolean) && cells.every((cell) => isBoolean(cell) || isMissing(cell));

/** As scikit-learn sees a table. */
export const isFeature = (column: Traits): boolean =>
  !column.index && (column.numeric || column.vector !== undefined || holdsBooleans(column));

/** A name that is only a position, such as `0` or `V1`, says nothing about a column. */
const isPosition = (name: string): boolean => /^(column[ _]?|V)?\d+$/i.test(name);

/** Whether two columns part their first rows alike, whatever they call the parts. */
function partAlike(a: readonly unknown[], b: readonly unknown[]): boolean {
  const rows = Math.min(a.length, b.length);
  const parts = (key: (row: number) => string): number =>
    new Set(Array.from({ length: rows }, (_, row) => key(row))).size;
  const both = parts((row) => `${a[row]}\0${b[row]}`);
  return both === parts((row) => String(a[row])) && both === parts((row) => String(b[row]));
}

/** Whether a column beside the points holds labels that come separately too. */
export function isCopyOfLabels(column: Traits, { labelCopies = [], labelHeads = [] }: InputHints): boolean {
  const { name, vector, numeric, whole, cells } = column;
  if (name === undefined || vector) return false;
  if (labelCopies.includes(name)) return true;
  const isCopy = (head: (typeof labelHeads)[number]): boolean => head.name === name && partAlike(head.cells, cells);
  return (whole || !numeric) && !isPosition(name) && labelHeads.some(isCopy);
}

interface Signs {
  /** An earlier stage has marked all numbers that are no coordinates. */
  marked: boolean;
  /** Whether True and False count as numbers. */
  booleans: boolean;
  isAside(column: Traits): boolean;
}

export function guessCoordinates(free: Traits[], label: Traits | undefined, needs: Needs, signs: Signs): Traits[] {
  const { marked, booleans, isAside } = signs;
  // A vector field is what was clustered; the columns beside it are usually its sources.
  const vectors = new Set(free.flatMap(({ vector }) => vector ?? []));
  const vector = vectors.has('features') ? 'features' : [...vectors][0];
  if (vector !== undefined) return free.filter((column) => column.vector === vector);
  // In a mixed table, a column that is empty in the first rows has gaps like any other.
  const isNumber = (column: Traits): boolean =>
    needs.mixed
      ? !isCategory(column) && (column.numeric || column.empty)
      : column.numeric || (booleans && holdsBooleans(column));
  const numbers = free.filter((column) => isNumber(column) && !column.mark && !column.aside && !isIndex(column));
  const categories = needs.mixed ? free.filter((column) => passesForCategory(column) && !isAside(column)) : [];
  if (marked) return [...numbers, ...categories];
  if (numbers.length === needs.dimensions) return numbers;
  // Such tools write other groupings, a batch or a donor, after theirs.
  const groupingsFrom = label && isByTool(label) && numbers[0]?.position < label.position ? label.position : Infinity;
  const isGrouping = (column: Traits): boolean => column.position > groupingsFrom && repeats(column);
  const unnamed = numbers.filter((column) => column.rank === Rank.none && !isGrouping(column) && !isAside(column));
  // Beside a constant, a column that counts may be the first line of a grid. In a matrix it may be points on a line.
  const counting = !needs.matrix && !(unnamed.length <= 6 && unnamed.some(({ values }) => new Set(values).size === 1));
  const joins = (column: Traits): boolean =>
    column.whole && column.name !== undefined && column.name.toLowerCase() === needs.idName;
  const isId = (column: Traits): boolean =>
    isNamedId(column) || joins(column) || (counting && countsRows(column, column.values[0] <= 1 ? 10 : 20));
  const chosen = [...unnamed.filter((column) => !isId(column)), ...categories.filter((column) => !isGrouping(column))];
  return chosen.length > 0 ? chosen : unnamed.filter((column) => !isIdName(column.name));
}

/** `others` are the columns beside the label. */
export function noCoordinatesError(
  source: string,
  others: Traits[],
  label: Traits | undefined,
  needs: Needs,
): InputError {
  const found = `${source}: found no column of numbers${needs.mixed ? ' or categories' : ''}${label ? ' besides the label' : ''}`;
  const numbers = others.filter(({ numeric }) => numeric);
  if (numbers.length > 0)
    return new InputError(
      `${found}, except ${leftOutNames(numbers)}.\nIf they are coordinates, list them with --columns.`,
    );
  if (others.length === 0 || !others.every(({ type, empty }) => type !== 'other' && !empty))
    return new InputError(`${found}.\nSee --delimiter, --columns and --labels.`);
  const advice = needs.mixed
    ? 'If they are categories, list them with --categorical'
    : needs.otherMetrics?.includes('gower') && others.some(passesForCategory)
      ? 'To score words as categories, pass --metric gower'
      : 'Turn the words into numbers first, as get_dummies(dtype=int) does in pandas';
  return new InputError(
    `${found}; there is only text, in ${leftOutNames(others)}.\n${advice}. If cells are split wrongly, see --delimiter.`,
  );
}

/** Tools such as BERTopic export each row's cluster and its probability, without the points. */
export function checkGuessedCoordinates(source: string, coordinates: Traits[], needs: Needs): void {
  const [only] = coordinates;
  if (coordinates.length !== 1 || !readsLabels(needs) || !isProbabilityName(only.name)) return;
  throw new InputError(
    `${source}: the only coordinate would be ${describe(only)}, a probability.\nGive the points that were clustered, with this file as --labels; or, to use this column, pass --columns ${flagValue([only])}.`,
  );
}
