// Which column is the label, where no flag says.

import { InputError } from '../../errors.js';
import { sum } from '../../kernel/matrix.js';
import { quote } from '../../text.js';
import { describeColumn } from './find.js';
import { isDateName, isEverydayName, isIdName, Rank } from './names.js';
import { insistsOnLabels, type Needs } from './schema.js';
import {
  countsRows,
  isIndex,
  isNamedId,
  looksLikeCoordinate,
  looksLikeLabels,
  repeats,
  type Traits,
} from './traits.js';

export interface LabelGuess {
  label?: Traits;
  /** Whether another column could as well have been the label. */
  doubtful?: boolean;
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
  return (firm.length > 0 ? firm : named).reduce((a, b) => (b.rank >= a.rank ? b : a));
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
      `${source}: ${describeColumn(last.name, last.position)} looks like a coordinate (${example}, …), not a label.\n${NO_LABEL}`,
    );
  }
  const odd =
    last !== open.at(-1) ||
    isDateName(last.name) ||
    isIdName(last.name) ||
    (last.variety === 1 && last.cells.length >= 20);
  return {
    label: last,
    doubtful:
      (odd && free.length > 1) ||
      open.some(
        (column) => column !== last && repeats(column) && column.cells.length >= 10 && new Set(column.cells).size > 1,
      ),
  };
}
