// Ways to find the few centres that may be nearest to a point.
import type { Kernel } from './kernel.js';
import { Search } from './layout.js';
import { addScaled, gatherRows } from './matrix.js';

/**
 * A tree's work doubles with each dimension, and a screen must repay the rounding of each point. For the tree, see the
 * many clusters of `bench -- pairs`; for the screen, `bench -- embeddings`.
 */
export function searchFor(k: number, d: number): Search {
  if (d >= 16 && k >= 8 && k * d >= 480) return Search.screen;
  if (k >= 128 * 2 ** d) return Search.tree;
  return d >= 4 && k >= 128 ? Search.screen : Search.scan;
}

/** Centre c is row `chosen[c]`, or c, of `origins` plus that of `offsets`. See assembly/search/screen.ts. */
export interface ScreenedCentres {
  d: number;
  /** Float32 only with `chosen`. */
  origins: Float32Array | Float64Array;
  offsets?: Float64Array;
  chosen?: Int32Array;
  addends?: Float64Array;
  shares?: Float64Array;
  /** Set where the keys are used as close bounds, and not only to find the least. */
  fine?: boolean;
}

function largestGap({ d, origins, offsets }: ScreenedCentres, row: number, middle: Float64Array): number {
  let largest = 0;
  for (let j = 0, at = row * d; j < d; j++, at++) {
    const size = Math.abs(origins[at] - middle[j] + (offsets ? offsets[at] : 0));
    if (size > largest) largest = size;
  }
  return largest;
}

/** Gives the screen's address. The centres pass through the kernel a few at a time, and stay only as integers. */
export function loadScreen(centres: ScreenedCentres, kernel: Kernel): number {
  const { d, origins, offsets, chosen, addends, shares, fine } = centres;
  const count = chosen?.length ?? origins.length / d;
  const rows = (chosen ?? Int32Array.from({ length: count }, (_, c) => c)).filter((_, c) => !(shares && shares[c] < 0));
  const middle = kernel.doubles(d).fill(0);
  // Any point among the centres will do, so a few hundred of them decide it.
  const some = rows.filter((_, i) => i % Math.ceil(rows.length / 256) === 0);
  for (const values of offsets ? [origins, offsets] : [origins])
    for (const row of some) addScaled(middle, 1 / some.length, values.subarray(row * d, (row + 1) * d));
  const widest = Math.sqrt(addends?.reduce((a, b) => Math.max(a, b), 0) ?? 0);
  const unit = rows.reduce((largest, row) => Math.max(largest, largestGap(centres, row, middle)), widest);
  // With fewer centres the products are too small a part of the work. See k = 50 and 1000 in `bench -- embeddings`.
  const coarse = !fine && count >= 128 && d >= 32 && kernel.enableCoarse();
  const address = kernel.run.createScreen({ count, d, middle, unit: unit > 1e-300 ? unit : 1, coarse });
  const step = Math.ceil(2 ** 16 / d);
  for (let first = 0; first < count; first += step) {
    const end = Math.min(count, first + step);
    kernel.scoped(() => {
      const part = (values: ScreenedCentres['origins']): Float64Array =>
        chosen
          ? gatherRows(values, d, chosen.subarray(first, end), kernel.doubles((end - first) * d))
          : (values as Float64Array).subarray(first * d, end * d);
      const figures = { addends: addends?.subarray(first, end), shares: shares?.subarray(first, end) };
      kernel.run.setScreenCentres({
        address,
        first,
        count: end - first,
        origins: part(origins),
        offsets: offsets && part(offsets),
        ...figures,
      });
    });
  }
  return address;
}
