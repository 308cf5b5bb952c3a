// What a column seems to be, going by its declared type, its name and its first cells.

import { MAX_LABELS } from '../../limits.js';
import { isMissing, mostlyNumbers, readNumber } from '../parse/numbers.js';
import type { Column } from '../parse/table.js';
import { isDateName, isIdName, isLabelName, isSerialName, Rank, rankOfName } from './names.js';
import type { DecimalMark } from './schema.js';

/** A column, with what its first cells show. */
export interface Traits extends Column {
  position: number;
  numeric: boolean;
  /** It has no declared type, and no value in the first rows. */
  empty: boolean;
  /** Of a numeric column, without the missing ones. */
  values: number[];
  whole: boolean;
  /** The share of distinct cells. */
  variety: number;
  rank: Rank;
}

export const looksLikeCoordinate = (values: number[]): boolean =>
  values.some((value) => Number.isFinite(value) && !Number.isInteger(value)) && mostlyDistinct(values);

export const mostlyDistinct = (values: readonly unknown[]): boolean => new Set(values).size > values.length / 2;

export const areClusterNumbers = (values: number[]): boolean =>
  values.every((value) => Number.isInteger(value) && value >= -1 && value < MAX_LABELS);

export function traitsOf(column: Column, position: number, decimal: DecimalMark): Traits {
  const { cells, type, name, vector } = column;
  const present = cells.filter((cell) => !isMissing(cell));
  const empty = type === undefined && vector === undefined && cells.length > 1 && present.length === 0;
  const numeric = !empty && (type ? type === 'number' : mostlyNumbers(cells));
  const values = numeric ? present.map((cell) => readNumber(cell, decimal)) : [];
  // A folder named `clusters=5` holds one run, and not one cluster.
  const named = vector === undefined && !(column.aside && /^[a-z]+s$/i.test(name ?? '')) ? rankOfName(name) : Rank.none;
  const rank = isLabelName(name) || (!empty && type !== 'other' && areClusterNumbers(values)) ? named : Rank.none;
  const variety =
    new Set(present.map((cell) => (typeof cell === 'number' ? cell : String(cell)))).size / (cells.length || 1);
  return {
    ...column,
    position,
    numeric,
    empty,
    values,
    whole: numeric && values.every(Number.isInteger),
    variety,
    rank: column.isClass ? Math.max(rank, Rank.label) : rank,
  };
}

/** The index of pandas or the row names of R. */
export const isIndex = ({ name, index = false, position }: Traits): boolean =>
  index || /^(Unnamed: \d+(\.\d+)?|__index_level_\d+__)$/.test(name ?? '') || (position === 0 && name === '');

export const countsRows = ({ whole, values, cells }: Traits, least: number): boolean =>
  whole &&
  cells.length >= least &&
  values.length === cells.length &&
  values.every((value, row) => value === values[0] + row);

export const isNamedId = (column: Traits): boolean =>
  (column.whole || !column.numeric) &&
  column.rank === Rank.none &&
  (isIdName(column.name) || (column.variety === 1 && isSerialName(column.name)));

export const looksLikeYears = ({ name, whole, values }: Traits): boolean =>
  isDateName(name) || (whole && values.length >= 10 && values.every((value) => value >= 1900 && value <= 2100));

/** Text or whole numbers that repeat. */
export const repeats = ({ numeric, whole, empty, type, variety }: Traits): boolean =>
  !empty && type !== 'other' && (whole || !numeric) && variety <= 0.5;

/** Many small whole numbers, beside columns that all hold fractions. */
export function looksLikeLabels({ numeric, values, variety }: Traits, others: Traits[]): boolean {
  const fractional = (other: Traits): boolean => other.values.filter(Number.isInteger).length < other.values.length / 2;
  const numbered = Math.min(...values) <= 1 || (variety <= 0.25 && Math.max(...values) < 10);
  return (
    numeric &&
    values.length >= 20 &&
    areClusterNumbers(values) &&
    numbered &&
    others.length > 0 &&
    others.every(fractional)
  );
}
