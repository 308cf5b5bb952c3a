// The memory that a column's pages are unpacked in. All threads share it, so each page is held and unpacked once.

import { sharedBytes } from '../../../runtime/shared.js';
import { type Allocate, reusedRoom } from '../../bytes/ranges.js';

/** For a column's data pages, and for its dictionary. Shared memory is freed late, so they serve one file after another. */
export interface PageRooms {
  data: Uint8Array;
  dictionary: Uint8Array;
}

export type Allocators = Record<keyof PageRooms, Allocate>;

export const emptyRooms = (): PageRooms => ({ data: sharedBytes(0), dictionary: sharedBytes(0) });

/** For the main thread, which makes a room larger when it must. Memory that is not touched is free. */
export function growing(rooms: PageRooms): Allocators {
  const allocator = (kind: keyof PageRooms) => (length: number) => {
    if (length > rooms[kind].length) rooms[kind] = sharedBytes(2 * length);
    return rooms[kind].subarray(0, length);
  };
  return { data: allocator('data'), dictionary: allocator('dictionary') };
}

/** For a worker. A page that does not fit goes to memory of its own, and each worker that needs it unpacks it. */
export function fixed(rooms: PageRooms): Allocators {
  const allocator = (room: Uint8Array): Allocate => {
    const own = reusedRoom();
    return (length) => (length <= room.length ? room.subarray(0, length) : own(length));
  };
  return { data: allocator(rooms.data), dictionary: allocator(rooms.dictionary) };
}
