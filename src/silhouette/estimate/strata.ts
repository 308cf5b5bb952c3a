// Cuts a cluster's pool into t strata of similar points and draws one point from each, which then carries the
// stratum's whole weight. The draw is unbiased; the strata only lower its variance.
import { dot, normalize, sum } from '../../kernel/matrix.js';
import type { Random } from '../../random.js';
import type { Features } from './pool-frame.js';

/** How much more a difference in size counts than one along an axis: it moves the distance to every point alike. */
const SIZE_EMPHASIS = 3;

export interface Draw {
  /** Rows of the features. */
  chosen: number[];
  weights: number[];
}

/** Sorts `items` by `keys`, which are in the items' order. A key's low 32 bits are given up to carry its item. */
function sortBy(items: Int32Array, keys: Float64Array): void {
  const { length } = items;
  const packed = keys.slice(0, length);
  const words = new Int32Array(packed.buffer);
  for (let i = 0; i < length; i++) words[2 * i] = items[i];
  packed.sort();
  for (let i = 0; i < length; i++) items[i] = words[2 * i];
}

function sumOver(items: Int32Array, values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < items.length; i++) total += values[items[i]];
  return total;
}

/** The keys' sum of squares by mass. If `weigh`, each key becomes its mass times its distance from the mean. */
function centreKeys(items: Int32Array, keys: Float64Array, masses: Float64Array, mass: number, weigh: boolean): number {
  let mean = 0;
  for (let i = 0; i < items.length; i++) mean += masses[items[i]] * keys[i];
  mean /= mass;
  let squares = 0;
  for (let i = 0; i < items.length; i++) {
    const gap = keys[i] - mean;
    squares += masses[items[i]] * gap * gap;
    if (weigh) keys[i] = masses[items[i]] * gap;
  }
  return squares;
}

class Stratifier {
  readonly draw: Draw = { chosen: [], weights: [] };
  /** Strata have equal mass, and far points have more, so their strata are smaller. */
  readonly masses: Float64Array;
  private readonly direction: Float64Array;
  private readonly keys: Float64Array;

  constructor(
    private readonly features: Features,
    private readonly weights: Float64Array,
    private readonly random: Random,
  ) {
    const { points, sizes } = features;
    this.masses = dot(sizes, weights) > 0 ? weights.map((weight, i) => weight * sizes[i]) : weights;
    this.direction = points.kernel.doubles(points.columns);
    this.keys = points.kernel.doubles(points.rows);
  }

  drawOne(items: Int32Array): void {
    const total = sumOver(items, this.weights);
    let position = 0;
    for (let left = this.random() * total; position < items.length - 1; position++) {
      left -= this.weights[items[position]];
      if (left < 0) break;
    }
    this.draw.chosen.push(items[position]);
    this.draw.weights.push(total);
  }

  /** Halves the mass again and again, each time by size or along the principal axis, whichever varies more. */
  split(items: Int32Array, strata: number): void {
    if (strata === 1 || items.length <= strata) {
      const size = strata === 1 ? items.length : 1;
      for (let i = 0; i < items.length; i += size) this.drawOne(items.subarray(i, i + size));
      return;
    }
    const { masses } = this;
    const mass = sumOver(items, masses);
    if (this.keyBySize(items, mass) > this.keyByAxis(items, mass)) this.keyBySize(items, mass);
    sortBy(items, this.keys);
    const half = strata >> 1;
    let cut = 0;
    for (let left = (mass * half) / strata; cut < items.length - (strata - half); left -= masses[items[cut++]]) {
      if (cut >= half && left < masses[items[cut]] / 2) break;
    }
    this.split(items.subarray(0, cut), half);
    this.split(items.subarray(cut), strata - half);
  }

  private keyBySize(items: Int32Array, mass: number): number {
    const { keys } = this;
    const { sizes } = this.features;
    for (let i = 0; i < items.length; i++) keys[i] = SIZE_EMPHASIS * sizes[items[i]];
    return centreKeys(items, keys, this.masses, mass, false);
  }

  /** A few steps of power iteration come near enough to the principal axis. */
  private keyByAxis(items: Int32Array, mass: number): number {
    const { keys, direction, masses } = this;
    const { points } = this.features;
    keys.fill(0, 0, items.length);
    keys[Math.floor(this.random() * items.length)] = 1;
    for (let step = 0; step < 3; step++) {
      centreKeys(items, keys, masses, mass, true);
      normalize(points.combine(keys, direction, items));
      points.project(direction, keys, items);
    }
    return centreKeys(items, keys, masses, mass, false);
  }
}

export function drawStratified(features: Features, weights: Float64Array, t: number, random: Random): Draw {
  const stratifier = new Stratifier(features, weights, random);
  const { draw, masses } = stratifier;
  const items = features.points.kernel.indices(weights.length);
  sortBy(items, masses);
  // A point with a stratum's worth of mass is a stratum by itself.
  let rest = items.length;
  for (
    let mass = sum(masses);
    t - draw.chosen.length > 1 && masses[items[rest - 1]] * (t - draw.chosen.length) >= mass;
  ) {
    mass -= masses[items[--rest]];
    stratifier.drawOne(items.subarray(rest, rest + 1));
  }
  stratifier.split(items.subarray(0, rest), t - draw.chosen.length);
  return draw;
}
