// Checks of option values, shared by the library and the command. Messages use the command's spelling; see usage/wording.ts.
import { UsageError } from './errors.js';

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

function refuse(name: string, expected: string, value: unknown): never {
  throw new UsageError(`${flagOf(name)} must be ${expected}${value === undefined ? '' : `, not ${String(value)}`}`);
}

export function wholeNumber(name: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return refuse(name, `a whole number ${range}`, value);
}

export function positiveNumber(name: string, value: unknown, most = Number.MAX_VALUE): number {
  if (typeof value === 'number' && value > 0 && value <= most) return value;
  return refuse(name, most === Number.MAX_VALUE ? 'a number above 0' : `a number above 0 and at most ${most}`, value);
}

export function numberBetween(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === 'number' && value >= least && value <= most) return value;
  return refuse(name, `a number from ${least} to ${most}`, value);
}

export function oneOf<const T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  return choices.includes(value as T) ? (value as T) : refuse(name, `one of ${choices.join(', ')}`, value);
}

export function seedOf(options: { seed?: number }): number {
  const seed = options.seed ?? 0;
  return Number.isSafeInteger(seed) ? seed : refuse('seed', 'a whole number', seed);
}

/** Refuses `name` together with any of `others`. */
export function exclusive<T extends object>(options: T, name: keyof T & string, others: (keyof T & string)[]): void {
  const given = (key: keyof T): boolean => options[key] !== undefined && options[key] !== false;
  const other = others.find(given);
  if (given(name) && other) throw new UsageError(`${flagOf(name)} cannot be combined with ${flagOf(other)}`);
}
