// The folders of Hugging Face's datasets library, which keep descriptions in JSON beside their Arrow files.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { listed, printable, quote } from '../text.js';

interface Description {
  _data_files?: { filename: string }[];
  _indices_data_files?: unknown[] | null;
  splits?: string[] | Record<string, unknown> | null;
}

/** The data files among the folder's `entries`, in their order; undefined if it is no such folder. */
export function datasetFiles(folder: string, entries: string[], onRead?: (path: string) => void): string[] | undefined {
  const read = (name: string): Description => {
    if (!entries.includes(name)) return {};
    onRead?.(join(folder, name));
    return JSON.parse(readFileSync(join(folder, name), 'utf8'));
  };
  const { splits: saved } = read('dataset_dict.json');
  if (Array.isArray(saved))
    throw new InputError(
      `${printable(folder)} has a folder for each split: ${listed(saved.map(quote))}. Name those to read, as in ${printable(join(folder, String(saved[0])))}.`,
    );
  // The library's cache keeps the results of transforms beside the data.
  const arrowFiles = entries.filter((entry) => entry.endsWith('.arrow') && !entry.startsWith('cache-')).sort();
  if (!entries.includes('dataset_info.json') || arrowFiles.length === 0) return undefined;
  const { _data_files: files, _indices_data_files: indices } = read('state.json');
  const splits = Object.keys(read('dataset_info.json').splits ?? {});
  if (indices?.length)
    throw new InputError(`${printable(folder)} holds a selection of its rows. Save dataset.flatten_indices().`);
  if (!files && splits.length > 1)
    throw new InputError(
      `${printable(folder)} holds several splits: ${listed(splits.map(quote))}. Name the files to read.`,
    );
  const names = files?.map(({ filename }) => filename) ?? arrowFiles;
  const lost = names.find((name) => !entries.includes(name));
  if (lost !== undefined) throw new InputError(`${printable(folder)} lacks ${quote(lost)}, which its state.json lists`);
  return names;
}
