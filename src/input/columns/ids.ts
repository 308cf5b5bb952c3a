// Which columns join the points to a file of labels.

import { UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import type { ColumnName, InputOptions } from '../options.js';
import type { Survey } from './choose.js';
import { findColumn } from './find.js';
import { isIdName } from './names.js';
import type { Cell, Schema } from './schema.js';
import { countsRows, isIndex, isNamedId, type Traits } from './traits.js';

const sameName = (a: Traits, b: Traits): boolean => !!a.name && a.name.toLowerCase() === b.name?.toLowerCase();

/** An index or a bare column that only counts its own file's rows says nothing of the other file's. */
const isOwnCount = (column: Traits): boolean =>
  countsRows(column, 1) && column.values[0] <= 1 && !isIdName(column.name);

const isDistinctText = ({ numeric, variety, type, cells }: Traits): boolean =>
  !numeric && type !== 'other' && variety === 1 && cells.length > 1;

const isId = (column: Traits): boolean => isIndex(column) || isNamedId(column) || isDistinctText(column);

export interface IdPair {
  point: Traits;
  label: Traits;
}

const areIds = ({ point, label }: IdPair): boolean =>
  !isOwnCount(point) && !isOwnCount(label) && isId(point) && isId(label) && point.numeric === label.numeric;

/** Going by the first rows. */
function canJoin({ point, label }: IdPair): boolean {
  if (isOwnCount(point) || isOwnCount(label)) return false;
  if (sameName(point, label)) return label.variety === 1 || isId(label);
  if (!areIds({ point, label })) return false;
  const seen = new Set(point.cells.map(String));
  const declared = (column: Traits): boolean => isIndex(column) || isNamedId(column);
  // Names that differ need a value in common; unless one is an index, which has no name of its own.
  return (
    label.cells.some((cell) => seen.has(String(cell))) ||
    (declared(point) && declared(label) && (isIndex(point) || isIndex(label)))
  );
}

/** For a file that can be read only once: whether the ids have one pattern of letters, digits and signs. */
function lookAlike({ point, label }: IdPair): boolean {
  const patternOf = (cell: Cell): string => String(cell).replace(/\p{L}/gu, 'a').replace(/\d+/g, '0');
  const patterns = new Set(label.cells.map(patternOf));
  return !point.numeric && point.cells.every((cell) => patterns.has(patternOf(cell)));
}

const termsOfIds = (id: ColumnName | readonly ColumnName[]): ColumnName[] => {
  const [own, other = own] = [id]
    .flat()
    .flatMap((name): ColumnName[] => (typeof name === 'string' ? name.split(',') : [name]));
  return [own, other];
};

/** What --id calls the column in the points and in the labels, in lower case. */
export const namesOfIds = (id: InputOptions['id']): string[] | undefined =>
  id === undefined || id === false ? undefined : termsOfIds(id).map((name) => String(name).toLowerCase());

/** The name of the one column beside the labels, which the points may have too. */
export function idNameOf({ survey, schema }: Surveyed): string | undefined {
  const others = survey.columns.filter((column) => schema.roles[column.position] === Role.other && !isIndex(column));
  return others.length === 1 && others[0].variety === 1 ? others[0].name?.toLowerCase() : undefined;
}

interface Surveyed {
  survey: Survey;
  schema: Schema;
  isPartition(column: number): boolean;
}

/** Each costs a pass over the file of labels. */
const MOST_PAIRS_TRIED = 4;

/**
 * The id columns of the points and of the labels, if both have one. `id` is the option. `areShared` looks through the
 * whole file of labels, if that can be read again.
 */
export async function chooseIds(
  points: Surveyed,
  labels: Surveyed,
  id: InputOptions['id'],
  areShared: (pair: IdPair) => Promise<boolean> | boolean = lookAlike,
): Promise<[number, number] | undefined> {
  if (id === false) return undefined;
  if (id !== undefined) {
    const [own, other] = termsOfIds(id);
    const pair: [number, number] = [
      findColumn(points.survey.columns, '--id', own),
      findColumn(labels.survey.columns, '--id', other),
    ];
    if (
      points.schema.roles[pair[0]] >= 0 ||
      points.schema.roles[pair[0]] === Role.weight ||
      points.isPartition(pair[0]) ||
      labels.isPartition(pair[1]) ||
      points.schema.roles[pair[0]] === Role.grouping ||
      labels.schema.roles[pair[1]] !== Role.other
    )
      throw new UsageError('--id must name a column that is no coordinate, weight, partition or label');
    return pair;
  }
  const [ours, theirs] = [points, labels].map((side) =>
    side.survey.columns.filter(
      (column) =>
        side.schema.roles[column.position] === Role.other &&
        !side.isPartition(column.position) &&
        !column.vector &&
        !column.rank &&
        (column.whole || !column.numeric),
    ),
  );
  const merit = ({ point, label }: IdPair): number =>
    4 * label.variety + 2 * Number(sameName(point, label)) + Number(isNamedId(label));
  const pairs = theirs.flatMap((label) => ours.map((point) => ({ point, label }))).sort((a, b) => merit(b) - merit(a));
  let chosen = pairs.find(canJoin);
  for (const pair of pairs.filter(areIds).slice(0, MOST_PAIRS_TRIED))
    if (!chosen && (await areShared(pair))) chosen = pair;
  if (!chosen && theirs.some((column) => isId(column) && !isOwnCount(column)) && ours.some(isId)) {
    labels.survey.notice('its labels go with the rows by position, since no column of ids is in both files; see --id');
  }
  return chosen && [chosen.point.position, chosen.label.position];
}
