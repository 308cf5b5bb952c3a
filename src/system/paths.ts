import { readdirSync, type Stats, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { causeOf, InputError } from '../errors.js';
import { printable } from '../text.js';
import { datasetFiles } from './dataset-folder.js';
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

export const FILE_ORDERS = ['natural', 'plain'] as const;

export type FileOrder = (typeof FILE_ORDERS)[number];

/** How folders are listed. */
export interface Listing {
  order?: FileOrder;
  /** Told of each file that is read to make the list, such as a table's log. */
  onRead?: (path: string) => void;
}

/** Numbers go by their value, so part-10 follows part-2. The digits in a hash or a UUID are no number. */
const sortKey = (name: string): string =>
  name.replace(
    /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|\b(?=\d*[a-f])[\da-f]{16,}|(\d+)/g,
    (text, _, digits) => digits?.padStart(30, '0') ?? text,
  );

function dataFiles(folder: string, { order, onRead }: Listing): string[] {
  const entries = readdirSync(folder);
  if (entries.includes('.hoodie')) {
    throw new InputError(
      `${printable(folder)} is a Hudi table, which keeps old versions of its rows. Save it as plain Parquet.`,
    );
  }
  const matrix = entries.find((entry) => /^matrix\.mtx(\.gz)?$/.test(entry));
  if (matrix && entries.some((entry) => entry.startsWith('barcodes.tsv'))) {
    throw new InputError(
      `${printable(folder)} is a folder from Cell Ranger. Name ${printable(join(folder, matrix))}, and pass --transpose.`,
    );
  }
  const listed = datasetFiles(folder, entries, onRead);
  if (listed) return listed;
  const files = entries.includes('_delta_log')
    ? deltaFiles(folder, onRead)
    : entries.filter((entry) => !/^(\.|_[^=]*$)/.test(entry));
  files.sort();
  if (order === 'plain') return files;
  return files
    .map((file) => [sortKey(file), file])
    .sort(([a], [b]) => Number(a > b) - Number(a < b))
    .map(([, file]) => file);
}

/** The keys and values in a path's folders, such as `cluster=3`. */
export type Partition = [key: string, value: string | null][];

export interface DataFile {
  path: string;
  stats: Stats;
  partition: Partition;
}

const isPartition = (name: string): boolean => /^[^=]+=/.test(name);

/** Hive writes awkward characters as %XX, and has a word of its own for null. */
function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The partition that the last folders of this path name. */
function partitionOf(folder: string): Partition {
  const names = resolve(folder).split(sep);
  return names.slice(names.findLastIndex((name) => !isPartition(name)) + 1).map((name) => {
    const [key, value] = name.split(/=(.*)/s).map(unescaped);
    return [key, value === '__HIVE_DEFAULT_PARTITION__' ? null : value];
  });
}

function filesIn(folder: string, listing: Listing): DataFile[] {
  return attempt(printable(folder), () => dataFiles(folder, listing)).flatMap((entry) => {
    const path = join(folder, entry);
    const stats = attempt(printable(path), () => statSync(path));
    if (!stats.isDirectory()) return { path, stats, partition: partitionOf(dirname(path)) };
    if (isPartition(entry)) return filesIn(path, listing);
    throw new InputError(
      `${printable(path)} is a folder inside a folder. Name the files to read, or save them in one folder.`,
    );
  });
}

/** A folder is its files and partitions in name order. Spark's markers and checksums start with `_` or `.`. */
function expandPath(path: string, listing: Listing): DataFile[] {
  const stats = attempt(printable(path), () => statSync(path));
  if (!stats.isDirectory()) return [{ path, stats, partition: [] }];
  const files = filesIn(path, listing);
  if (files.length === 0) throw new InputError(`${printable(path)}: the folder holds no data files`);
  return files;
}

/** Two files of a folder that the natural order has this way round, and the plain order the other; if there are any. */
export function swappedFiles(path: string): [string, string] | undefined {
  const [natural, plain] = FILE_ORDERS.map((order) =>
    expandPath(path, { order }).map((file) => relative(path, file.path)),
  );
  const first = natural.findIndex((name, i) => name !== plain[i]);
  return first < 0 ? undefined : [natural[first], plain[first]];
}

/** Files that are named one by one have partitions only if those differ, as when a shell lists a table's files. */
export function expandPaths(paths: readonly string[], listing: Listing): DataFile[][] {
  const partitions = paths.map((path) => partitionOf(dirname(path)));
  const distinct = (part: 0 | 1): number =>
    new Set(partitions.map((pairs) => JSON.stringify(pairs.map((pair) => pair[part])))).size;
  const partitioned = distinct(0) === 1 && distinct(1) > 1;
  return paths.map((path, i) =>
    expandPath(path, listing).map((file) =>
      partitioned && file.path === path ? { ...file, partition: partitions[i] } : file,
    ),
  );
}
