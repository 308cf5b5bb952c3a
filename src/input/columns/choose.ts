// The one place where columns get their roles, for every format.

import { UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import { MAX_SPARSE_COLUMNS } from '../../limits.js';
import { quote, grouped as withThousands } from '../../text.js';
import type { InputHints, InputOptions } from '../options.js';
import { isBoolean, isMissing, meantAsNumber, readNumber } from '../parse/numbers.js';
import { tooWideError } from '../parse/sparse-cell.js';
import type { Table } from '../parse/table.js';
import {
  checkGuessedCoordinates,
  guessCoordinates,
  isCopyOfLabels,
  isFeature,
  namedCoordinates,
  noCoordinatesError,
} from './coordinates.js';
import { findColumn, findColumns } from './find.js';
import { chooseGroupings } from './groupings.js';
import { guessLabel, type LabelGuess } from './label.js';
import { isCategory, mixedAnnouncement, passesForCategory } from './mixed.js';
import {
  announcement,
  describe,
  looksLikeClusterings,
  looksLikeDistances,
  positionNotices,
  suspectNotice,
  suspects,
} from './notices.js';
import { type Needs, readsLabels, type Schema } from './schema.js';
import { findSweeps } from './sweeps.js';
import { type Traits, traitsOf } from './traits.js';

/** The first rows of an input. */
export interface Survey {
  /** The input's name, for messages. */
  source: string;
  columns: Traits[];
  notice(message: string): void;
}

export const surveyOf = (
  source: string,
  { columns, decimal = '.' }: Pick<Table, 'columns' | 'decimal'>,
  notice: Survey['notice'],
): Survey => ({
  source,
  columns: columns.map((column, position) => traitsOf(column, position, decimal)),
  notice,
});

interface Choice extends LabelGuess {
  groupings: Traits[][];
  /** Those that are categories come last. */
  coordinates: Traits[];
  /** Set for a mixed table. */
  categories?: Traits[];
  /** The columns that a guess, and no flag, has left without a role. */
  passedOver: Traits[];
  /** The coordinates that may be further clusterings. */
  mayBeRuns: Traits[];
  /** Whether neither a flag nor an earlier stage has said which the coordinates are. */
  guessed: boolean;
}

function schemaOf(columns: Traits[], choice: Choice, roles: Int32Array): Schema {
  const { label, coordinates, categories, groupings, guessed } = choice;
  const labels = label ? [label] : groupings.flat();
  const madeUp = (column: Traits): string =>
    roles[column.position] >= 0
      ? `x${roles[column.position] + 1}`
      : column === label
        ? 'label'
        : `column${column.position + 1}`;
  return {
    names: columns.map((column) => column.name ?? madeUp(column)),
    named: columns.some(({ name }) => name !== undefined),
    roles,
    guessed,
    dimensions: coordinates[0]?.sparse ?? coordinates.length,
    categories: categories?.length,
    sparse: coordinates[0]?.sparse !== undefined,
    firstPoint: coordinates.map(({ cells, values, sparse }) =>
      sparse ? String(cells[0]) : isMissing(cells[0]) ? Number.NaN : (values[0] ?? readNumber(cells[0], '.')),
    ),
    labelColumn: label?.position ?? -1,
    groupings: groupings.map((some) => some.map(({ position }) => position)),
    numericLabels: labels.length > 0 && labels.every(({ numeric, cells }) => numeric && cells.some(meantAsNumber)),
    booleans: columns.filter(({ numeric, cells }) => !numeric && cells.some(isBoolean)).map(({ position }) => position),
  };
}

function checkSparse(source: string, coordinates: Traits[], options: InputOptions, needs: Needs): void {
  const width = coordinates.find(({ sparse }) => sparse)?.sparse;
  if (width && coordinates.length > 1)
    throw new UsageError('--columns: a sparse vector cannot be combined with other columns');
  if (width && (!needs.sparse || options.sparse === false || width > MAX_SPARSE_COLUMNS))
    throw tooWideError(source, width);
}

function noticesOf(choice: Choice, labelIsGuessed: boolean, needs: Needs): (string | false | undefined)[] {
  const { label, coordinates, categories, passedOver, mayBeRuns, doubtful, warning, guessed } = choice;
  const labelIsWorthSaying = readsLabels(needs) ? doubtful : labelIsGuessed && label?.numeric;
  const vectors = [...new Set(coordinates.flatMap(({ vector }) => vector ?? []))];
  const checked = guessed && !needs.matrix && needs.label !== 'none' && coordinates.length > 0;
  const numbers = coordinates.slice(0, coordinates.length - (categories?.length ?? 0));
  const offersWords =
    needs.otherMetrics?.includes('gower') && checked && vectors.length === 0 && passedOver.some(passesForCategory);
  const hint = offersWords ? '; to score the words too, pass --metric gower' : '';
  return [
    categories && (categories.length > 0 || vectors.length === 0 || passedOver.length > 0)
      ? mixedAnnouncement(label, numbers, categories, passedOver)
      : (passedOver.length > 0 || labelIsWorthSaying) && announcement(label, coordinates, passedOver) + hint,
    warning,
    vectors.length > 1 &&
      !needs.severalSpaces &&
      `${vectors.map(quote).join(' and ')} are joined into points of ${withThousands(coordinates.length)} dimensions; for one of them alone, name only that with --columns`,
    ...(checked ? suspects(numbers, label) : []),
    checked && mayBeRuns.length > 0 && suspectNotice(mayBeRuns, 'another clustering'),
    needs.label === 'required' &&
      !needs.matrix &&
      numbers.length > 0 &&
      looksLikeDistances(numbers) &&
      'this looks like a matrix of distances, but its rows are read as points; see --metric precomputed',
  ];
}

/** Gives every column its role: flags first, then marks, declared types, names, and what the first rows hold. */
export function chooseColumns(survey: Survey, options: InputOptions & InputHints, needs: Needs): Schema {
  const { source, columns } = survey;
  const flagged = (flag: string, list: InputOptions['columns']): Set<Traits> | undefined =>
    list === undefined ? undefined : new Set(findColumns(columns, flag, list).map((index) => columns[index]));
  const weight = needs.weight && columns[findColumn(columns, needs.weight.flag, needs.weight.column)];
  const ignored = flagged('--ignore', options.ignore);
  const given = flagged('--columns', options.columns);
  const coded = flagged('--categorical', options.categorical) ?? new Set();
  const isFlagged = (column: Traits): boolean => [ignored, given, coded].some((set) => set?.has(column));
  const groupings = chooseGroupings(survey, needs, isFlagged);
  const grouped = groupings.flat();
  const open = columns.filter((column) => column !== weight && !ignored?.has(column) && !grouped.includes(column));
  const marked = columns.some(({ mark }) => mark);
  const asked = namedCoordinates(given ? open.filter((column) => given.has(column)) : open, needs.coordinates);

  const claimed = given ?? new Set(asked);
  const unclaimed = open.filter((column) => !claimed.has(column) && !coded.has(column));
  const labelIsHere = options.labels === undefined;
  const labelIsGuessed = labelIsHere && !needs.groupings && options.label === undefined;
  const guess: LabelGuess = labelIsGuessed
    ? guessLabel(source, unclaimed, needs, marked)
    : labelIsHere && options.label !== undefined
      ? { label: columns[findColumn(columns, '--label', options.label)] }
      : {};
  const { label } = guess;
  if (weight && grouped.includes(weight)) throw new UsageError(`${needs.weight?.flag} names one of the clusterings`);
  if (label && label === weight) throw new UsageError(`--label and ${needs.weight?.flag} name the same column`);

  const rest = needs.label === 'only' ? [] : open.filter((column) => column !== label);
  const guessed = !given && !marked && options.features !== 'all';
  const copies = rest.filter((column) => isCopyOfLabels(column, options));
  const sweeps = findSweeps(guessed && !needs.matrix ? columns : [], [...(label ? [label] : grouped), ...copies]);
  const isAside = (column: Traits): boolean =>
    sweeps.runs.has(column) || column === guess.year || copies.includes(column);
  let coordinates = given
    ? rest.filter((column) => given.has(column))
    : options.features === 'all'
      ? rest.filter((column) => isFeature(column) || (needs.mixed && !column.index && isCategory(column)))
      : guessCoordinates(rest, label, needs, { marked, isAside, booleans: options.features === 'booleans' });
  const idle = [...coded].find((column) => !rest.includes(column));
  if (idle) throw new UsageError(`--categorical names ${describe(idle)}, which is ignored or has another role`);
  const chosen = new Set([...coordinates, ...coded]);
  const categories = needs.mixed
    ? rest.filter((column) => chosen.has(column) && (coded.has(column) || isCategory(column)))
    : undefined;
  if (categories)
    coordinates = [...coordinates.filter((column) => !coded.has(column) && !isCategory(column)), ...categories];
  if (asked && (!given || asked.length === coordinates.length) && !asked.includes(label as Traits)) coordinates = asked;
  if (coordinates.length === 0 && needs.label !== 'only' && (given || !needs.labelsSuffice))
    throw noCoordinatesError(source, rest, label, needs);
  if (guessed && coordinates !== asked) checkGuessedCoordinates(source, coordinates, needs);
  checkSparse(source, coordinates, options, needs);

  const roles = new Int32Array(columns.length).fill(Role.other);
  for (const [dimension, { position }] of coordinates.entries()) roles[position] = dimension;
  const passedOver = given ? [] : rest.filter(({ position }) => roles[position] < 0);
  const watched = !coordinates[0]?.vector && coordinates !== asked;
  for (const { position, empty, mark } of passedOver) if (watched && empty && !mark) roles[position] = Role.empty;
  for (const { position } of grouped) roles[position] = Role.grouping;
  if (weight) roles[weight.position] = Role.weight;
  // A command that does not use labels passes them through unread, so it sets no limit on them.
  if (label && readsLabels(needs)) roles[label.position] = Role.label;

  const mayBeRuns =
    needs.labelsSuffice && !needs.mixed && looksLikeClusterings(coordinates)
      ? coordinates
      : coordinates.filter((column) => sweeps.doubtful.has(column));
  const choice = { ...guess, groupings, coordinates, categories, passedOver, mayBeRuns, guessed };
  for (const notice of noticesOf(choice, labelIsGuessed && !given, needs)) if (notice) survey.notice(notice);
  if (options.countsFromZero) positionNotices(columns, options, needs).forEach(survey.notice);
  return schemaOf(columns, choice, roles);
}
