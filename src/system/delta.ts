// A Delta table keeps the files that it has overwritten. Its log says which ones are the table now.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { printable } from '../text.js';

interface Action {
  add?: { path: string; deletionVector?: object | null };
  remove?: { path: string };
  metaData?: { partitionColumns?: string[]; configuration?: Record<string, string> };
}

/** The names of the table's present files. `onRead` is told of each file of the log. */
export function deltaFiles(folder: string, onRead?: (path: string) => void): string[] {
  const refuse = (cause: string): InputError =>
    new InputError(
      `${printable(folder)} is a Delta table ${cause}. Read it with a Delta reader, and save it as plain Parquet.`,
    );
  const log = join(folder, '_delta_log');
  const commits = readdirSync(log)
    .filter((entry) => /^\d{20}\.json$/.test(entry))
    .sort();
  if (commits.length === 0 || commits.some((entry, version) => Number.parseInt(entry, 10) !== version))
    throw refuse('whose early commits are gone');
  /** For each file, whether rows of it were deleted. */
  const files = new Map<string, boolean>();
  let layout: Action['metaData'];
  for (const commit of commits) {
    onRead?.(join(log, commit));
    const actions = readFileSync(join(log, commit), 'utf8')
      .split('\n')
      .flatMap((line): Action[] => (line.trim() ? [JSON.parse(line)] : []));
    // One commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) files.delete(decodeURIComponent(remove.path));
    for (const { add, metaData } of actions) {
      if (add) files.set(decodeURIComponent(add.path), !!add.deletionVector);
      layout = metaData ?? layout;
    }
  }
  const isPlaced = (path: string): boolean =>
    (layout?.partitionColumns ?? []).every((key) => `/${path}`.includes(`/${key}=`));
  if (![...files.keys()].every(isPlaced)) throw refuse('whose folders do not name its partitions');
  if ((layout?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none') throw refuse('with column mapping');
  if ([...files.values()].includes(true)) throw refuse('with deletion vectors');
  if ([...files.keys()].some((path) => /^\/|:|(^|\/)\.\.\//.test(path))) throw refuse('with files outside its folder');
  return [...files.keys()];
}
