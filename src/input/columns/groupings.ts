// Which columns are the clusterings that are read side by side.
import { InputError, UsageError } from '../../errors.js';
import { listed, quote } from '../../text.js';
import type { Survey } from './choose.js';
import { findColumns } from './find.js';
import { Rank } from './names.js';
import type { GroupingRequest, Needs } from './schema.js';
import { isIndex, isNamedId, type Traits } from './traits.js';

const MAX_GROUPINGS = 100;

/** `*` is any text, and `?` any character. */
function matching(columns: Traits[], term: string): Traits[] {
  const pattern = term
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return columns.filter(
    ({ name, vector }) => name !== undefined && !vector && new RegExp(`^${pattern}$`, 'is').test(name),
  );
}

function listedColumns(columns: Traits[], { flag, list = [] }: GroupingRequest): Traits[] {
  const terms =
    typeof list === 'string' && !columns.some(({ name }) => name === list) ? list.split(',') : [list].flat();
  return terms.flatMap((term) => {
    const found = /[*?]/.test(String(term)) ? matching(columns, String(term).trim()) : [];
    return found.length > 0 ? found : findColumns(columns, flag, [term]).map((position) => columns[position]);
  });
}

/** In a file of labels, all but its ids and its measurements. */
const holdsLabels = (column: Traits): boolean =>
  !column.empty &&
  column.type !== 'other' &&
  !isIndex(column) &&
  !isNamedId(column) &&
  (column.rank !== Rank.none ||
    ((column.whole || !column.numeric) && (column.variety < 1 || column.cells.length < 10)));

const namesOf = (columns: Traits[]): string =>
  listed([...new Set(columns.map(({ name, vector, position }) => quote(vector ?? name ?? String(position + 1))))], 20);

/** A file of labels need not have every column, since the file of points is asked next. */
export function chooseGroupings({ source, columns, notice }: Survey, { groupings = [], label }: Needs): Traits[][] {
  const chosen = groupings.map((request) => {
    if (request.list === undefined) {
      const known = columns.filter((column) => (label === 'only' ? holdsLabels(column) : column.rank !== Rank.none));
      const others =
        label === 'only'
          ? columns.filter((column) => !known.includes(column) && !isIndex(column) && !isNamedId(column))
          : [];
      if (known.length > 0 && others.length > 0)
        notice(`${source}: not read as clusterings: ${namesOf(others)}; see ${request.flag}`);
      if (known.length > 0) return known;
      throw new InputError(
        `${source}: no column is known as a clustering. The columns are ${namesOf(columns)}.\nName them with ${request.flag}.`,
      );
    }
    try {
      return [...new Set(listedColumns(columns, request))];
    } catch (error) {
      if (
        label === 'only' &&
        (request.single || groupings.some((other) => other !== request && String(other.list) !== ''))
      )
        return [];
      throw error;
    }
  });
  const several = groupings.find(({ single }, i) => single && chosen[i].length > 1);
  if (several) throw new UsageError(`${several.flag} must name one column`);
  if (chosen.flat().length > MAX_GROUPINGS)
    throw new UsageError(`there are more than the limit of ${MAX_GROUPINGS} clusterings; see --clusterings`);
  return chosen;
}
