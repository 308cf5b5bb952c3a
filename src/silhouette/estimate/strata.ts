// Cuts a cluster's pool into t strata of similar points and draws one point from each, which then carries the
// stratum's whole weight. The draw is unbiased; the strata only lower its variance.
import { dot, normalize, sum } from '../../kernel/matrix.js';
import type { Random } from '../../random.js';
import type { Frame } from './pool-frame.js';

/** How much more a difference in radius counts than one along an axis: it moves the distance to every point alike. */
const RADIAL_EMPHASIS = 2;

export interface Draw {
  /** Rows of the frame. */
  chosen: number[];
  weights: number[];
}

/** Strata have equal mass, and far points have more, so their strata are smaller. */
function massesOf(radii: Float64Array, weights: Float64Array): Float64Array {
  const meanRadius = dot(radii, weights) || 1;
  return weights.map((weight, i) => weight * (0.5 + (0.5 * radii[i]) / meanRadius));
}

/** Sorts `items` by `keys`, which are in the items' order. A key's low bits are given up to carry its position. */
function sortBy(items: Int32Array, keys: Float64Array): void {
  const { length } = items;
  const packed = keys.slice(0, length);
  const words = new Int32Array(packed.buffer);
  for (let i = 0; i < length; i++) words[2 * i] = items[i];
  packed.sort();
  for (let i = 0; i < length; i++) items[i] = words[2 * i];
}

export function drawStratified(frame: Frame, weights: Float64Array, t: number, random: Random): Draw {
  const { points } = frame;
  const { kernel } = points;
  const radii = frame.squaredRadii.map(Math.sqrt);
  const masses = massesOf(radii, weights);
  // From inside the cluster, far points differ in distance and hardly in direction, so they are pulled in.
  const reach = 2 * radii.slice().sort()[radii.length >> 1];
  const pulls = radii.map((radius) => (radius > reach ? reach / radius : 1));
  const draw: Draw = { chosen: [], weights: [] };
  const direction = kernel.doubles(points.columns);
  const keys = kernel.doubles(points.rows);

  const drawOne = (items: Int32Array): void => {
    let total = 0;
    for (let i = 0; i < items.length; i++) total += weights[items[i]];
    let left = random() * total;
    let position = 0;
    for (; position < items.length - 1; position++) {
      left -= weights[items[position]];
      if (left < 0) break;
    }
    draw.chosen.push(items[position]);
    draw.weights.push(total);
  };

  /** Centres `keys`, and gives their sum of squares by mass. */
  const centreKeys = (items: Int32Array, mass: number): number => {
    let mean = 0;
    for (let i = 0; i < items.length; i++) mean += (masses[items[i]] * keys[i]) / mass;
    let squares = 0;
    for (let i = 0; i < items.length; i++) {
      keys[i] -= mean;
      squares += masses[items[i]] * keys[i] * keys[i];
    }
    return squares;
  };

  const keyByRadius = (items: Int32Array, mass: number): number => {
    for (let i = 0; i < items.length; i++) keys[i] = RADIAL_EMPHASIS * radii[items[i]];
    return centreKeys(items, mass);
  };

  /** A few steps of power iteration come near enough to the principal axis. */
  const keyByAxis = (items: Int32Array, mass: number): number => {
    keys.fill(0, 0, items.length);
    keys[Math.floor(random() * items.length)] = 1;
    let squares = centreKeys(items, mass);
    for (let step = 0; step < 3; step++) {
      for (let i = 0; i < items.length; i++) keys[i] *= masses[items[i]] * pulls[items[i]];
      normalize(points.combine(keys, direction, items));
      points.project(direction, keys, items);
      for (let i = 0; i < items.length; i++) keys[i] *= pulls[items[i]];
      squares = centreKeys(items, mass);
    }
    return squares;
  };

  const split = (items: Int32Array, strata: number): void => {
    if (strata === 1 || items.length <= strata) {
      const size = strata === 1 ? items.length : 1;
      for (let i = 0; i < items.length; i += size) drawOne(items.subarray(i, i + size));
      return;
    }
    let mass = 0;
    for (let i = 0; i < items.length; i++) mass += masses[items[i]];
    if (keyByRadius(items, mass) > keyByAxis(items, mass)) keyByRadius(items, mass);
    sortBy(items, keys);
    const half = strata >> 1;
    let cut = 0;
    for (let left = (mass * half) / strata; cut < items.length - (strata - half); left -= masses[items[cut++]]) {
      if (cut >= half && left < masses[items[cut]] / 2) break;
    }
    split(items.subarray(0, cut), half);
    split(items.subarray(cut), strata - half);
  };

  // A point with a stratum's worth of mass is a stratum by itself.
  const items = kernel.indices(points.rows);
  sortBy(items, masses);
  let rest = items.length;
  for (
    let mass = sum(masses);
    t - draw.chosen.length > 1 && masses[items[rest - 1]] * (t - draw.chosen.length) >= mass;
  ) {
    mass -= masses[items[--rest]];
    drawOne(items.subarray(rest, rest + 1));
  }
  split(items.subarray(0, rest), t - draw.chosen.length);
  return draw;
}
