import { readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { causeOf, InputError } from '../errors.js';
import { printable } from '../text.js';
import { deltaFiles } from './delta.js';

export const readError = (name: string, error: unknown): Error =>
  error instanceof InputError ? error : new InputError(`cannot read ${name}: ${causeOf(error)}`);

export function attempt<T>(name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw readError(name, error);
  }
}

/** Numbers go by their value, so part-10 follows part-2. The digits in a hash or a UUID are no number. */
const sortKey = (name: string): string =>
  name.replace(
    /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|\b(?=\d*[a-f])[\da-f]{16,}|(\d+)/g,
    (text, _, digits) => digits?.padStart(30, '0') ?? text,
  );

function dataFiles(folder: string): string[] {
  const entries = readdirSync(folder);
  if (entries.includes('.hoodie')) {
    throw new InputError(
      `${printable(folder)} is a Hudi table, which keeps old versions of its rows. Save it as plain Parquet.`,
    );
  }
  const files = entries.includes('_delta_log') ? deltaFiles(folder) : entries.filter((entry) => !/^[._]/.test(entry));
  return files
    .sort()
    .map((file) => [sortKey(file), file])
    .sort(([a], [b]) => Number(a > b) - Number(a < b))
    .map(([, file]) => file);
}

/** A folder is its files in name order. Spark's markers and checksums start with `_` or `.`. */
export function expandPath(path: string): { path: string; stats: Stats }[] {
  const stats = attempt(printable(path), () => statSync(path));
  if (!stats.isDirectory()) return [{ path, stats }];
  const entries = attempt(printable(path), () => dataFiles(path));
  if (entries.length === 0) throw new InputError(`${printable(path)}: the folder holds no data files`);
  return entries.map((entry) => {
    const inner = join(path, entry);
    const stats = attempt(printable(inner), () => statSync(inner));
    if (!stats.isDirectory()) return { path: inner, stats };
    const cause = entry.includes('=') ? 'a partition, whose column is not in its files' : 'a folder inside a folder';
    throw new InputError(`${printable(inner)} is ${cause}. Name the files to read, or save them in one folder.`);
  });
}
