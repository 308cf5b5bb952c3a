import { copyBytes } from '../../../bytes.js';

/** From this many bytes a call into Node is faster than a loop. On shared memory `copyWithin` moves single bytes. */
const LONG_LITERAL = 128;

/** Room to unpack `length` bytes in place: no part of a stream is more than a sixth larger than what it unpacks to. */
export const snappyRoom = (length: number, packed: number): number =>
  Math.max(packed, length) + Math.ceil(length / 6) + 64;

/** Unpacks the stream that fills `room` from `at` to its end, to the bytes from `to` up to `end`. */
export function unsnappy(room: Uint8Array, at: number, to: number, end: number): void {
  const start = to;
  const take = (count: number): number => {
    let value = 0;
    for (let i = 0; i < count; i++) value += room[at++] * 256 ** i;
    return value;
  };
  while (room[at++] >= 128);
  while (at < room.length) {
    const tag = room[at++];
    const kind = tag & 3;
    const size = tag >> 2;
    const length = kind === 1 ? (size & 7) + 4 : 1 + (kind === 0 && size >= 60 ? take(size - 59) : size);
    let from = at;
    if (kind === 0) at += length;
    else
      from = to - (kind === 1 ? ((tag >> 5) << 8) | room[at++] : kind === 2 ? room[at++] | (room[at++] << 8) : take(4));
    if (!(from >= start && at <= room.length && to + length <= Math.min(end, at)) || (kind !== 0 && from === to))
      throw new Error('its Snappy data is invalid');
    // A match may overlap what it writes, and so repeat it.
    if (kind === 0 && length > LONG_LITERAL && to + length <= from) copyBytes(room.subarray(from, at), room, to);
    else for (let i = 0; i < length; i++) room[to + i] = room[from + i];
    to += length;
  }
  if (to !== end) throw new Error('its Snappy data ends early');
}
