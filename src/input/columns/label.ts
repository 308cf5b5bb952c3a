// Which column is the label, where no flag says.

import { InputError } from '../../errors.js';
import { median, sum } from '../../kernel/matrix.js';
import { counted, listed, quote } from '../../text.js';
import { describes, isEverydayName, isIdName, Rank } from './names.js';
import { describe } from './notices.js';
import { insistsOnLabels, type Needs } from './schema.js';
import {
  countsRows,
  isIndex,
  isNamedId,
  looksLikeCoordinate,
  looksLikeLabels,
  looksLikeYears,
  repeats,
  type Traits,
} from './traits.js';

export interface LabelGuess {
  label?: Traits;
  /** Whether another column could as well have been the label. */
  doubtful?: boolean;
  /** Says why it may be none. */
  warning?: string;
  /** The last column, where it was passed over as a year. */
  year?: Traits;
}

const NO_LABEL = 'Name the label column with --label, or give a file of labels with --labels.';

function isOneHot(columns: Traits[]): boolean {
  const bits = columns.filter((column) => !isIndex(column) && !isNamedId(column));
  const binary =
    bits.length > 1 &&
    bits.every(({ numeric, values }) => numeric && values.every((value) => value === 0 || value === 1));
  return binary && bits[0].values.every((_, row) => sum(bits.map(({ values }) => values[row])) === 1);
}

/** For a command that can do without a label: whether the last column is one all the same. */
function passesForLabel(last: Traits, free: Traits[], needs: Needs): boolean {
  if (last.position < 1 || needs.label === 'none') return false;
  const others = free.filter((column) => column !== last && column.numeric && !countsRows(column, 10));
  if (needs.label === 'optional') return repeats(last) || looksLikeLabels(last, others);
  return last.name === undefined && looksLikeLabels(last, others);
}

/** Words under an everyday name, such as `Topic`, give way to any other name, and to a `last` column of words. */
function bestNamed(named: Traits[], last: Traits | undefined): Traits {
  const firm = named.filter(({ name, numeric }) => numeric || !isEverydayName(name));
  if (firm.length === 0 && last && !last.numeric && last.variety < 1) return last;
  // Of equals the last wins: it is the one that a stage has just appended.
  const beats = (later: Traits, best: Traits): boolean =>
    later.rank > best.rank || (later.rank === best.rank && !describes(later.name, best.name));
  return (firm.length > 0 ? firm : named).reduce((best, later) => (beats(later, best) ? later : best));
}

/** Fractions that repeat are labels, such as sections 1.1 and 1.2, unless the other columns are rounded as coarsely. */
function isRoundedMeasurement({ numeric, whole, variety }: Traits, others: Traits[]): boolean {
  const varieties = others.filter((other) => other.numeric && !other.whole).map((other) => other.variety);
  return numeric && !whole && varieties.length > 0 && 3 * variety >= median(varieties);
}

/** The one other column that could be the label, where the last is a year or a measurement. */
function labelInPlaceOf(source: string, last: Traits, what: string, others: Traits[]): Traits | undefined {
  const numbers = others.filter((column) => column.numeric && !countsRows(column, 10));
  const isLabels = (column: Traits): boolean =>
    column.numeric
      ? looksLikeLabels(
          column,
          numbers.filter((other) => other !== column),
        )
      : repeats(column) && !looksLikeYears(column);
  const candidates = others.filter(isLabels);
  if (candidates.length < 2) return candidates[0];
  throw new InputError(
    `${source}: ${describe(last)} looks like ${what}, and the label could be any of ${listed(candidates.map(describe), 10)}.\n${NO_LABEL}`,
  );
}

/** The last column that could be the label is it, unless its values speak against that. */
function fromLastColumn(source: string, last: Traits, others: Traits[]): LabelGuess {
  const isYear = looksLikeYears(last);
  const what = isYear ? 'a year or a date' : 'a measurement';
  const isRuledOut = isYear || (last.cells.length >= 10 && isRoundedMeasurement(last, others));
  const rival = isRuledOut && !last.mark ? labelInPlaceOf(source, last, what, others) : undefined;
  if (rival) return { label: rival, doubtful: true, year: isYear ? last : undefined };
  // Many clusters look the same, so these only draw a warning.
  const count = Math.round(last.variety * last.cells.length);
  const isVaried = last.numeric && last.name !== undefined && count >= 10 && last.variety > 1 / 3;
  const shown = isYear ? '' : `, with ${counted(count, 'value')} in ${counted(last.cells.length, 'row')},`;
  const warning = `${describe(last)} looks like ${what}${shown} but is read as the label; see --label and --labels`;
  return { label: last, warning: isRuledOut || isVaried ? warning : undefined };
}

/** `free` are the columns that no flag has claimed. `marked` says that an earlier stage has told the coordinates apart. */
export function guessLabel(source: string, free: Traits[], needs: Needs, marked: boolean): LabelGuess {
  const told = free.find(({ mark }) => mark === 'label');
  if (told) return { label: told };
  const open = free.filter(({ mark, vector }) => mark !== 'noRole' && vector === undefined);
  const named = open.filter(({ rank, numeric, mark }) => rank !== Rank.none && !(marked && numeric && !mark));
  const possible = open.filter(
    (column) => !column.index && !column.aside && !column.empty && !(column.mark && looksLikeCoordinate(column.values)),
  );
  const likely = possible.filter((column) => column.type !== 'other' && !(isNamedId(column) && column.variety === 1));
  let last = likely.at(-1);
  if (named.length > 0) {
    const label = bestNamed(named, last);
    return { label, doubtful: named.some((column) => column !== label) };
  }
  if (!insistsOnLabels(needs)) return last && passesForLabel(last, free, needs) ? { label: last } : {};
  if (needs.label === 'only' && isOneHot(free)) {
    throw new InputError(
      `${source}: the labels are one-hot, a column for each cluster.\nSave one column of labels; in numpy, y.argmax(axis=1).`,
    );
  }
  if (!last || (last.numeric && !last.whole))
    last = open.findLast(({ aside, variety, cells }) => aside && (variety < 1 || cells.length === 1)) ?? last;
  if (!last || looksLikeCoordinate(last.values)) last = likely.findLast(({ mark }) => mark) ?? possible.at(-1);
  if (!last) throw new InputError(`${source}: there is no label column.\n${NO_LABEL}`);
  if (looksLikeCoordinate(last.values)) {
    const example = quote(String(last.cells[0]));
    throw new InputError(
      `${source}: ${describe(last)} looks like a coordinate (${example}, …), not a label.\n${NO_LABEL}`,
    );
  }
  const others = likely.filter((column) => column !== last);
  const odd = last !== open.at(-1) || isIdName(last.name) || (last.variety === 1 && last.cells.length >= 20);
  const hasRival = open.some(
    (column) => column !== last && repeats(column) && column.cells.length >= 10 && new Set(column.cells).size > 1,
  );
  return { doubtful: (odd && free.length > 1) || hasRival, ...fromLastColumn(source, last, others) };
}
