// A hash of a batch's bytes, to tell whether rows that are read again are those of the first pass. A file's size and
// time cannot tell: a write through a memory map need change neither.

import type { Kernel } from '../kernel/kernel.js';
import { type Layout, pointBytes } from './batch.js';

/** `bytes` hold the batch, or only its points, in the kernel's memory. */
export function digestOf(bytes: Uint8Array, layout: Layout, kernel: Kernel): number {
  // An odd number of float32 leaves a gap after them, with whatever the memory held before.
  if (layout.single) bytes.fill(0, 4 * layout.rows * layout.dimensions, pointBytes(layout));
  return kernel.run.hashBytes({ bytes, length: bytes.length });
}
