// What a column seems to be, going by its name and its first cells.
import { isMissing, mostlyNumbers, readNumber } from '../parse/numbers.js';
import type { Column } from '../parse/table.js';
import type { DecimalMark } from './schema.js';

/** 2 for a clustering's output, 1 for a name that may be the true class instead, else 0. */
export function labelRank(name = ''): number {
  const match = /^(?:(cluster|prediction)|label|class)(?:e?s|[ _.-]?(?:id|label))?$/i.exec(name.trim());
  return match ? (match[1] ? 2 : 1) : 0;
}

export const isNumeric = (column: Column): boolean => !column.text && mostlyNumbers(column.cells);

/** A column with no name and no cells, as a spreadsheet has between two others. */
export const isSpacer = ({ name, cells }: Column): boolean =>
  !name && cells.length > 1 && cells.every((cell) => cell === '');

export const valuesOf = (column: Column, decimal: DecimalMark): number[] =>
  column.cells.filter((cell) => !isMissing(cell)).map((cell) => readNumber(cell, decimal));

export const hasFractions = (values: number[]): boolean =>
  values.some((value) => Number.isFinite(value) && !Number.isInteger(value));

export const mostlyDistinct = (values: readonly unknown[]): boolean => new Set(values).size > values.length / 2;

export const looksLikeCoordinate = (values: number[]): boolean => hasFractions(values) && mostlyDistinct(values);

/** The index of pandas or the row names of R. */
export function isIndex({ name, index: declared = false }: Column, index: number): boolean {
  return declared || /^(Unnamed: \d+(\.\d+)?|__index_level_\d+__)$/.test(name ?? '') || (index === 0 && name === '');
}

export function looksLikeRowId({ name = '' }: Column, values: number[]): boolean {
  if (!values.every(Number.isInteger)) return false;
  const namedSo = /^(index|idx|row|key|no\.?|nr\.?)$|(^|[ _.-])id$/i.test(name) || /[a-z]I[dD]$/.test(name);
  if (namedSo && new Set(values).size === values.length) return true;
  return values.length >= 5 && values.every((value, row) => value === values[0] + row);
}

/** Many small whole numbers, beside columns that all hold fractions. */
export function looksLikeLabels(values: number[], others: number[][]): boolean {
  const small = values.every((value) => Number.isInteger(value) && value >= -1 && value < 100_000);
  const fractional = (column: number[]): boolean => column.filter(Number.isInteger).length < column.length / 2;
  return values.length >= 20 && small && Math.min(...values) <= 1 && others.length > 0 && others.every(fractional);
}
