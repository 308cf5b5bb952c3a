// Each cluster's Σw·x, with an entry only for the columns in which it has a value.
import { InputError } from '../../errors.js';
import { release } from '../../runtime/shared.js';
import { grouped } from '../../text.js';

const MAX_ENTRIES = 2 ** 24;

export class CentroidSums {
  count = 0;
  clusters = new Int32Array(1024);
  columns = new Int32Array(1024);
  sums = new Float64Array(1024);
  /** Of the rows as they were read, where the metric scales them. */
  rawSums: Float64Array | undefined;
  /** A hash table of entries, each plus 1. It is at most half full. */
  private slots = new Int32Array(2048);

  constructor(withRawSums: boolean) {
    this.rawSums = withRawSums ? new Float64Array(1024) : undefined;
  }

  add(cluster: number, column: number, value: number, raw: number): void {
    if (this.count === this.sums.length) this.grow();
    const slot = this.find(cluster, column);
    if (this.slots[slot] === 0) {
      this.clusters[this.count] = cluster;
      this.columns[this.count] = column;
      this.slots[slot] = ++this.count;
    }
    const entry = this.slots[slot] - 1;
    this.sums[entry] += value;
    if (this.rawSums) this.rawSums[entry] += raw;
  }

  /** Frees the memory at once. */
  release(): void {
    for (const array of [this.slots, this.clusters, this.columns, this.sums, this.rawSums]) if (array) release(array);
  }

  private find(cluster: number, column: number): number {
    const { slots, clusters, columns } = this;
    const mask = slots.length - 1;
    let slot = Math.imul(column + Math.imul(cluster, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(mask);
    for (
      let entry = slots[slot] - 1;
      entry >= 0 && (columns[entry] !== column || clusters[entry] !== cluster);
      entry = slots[slot] - 1
    )
      slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const size = 2 * this.count;
    if (size > MAX_ENTRIES) {
      throw new InputError(
        `the clusters' centroids have more than the limit of ${grouped(MAX_ENTRIES)} values that are not 0. Leave out rare columns, as with min_df.`,
      );
    }
    const larger = <T extends Int32Array | Float64Array>(old: T): T => {
      const array = new (old.constructor as new (length: number) => T)(size);
      array.set(old);
      release(old);
      return array;
    };
    release(this.slots);
    [this.clusters, this.columns, this.sums] = [larger(this.clusters), larger(this.columns), larger(this.sums)];
    this.rawSums &&= larger(this.rawSums);
    this.slots = new Int32Array(2 * size);
    for (let entry = 0; entry < this.count; entry++)
      this.slots[this.find(this.clusters[entry], this.columns[entry])] = entry + 1;
  }
}
