// Which columns are the clusterings that are read side by side.
import { InputError, UsageError } from '../../errors.js';
import { listed, quote } from '../../text.js';
import type { Survey } from './choose.js';
import { findColumns, termsOf } from './find.js';
import { Rank } from './names.js';
import { brief, leftOutNames } from './notices.js';
import type { GroupingRequest, Needs } from './schema.js';
import { findSweeps } from './sweeps.js';
import { areClusterNumbers, countsRows, isIndex, isNamedId, type Traits } from './traits.js';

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
  return termsOf(list, (whole) => columns.some(({ name }) => name === whole)).flatMap((term) => {
    const found = /[*?]/.test(term) ? matching(columns, term) : [];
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

const isId = (column: Traits): boolean => isIndex(column) || isNamedId(column) || countsRows(column, 10);

/** Clusters are numbered from about 0 with few gaps, which tells them from most counts and measurements. */
const isNumbering = ({ values }: Traits): boolean =>
  areClusterNumbers(values) && Math.max(...values) <= 2 * new Set(values).size;

function knownClusterings({ source, columns: all, notice }: Survey, columns: Traits[], flag: string, needs: Needs) {
  const sweeps = findSweeps(all).runs;
  const named = columns.filter((column) => column.rank !== Rank.none || sweeps.has(column));
  const others = all.filter((column) => (column.numeric || column.vector) && !named.includes(column) && !isId(column));
  // Beside a known clustering, even small whole numbers may be what was clustered.
  const isLabelsAlone = others.length === 0 || (named.length === 0 && columns === all && others.every(isNumbering));
  const takesAll = needs.label === 'only' || (needs.labelsSuffice && isLabelsAlone && !needs.matrix);
  const known = takesAll ? columns.filter(holdsLabels) : named;
  if (known.length === 0)
    throw new InputError(
      `${source}: no column is known as a clustering. The columns are ${namesOf(all)}.\nName them with ${flag}.`,
    );
  const rest = columns.filter((column) => !known.includes(column) && !isIndex(column) && !isNamedId(column));
  if (needs.label === 'only' && rest.length > 0)
    notice(`not read as clusterings: ${leftOutNames(rest, brief)}; see ${flag}`);
  return known;
}

/**
 * A column that another flag has claimed is chosen only if it is listed. A file of labels need not have every column,
 * since the file of points is asked next.
 */
export function chooseGroupings(survey: Survey, needs: Needs, isClaimed: (column: Traits) => boolean): Traits[][] {
  const { columns } = survey;
  const { groupings = [], label } = needs;
  const free = columns.some(isClaimed) ? columns.filter((column) => !isClaimed(column)) : columns;
  const chosen = groupings.map((request) => {
    if (request.list === undefined) return knownClusterings(survey, free, request.flag, needs);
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
