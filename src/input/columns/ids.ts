// Which columns join the points to a file of labels.

import { UsageError } from '../../errors.js';
import { Role } from '../../kernel/layout.js';
import type { ColumnName, InputOptions } from '../options.js';
import type { Survey } from './choose.js';
import { findColumn } from './find.js';
import { isIdName } from './names.js';
import type { Schema } from './schema.js';
import { countsRows, isIndex, isNamedId, type Traits } from './traits.js';

const sameName = (a: Traits, b: Traits): boolean => !!a.name && a.name.toLowerCase() === b.name?.toLowerCase();

/** An index or a bare column that only counts its own file's rows says nothing of the other file's. */
const isOwnCount = (column: Traits): boolean =>
  countsRows(column, 1) && column.values[0] <= 1 && !isIdName(column.name);

const isDistinctText = ({ numeric, variety, type, cells }: Traits): boolean =>
  !numeric && type !== 'other' && variety === 1 && cells.length > 1;

const isId = (column: Traits): boolean => isIndex(column) || isNamedId(column) || isDistinctText(column);

function canJoin(point: Traits, label: Traits): boolean {
  if (isOwnCount(point) || isOwnCount(label)) return false;
  if (sameName(point, label)) return label.variety === 1 || isId(label);
  if (!isId(point) || !isId(label) || point.numeric !== label.numeric) return false;
  const seen = new Set(point.cells.map(String));
  const declared = (column: Traits): boolean => isIndex(column) || isNamedId(column);
  // Names that differ need a value in common; unless one is an index, which has no name of its own.
  return (
    label.cells.some((cell) => seen.has(String(cell))) ||
    (declared(point) && declared(label) && (isIndex(point) || isIndex(label)))
  );
}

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

/** The id columns of the points and of the labels, if both have one. `id` is the option. */
export function chooseIds(points: Surveyed, labels: Surveyed, id: InputOptions['id']): [number, number] | undefined {
  if (id === false) return undefined;
  if (id !== undefined) {
    const [own, other = own] = [id]
      .flat()
      .flatMap((name) => (typeof name === 'string' ? name.split(',') : [name]) as ColumnName[]);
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
  const pairs = theirs.flatMap((label) => ours.filter((point) => canJoin(point, label)).map((point) => [point, label]));
  const merit = ([point, label]: Traits[]): number =>
    4 * label.variety + 2 * Number(sameName(point, label)) + Number(isNamedId(label));
  const [point, label] = pairs.sort((a, b) => merit(b) - merit(a))[0] ?? [];
  if (!point && theirs.some((column) => isId(column) && !isOwnCount(column)) && ours.some(isId)) {
    labels.survey.notice('its labels go with the rows by position, since no column of ids is in both files; see --id');
  }
  return point && [point.position, label.position];
}
