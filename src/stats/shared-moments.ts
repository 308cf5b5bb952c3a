// The clusters' moments during a pass, in one kernel's memory, where every worker adds its rows to them. With many
// clusters a batch's own moments are as large as its rows, so handing those back would leave the work to one thread.

import { type Floats, floatsOf, type StoredBatch } from '../batch/batch.js';
import { Kernel, type Room } from '../kernel/kernel.js';
import { Total } from '../kernel/layout.js';
import { gatherRows } from '../kernel/matrix.js';
import { MAX_LABELS } from '../limits.js';
import { share } from '../runtime/shared.js';
import { PARTS, type Turns, takeTurns } from '../runtime/turns.js';
import { checkCentroidValues, MAX_CENTROID_VALUES, type Moments, rowsOf } from './moments.js';

/** Each move leaves its old pages behind, and room that is not touched is free. */
const GROWTH = 16;

/** The addresses of the arrays of `Moments`. */
export interface MomentPlace {
  d: number;
  totals: number;
  origins: number;
  offsets: number;
}

function momentsAt({ d, totals, origins, offsets }: MomentPlace, k: number, kernel: Kernel): Moments {
  return {
    k,
    d,
    totals: kernel.doublesAt(totals, Total.fields * k),
    origins: kernel.doublesAt(origins, k * d),
    offsets: kernel.doublesAt(offsets, k * d),
  };
}

/** The owner's side. It may be used only while no task is adding. */
export class SharedMoments {
  place: MomentPlace;
  /** The clusters that there is room for. */
  capacity = 0;

  constructor(
    private readonly kernel: Kernel,
    readonly d: number,
    private readonly mostValues = MAX_CENTROID_VALUES,
  ) {
    this.place = { d, totals: 0, origins: 0, offsets: 0 };
  }

  /** Makes room for `k` clusters, of which the first `used` may have rows. */
  grow(k: number, used: number): void {
    const { d, kernel } = this;
    if (k <= this.capacity) return;
    checkCentroidValues(k, d, this.mostValues);
    const values = k * d > MAX_CENTROID_VALUES ? this.mostValues : Math.min(MAX_CENTROID_VALUES, GROWTH * k * d);
    this.capacity = Math.min(MAX_LABELS, Math.floor(values / d));
    const old = momentsAt(this.place, used, kernel);
    const totals = kernel.doubles(Total.fields * this.capacity).fill(0);
    const origins = kernel.doubles(this.capacity * d);
    const offsets = kernel.doubles(this.capacity * d);
    totals.set(old.totals);
    origins.set(old.origins);
    offsets.set(old.offsets);
    this.place = { d, totals: totals.byteOffset, origins: origins.byteOffset, offsets: offsets.byteOffset };
  }

  /** Those of the first `k` clusters. The centroids are not copied, so they last only until more rows are added. */
  current(k: number): Moments {
    const { d, totals, origins, offsets } = momentsAt(this.place, k, this.kernel);
    for (let c = 0; c < k; c++) {
      if (rowsOf({ totals }, c) > 0) continue;
      origins.fill(0, c * d, (c + 1) * d);
      offsets.fill(0, c * d, (c + 1) * d);
    }
    return { k, d, totals: share(totals), origins, offsets };
  }
}

/** Rows in one space, and where their moments lie. */
export interface Addition {
  place: MomentPlace;
  points: Floats;
  /** Each row is multiplied by its scale. */
  scales?: Float64Array;
  /** Whether to find each row's distance to its centroid, as that is after the batch. Not with `scales`. */
  measured?: boolean;
}

/** A task's number among those that add, and the part of the shared memory that is its own. */
export interface Turn {
  number: number;
  room: Room;
  /** The bytes of that memory that are in use. */
  size: number;
}

/** The room that a task needs for so many rows and clusters: at most three copies of the points, and a few numbers each. */
export function roomBytes(rows: number, d: number, k: number): number {
  const [perRow, perCluster, slack] = [3 * 8 * d + 48, 8 * Total.fields + 4, 4096];
  return rows * perRow + k * perCluster + slack;
}

/**
 * A worker's side. The function adds rows whose labels are below `k`. It gives the clusters that occur and their new
 * totals, and for the first addition's rows:
 * - their radii, which are 0 unless `measured`;
 * - `gather`, to be called once, which copies some of them as doubles;
 * - `keepOnly`, to be called last, which does so in place and in their own precision, unless they have scales.
 *
 * All typed arrays lie in the turn's room.
 */
export function momentAdder(memory: WebAssembly.Memory, turns: Turns) {
  const guest = new Kernel(memory);
  return (additions: Addition[], { rows, labels, weights }: StoredBatch, k: number, turn: Turn) => {
    guest.enter(turn.room, turn.size);
    const [chosen, starts] = [guest.integers(rows), guest.integers(k + 2)];
    guest.scoped(() => guest.run.groupRows({ labels, rows, k, chosen, starts }));
    const common = { k, weights: guest.hold(weights), chosen, starts };
    const totals = guest.doubles(Total.fields * k);
    const radii = guest.doubles(rows).fill(0);
    const firstPoints = guest.hold(additions[0].points);
    const calls = additions.map(({ place, points, scales, measured }, i) => ({
      ...momentsAt(place, k, guest),
      ...common,
      ...floatsOf({ points: points === additions[0].points ? firstPoints : guest.hold(points) }),
      scales: guest.hold(scales ?? null),
      after: i === 0 ? totals : null,
      radii: measured ? radii : null,
      first: 0,
      step: PARTS,
    }));
    takeTurns(turns, turn.number, (part) => {
      for (const call of calls) {
        call.first = part;
        guest.run.addToMoments(call);
      }
    });
    const clusters: number[] = [];
    for (let c = 0; c < k; c++) if (starts[c] < starts[c + 1]) clusters.push(c);
    const gather = (picked: Int32Array): Float64Array => {
      const out = guest.doubles(picked.length * calls[0].d);
      guest.run.widenRows({ ...calls[0], chosen: picked, count: picked.length, out });
      return out;
    };
    const keepOnly = (picked: Int32Array): Floats => {
      const { d, scales } = calls[0];
      if (scales) return gather(picked);
      return gatherRows(additions[0].points, d, picked, firstPoints).subarray(0, picked.length * d);
    };
    return { clusters, totals, radii, gather, keepOnly };
  };
}
