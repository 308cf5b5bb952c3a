// From 64-bit hashes of ids to small integers, in 12 bytes a slot. A Map of ten million strings would take gigabytes.
import { release } from '../../runtime/shared.js';

export const MAX_IDS = 12_000_000;

export class IdTable {
  size = 0;
  /** A slot is the hash's two halves, then the value + 1. */
  private slots = new Int32Array(3 * 1024);

  /** The value, or -1. */
  get(low: number, high: number): number {
    return this.slots[this.find(low, high) + 2] - 1;
  }

  /** The id must be new. */
  add(low: number, high: number, value: number): void {
    if (4 * ++this.size > this.slots.length) {
      const old = this.slots;
      this.slots = new Int32Array(2 * old.length);
      for (let at = 0; at < old.length; at += 3) if (old[at + 2] > 0) this.put(old[at], old[at + 1], old[at + 2]);
      release(old);
    }
    this.put(low, high, value + 1);
  }

  private put(low: number, high: number, stored: number): void {
    const at = this.find(low, high);
    this.slots[at] = low;
    this.slots[at + 1] = high;
    this.slots[at + 2] = stored;
  }

  private find(low: number, high: number): number {
    const { slots } = this;
    const mask = slots.length / 3 - 1;
    let slot = low & mask;
    while (slots[3 * slot + 2] > 0 && (slots[3 * slot] !== low || slots[3 * slot + 1] !== high))
      slot = (slot + 1) & mask;
    return 3 * slot;
  }
}
