// The shells of Windows leave `*.csv` for the program to expand. No name there can hold * or ?, so none is mistaken.
import { existsSync, readdirSync } from 'node:fs';
import { join, parse } from 'node:path';

const WILDCARD = /[*?]/;

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder || '.');
  } catch {
    // As in a POSIX shell, what cannot be listed holds no match.
    return [];
  }
}

/** The paths in `folder` that one part of a pattern stands for. */
function matchesIn(folder: string, part: string): string[] {
  if (!WILDCARD.test(part)) return [join(folder, part)];
  const escaped = part.replace(/[.+^$()[\]{}|]/g, '\\$&');
  const pattern = new RegExp(`^${escaped.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 'iu');
  return entriesOf(folder)
    .filter((name) => pattern.test(name) && (part.startsWith('.') || !name.startsWith('.')))
    .sort()
    .map((name) => join(folder, name));
}

/** The paths that match, in any case, and in plain name order as from a POSIX shell. With none, the pattern stays. */
export function expandWildcards(pattern: string): string[] {
  // The root of a long path, \\?\C:\, holds no wildcard.
  const { root } = parse(pattern);
  const rest = pattern.slice(root.length);
  if (!WILDCARD.test(rest)) return [pattern];
  let paths = [root];
  for (const part of rest.split(/[\\/]/)) paths = paths.flatMap((folder) => matchesIn(folder, part));
  const found = paths.filter((path) => existsSync(path));
  return found.length > 0 ? found : [pattern];
}
