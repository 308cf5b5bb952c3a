// Which matrix and which label of an AnnData are read, in a file or in Python's memory.

import { InputError, UsageError } from '../../../errors.js';
import { listed, quote } from '../../../text.js';
import { termsOf, vectorsNamed } from '../../columns/find.js';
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

type Notice = (message: string) => void;

/** The matrices to read. None are needed where the flags name only columns of `obs`. */
function chooseMatrices(contents: AnnDataContents, options: InputOptions, needs: Needs, notice: Notice): string[] {
  const { name, keys } = contents;
  const scalars = contents.obs.map((column) => column.name);
  const named = vectorsNamed(options.columns, keys, scalars);
  const terms = termsOf(options.columns, (whole) => scalars.includes(whole) || keys.includes(whole));
  const isScalar = (term: string): boolean => scalars.some((scalar) => scalar.toLowerCase() === term.toLowerCase());
  // A misspelt embedding beside a right one would else be answered with the columns of that one alone.
  const unknown = terms.find(
    (term) => /^X_\w*$/.test(term) && !isScalar(term) && vectorsNamed(term, keys).length === 0,
  );
  const namesSome = unknown === undefined && (named.length > 0 || terms.some(isScalar));
  if (needs.label === 'only' || namesSome || (needs.labelsSuffice && keys.length === 0)) return named;
  if (options.columns === undefined && keys.length === 1) return keys;
  if (options.columns === undefined && keys.includes('X_pca')) {
    const others = keys.filter((key) => key !== 'X_pca' && key !== 'X').map(quote);
    if (others.length > 0) notice(`read "X_pca", and not ${others.join(', ')}; see --columns`);
    return ['X_pca'];
  }
  const holds =
    keys.length > 0 ? `It holds ${listed(keys.map(quote), 20)}; name one with --columns.` : 'It holds no matrix.';
  if (options.columns === undefined) throw new InputError(`${name} has no X_pca. ${holds}`);
  throw new UsageError(`--columns: ${name} has no ${quote(unknown ?? String(options.columns))}. ${holds}`);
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
  notice: Notice,
): { matrices: string[]; label?: string } {
  const matrices = chooseMatrices(contents, options, needs, notice);
  const guessed = insistsOnLabels(needs) && (options.label ?? options.labels) === undefined;
  return { matrices, label: guessed ? chooseLabel(contents) : undefined };
}
