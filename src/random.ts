import alea from 'seedrandom/lib/alea.js';

export type Random = () => number;

/** An independent stream of uniforms for each seed and purpose. */
export function randomStream(seed: number, ...purpose: (string | number)[]): Random {
  return alea(JSON.stringify([seed, ...purpose])).double;
}

/** The key from which the kernel derives a uniform for each row. */
export const randomKey = (seed: number, ...purpose: (string | number)[]): number => randomStream(seed, ...purpose)();

/** An index drawn with probability proportional to its mass, or -1 if all masses are 0. */
export function drawIndex(masses: Float64Array, random: Random): number {
  let total = 0;
  for (let i = 0; i < masses.length; i++) total += masses[i];
  let left = random() * total;
  let last = -1;
  for (let i = 0; i < masses.length; i++) {
    if (masses[i] === 0) continue;
    last = i;
    left -= masses[i];
    if (left < 0) break;
  }
  return last;
}
