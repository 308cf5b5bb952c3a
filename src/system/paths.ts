import { readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { causeOf, InputError } from '../errors.js';
import { printable } from '../text.js';

export const readError = (name: string, error: unknown): Error =>
  error instanceof InputError ? error : new InputError(`cannot read ${name}: ${causeOf(error)}`);

export function attempt<T>(name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw readError(name, error);
  }
}

/** A folder is its files in name order. Spark's markers and checksums start with `_` or `.`. */
export function expandPath(path: string): { path: string; stats: Stats }[] {
  const stats = attempt(printable(path), () => statSync(path));
  if (!stats.isDirectory()) return [{ path, stats }];
  const entries = attempt(printable(path), () => readdirSync(path)).filter((entry) => !/^[._]/.test(entry));
  if (entries.length === 0) throw new InputError(`${printable(path)}: the folder holds no data files`);
  return entries.sort().map((entry) => {
    const inner = join(path, entry);
    const stats = attempt(printable(inner), () => statSync(inner));
    if (!stats.isDirectory()) return { path: inner, stats };
    const cause = entry.includes('=') ? 'a partition, whose column is not in its files' : 'a folder inside a folder';
    throw new InputError(`${printable(inner)} is ${cause}. Name the files to read, or save them in one folder.`);
  });
}
