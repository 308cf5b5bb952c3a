// A cache from the bytes of a label or a category to its id, so that JavaScript sees each spelling about once per block.
import { internLabel } from '../host';

const SLOTS: usize = 2048;
// A slot holds the label's first 8 bytes, then its start, length, id and column.
const SLOT_BYTES: usize = 24;
const TABLE = memory.data(49152, 8);
let used: usize = 0;

export function forgetLabels(): void {
  memory.fill(TABLE, 0, SLOTS * SLOT_BYTES);
  used = 0;
}

function leadingBytes(start: usize, length: usize): u64 {
  return load<u64>(start) << ((64 - (min<usize>(length, 8) << 3)) as u64);
}

// The length is at least 1. The column is that of a category, or -1 for any label.
/** @inline */
export function labelId(start: usize, length: usize, column: i32): i32 {
  const head = leadingBytes(start, length);
  let hash = head + (column as u64);
  for (let at: usize = 8; at < length; at += 8) hash = rotl<u64>(hash * 31, 29) ^ leadingBytes(start + at, length - at);
  let index = (((hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15) >> 53) as usize;
  let slot = TABLE + index * SLOT_BYTES;
  while (load<u32>(slot, 12) !== 0) {
    if (load<u64>(slot) === head && load<usize>(slot, 12) === length && load<i32>(slot, 20) === column) {
      if (length <= 8 || memory.compare(load<usize>(slot, 8), start, length) === 0) return load<i32>(slot, 16);
    }
    index = (index + 1) & (SLOTS - 1);
    slot = TABLE + index * SLOT_BYTES;
  }
  const id = internLabel(start, start + length, column);
  if (used < (SLOTS * 3) / 4) {
    used++;
    store<u64>(slot, head);
    store<usize>(slot, start, 8);
    store<usize>(slot, length, 12);
    store<i32>(slot, id, 16);
    store<i32>(slot, column, 20);
  }
  return id;
}
