// Which matrix and which label of an AnnData are read, in a file or in Python's memory.

import { InputError, UsageError } from '../../../errors.js';
import { listed, quote } from '../../../text.js';
import { namesVector } from '../../columns/find.js';
import { Rank, rankOfName } from '../../columns/names.js';
import { insistsOnLabels, type Needs } from '../../columns/schema.js';
import type { InputOptions } from '../../options.js';

export interface AnnDataContents {
  /** For messages. */
  name: string;
  /** The keys of `obsm`, and `X`. */
  keys: string[];
  obs: { name: string; isCategorical: boolean }[];
}

/** The matrices to read. None are needed where the flags name only columns of `obs`. */
function chooseMatrices({ name, keys, obs }: AnnDataContents, options: InputOptions, needs: Needs): string[] {
  const named = keys.filter((key) => namesVector(options.columns, key));
  if (needs.label === 'only' || named.length > 0 || obs.some((column) => namesVector(options.columns, column.name)))
    return named;
  if (options.columns === undefined && (keys.includes('X_pca') || keys.length === 1))
    return keys.includes('X_pca') ? ['X_pca'] : keys;
  const holds =
    keys.length > 0 ? `It holds ${listed(keys.map(quote), 20)}; name one with --columns.` : 'It holds no matrix.';
  if (options.columns === undefined) throw new InputError(`${name} has no X_pca. ${holds}`);
  throw new UsageError(`--columns: ${name} has no ${quote(String(options.columns))}. ${holds}`);
}

/** `obs` holds counts and donors as well, so neither the last column nor the last of several clusterings will do. */
function chooseLabel({ name, obs }: AnnDataContents): string {
  const top = Math.max(...obs.map((column) => rankOfName(column.name)));
  const groupings = obs.filter((column) => column.isCategorical || rankOfName(column.name) > Rank.none);
  const likely = groupings.filter((column) => rankOfName(column.name) === top);
  if (likely.length === 1) return likely[0].name;
  const names = (groupings.length > 0 ? groupings : obs).map((column) => quote(column.name));
  throw new InputError(
    `${name}: it is unclear which column of obs is the label. It holds ${listed(names, 30) || 'none'}.\nName one with --label, or give a file with --labels.`,
  );
}

export function chooseParts(
  contents: AnnDataContents,
  options: InputOptions,
  needs: Needs,
): { matrices: string[]; label?: string } {
  const matrices = chooseMatrices(contents, options, needs);
  const guessed = insistsOnLabels(needs) && (options.label ?? options.labels) === undefined;
  return { matrices, label: guessed ? chooseLabel(contents) : undefined };
}
