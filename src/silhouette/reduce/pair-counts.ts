import { MAX_LABELS } from '../../limits.js';

/** A key, its count, the next key, and so on. A key may come again. */
export type Counts = ArrayLike<number>;

export const pairKey = (label: number, neighbor: number): number => label * MAX_LABELS + neighbor;
const pairOf = (key: number): [number, number] => [Math.floor(key / MAX_LABELS), key % MAX_LABELS];

export function addCounts(into: Map<number, number>, counts: Counts): void {
  for (let i = 0; i < counts.length; i += 2) into.set(counts[i], (into.get(counts[i]) ?? 0) + counts[i + 1]);
}

/** A full table is faster than a map, and up to this many clusters it is about as small. */
const MOST_TABLED = 1500;

/** How many rows have each pair of label and neighbour. */
export class PairCounts {
  private readonly table: Float64Array | undefined;
  private readonly map = new Map<number, number>();

  constructor(private readonly k: number) {
    if (k <= MOST_TABLED) this.table = new Float64Array(k * k);
  }

  /** The keys are from `pairKey`. */
  add(counts: Counts): void {
    const { table, k } = this;
    if (!table) addCounts(this.map, counts);
    for (let i = 0; table && i < counts.length; i += 2) {
      const label = Math.floor(counts[i] / MAX_LABELS);
      table[counts[i] - label * (MAX_LABELS - k)] += counts[i + 1];
    }
  }

  forEach(visit: (label: number, neighbor: number, count: number) => void): void {
    const { table, k } = this;
    for (const [key, count] of this.map) visit(...pairOf(key), count);
    for (let i = 0; table && i < table.length; i++) if (table[i] > 0) visit(Math.floor(i / k), i % k, table[i]);
  }
}
