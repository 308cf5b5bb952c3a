// How a shard is recognised, and the checks that each is there exactly once.
import { createHash } from 'node:crypto';
import { InputError } from '../errors.js';
import type { Dataset } from '../input/passes/dataset.js';
import { listed } from '../text.js';

export interface Shard {
  shard: number;
  rows: number;
  /** A digest of its rows and their labels, in any order. */
  content: string;
  /** A digest of its first point. */
  opening: string;
}

export const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

export function contentOf(labels: readonly string[] = [], checksums: readonly bigint[] = []): string {
  const sums = labels.flatMap((label, id) =>
    checksums[id] ? JSON.stringify([label, checksums[id].toString(16)]) : [],
  );
  return digest(sums.sort().join());
}

export const openingOf = (dataset: Dataset | undefined): string => digest(dataset?.schema.firstPoint.join() ?? '');

export const shardList = (ids: readonly number[]): string =>
  `${ids.length === 1 ? 'shard' : 'shards'} ${listed(ids.map(String), 10)}`;

/** Shards are numbered from 0, so a gap is a missing one. Missing last shards show only if `total` was given. */
export function checkComplete(name: string, shards: readonly Shard[], total: number | null): void {
  const present = new Set(shards.map(({ shard }) => shard));
  const missing = Array.from({ length: total ?? shards[shards.length - 1].shard + 1 }, (_, id) => id).filter(
    (id) => !present.has(id),
  );
  if (missing.length > 0) {
    throw new InputError(
      `${name}: ${shardList(missing)} ${missing.length === 1 ? 'is' : 'are'} missing.\nShards count from 0; merge all of them first.`,
    );
  }
}
