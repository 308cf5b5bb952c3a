// In a mixed table: which columns are categories, and which words are none.

import { median } from '../../kernel/matrix.js';
import { listed } from '../../text.js';
import { isMissing } from '../parse/numbers.js';
import { namedInRuns } from './find.js';
import { isEverydayName, Rank } from './names.js';
import { brief, describe } from './notices.js';
import { isIndex, isNamedId, type Traits } from './traits.js';

/** Among fewer values, those of a category may well all differ. */
const LEAST_CELLS = 8;
/** Of the first hundred values, so many differ in a column of a thousand categories that are equally common. */
const ID_VARIETY = 0.95;
const SENTENCE_WORDS = 4;
const DATE = /^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})\b/;

const holdsWords = ({ numeric, empty, vector, type }: Traits): boolean =>
  !numeric && !empty && vector === undefined && type !== 'other';

export const isCategory = (column: Traits): boolean => column.isCategory === true || holdsWords(column);

/** What a column of words is, if not a category. */
function otherKindOf(column: Traits): string | undefined {
  const { name, rank, cells } = column;
  const texts = cells.filter((cell) => !isMissing(cell)).map(String);
  const variety = texts.length < LEAST_CELLS ? 0 : new Set(texts).size / texts.length;
  if (isIndex(column) || isNamedId(column)) return 'an id';
  if (rank !== Rank.none && (column.numeric || !isEverydayName(name))) return 'labels';
  if (column.isCategory && variety < ID_VARIETY) return undefined;
  if (texts.length > 0 && texts.every((text) => DATE.test(text))) return 'dates';
  if (variety > 0.5 && median(texts.map((text) => text.trim().split(/\s+/).length)) >= SENTENCE_WORDS)
    return 'free text';
  return variety >= ID_VARIETY ? 'an id' : undefined;
}

/** Whether a column is read as a category where no flag says. */
export const passesForCategory = (column: Traits): boolean =>
  isCategory(column) && !column.mark && !column.aside && otherKindOf(column) === undefined;

/** One line that says how every column is read. */
export function mixedAnnouncement(
  label: Traits | undefined,
  numbers: Traits[],
  categories: Traits[],
  passedOver: Traits[],
) {
  const named = (columns: Traits[]): string => listed([...new Set(namedInRuns(columns, brief))], 100);
  const withKind = (column: Traits): string => {
    const kind = column.type === 'other' || column.vector ? undefined : otherKindOf({ ...column, isCategory: false });
    return kind && (isCategory(column) || isNamedId(column)) ? `${brief(column)} (${kind})` : brief(column);
  };
  const parts = [
    label && `the label is ${describe(label)}`,
    numbers.length > 0 && `read as numbers: ${named(numbers)}`,
    categories.length > 0 && `read as categories: ${named(categories)}`,
    passedOver.length > 0 && `left out: ${listed([...new Set(namedInRuns(passedOver, withKind))], 100)}`,
    `see ${label ? '--label, ' : ''}--categorical and --columns`,
  ];
  return parts.filter(Boolean).join('; ');
}
